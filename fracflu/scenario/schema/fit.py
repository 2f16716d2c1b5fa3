"""The schema of the `fit` section."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from fracflu.data.request import Request
from fracflu.errors import InputError
from fracflu.scenario.schema.fields import (
    Count,
    Formula,
    Section,
    converted,
    describe,
    one_of,
    relative_path,
    to_list,
    to_number,
    validate,
)
from fracflu.scenario.schema.studies import Seed, Spans

Noise = Annotated[str, one_of("normal", "poisson", "negative_binomial", what="noise")]
Weeks = Annotated[str, one_of("iso", "mmwr", what="kind of week")]
DateOrder = Annotated[str, one_of("dmy", "mdy", "ymd", what="order of a date")]
Stamp = Annotated[str, one_of("start", "end", what="stamp")]
Combine = Annotated[str, one_of("sum", "mean", "first", "last", what="way to combine")]
Decimal = Annotated[str, one_of("point", "comma", what="decimal mark")]
Separator = Annotated[str, one_of("comma", "semicolon", "tab", "space", "bar", what="separator")]
Unit = Annotated[str, one_of("hours", "days", "weeks", "months", "years", what="unit")]


def _to_text(value: Any) -> str:
    """From Python, a column's number or a date may come as such."""
    if value is None or isinstance(value, Mapping | list):
        raise InputError(f"expected one value, not {describe(value)}", "Give a name or a number.")
    return str(value)


def _to_period(value: Any) -> float | str:
    if value != "previous" and not (value := to_number(value)) > 0:
        raise InputError("a period must be longer than zero", "Give its length, or previous.")
    return value if value == "previous" else float(value)


Text = Annotated[str, converted(_to_text, str | float)]
Texts = Annotated[
    list[Text], Field(min_length=1), converted(to_list, list[str | float] | str | float)
]


class DataSection(Section):
    """A surveillance file, and how to read it where the file itself does not say."""

    file: Text
    time: Annotated[Texts, Field(max_length=3)]
    where: dict[Text, Texts] = Field(default_factory=dict)
    between: list[Text] | None = Field(None, min_length=2, max_length=2)
    origin: Text | None = None
    unit: Unit | None = None
    weeks: Weeks | None = None
    months: bool = False
    dates: DateOrder | None = None
    stamp: Stamp = "end"
    period: Annotated[float | str, converted(_to_period, float | str)] | None = None
    combine: Combine | None = None
    missing: Texts = Field(default_factory=list)
    decimal: Decimal | None = None
    separator: Separator | None = None
    encoding: str | None = None
    sheet: Text | None = None
    member: Text | None = None


class ObservationSection(Section):
    """What a series measures. An expression alone stands for prevalence."""

    prevalence: Formula | None = None
    incidence: Formula | None = None
    cumulative: Formula | None = None
    scale: Formula = 1.0
    offset: Formula = 0.0
    column: Text | None = None

    def check(self) -> None:
        if [self.prevalence, self.incidence, self.cumulative].count(None) != 2:
            raise InputError("a series is one of prevalence, incidence and cumulative", "Give one.")

    @property
    def kind(self) -> str:
        return next(
            k for k in ("prevalence", "incidence", "cumulative") if getattr(self, k) is not None
        )


def _to_observation(value: Any) -> ObservationSection:
    return validate(
        ObservationSection, value if isinstance(value, Mapping) else {"prevalence": value}
    )


class FitSection(Section):
    data: DataSection
    observe: dict[
        Text, Annotated[ObservationSection, converted(_to_observation, ObservationSection | str)]
    ] = Field(min_length=1, max_length=64)
    estimate: Spans
    noise: Noise = "normal"
    starts: Annotated[Count, Field(le=10_000)] | None = None
    seed: Seed = 0

    def check(self) -> None:
        if "t" in self.observe:
            remedy = "Give the series another name, and its column as column: t."
            raise InputError("t is the results' column of time", remedy, ("observe", "t"))
        if "dispersion" in self.estimate and self.noise == "negative_binomial":
            cause = "the dispersion of the noise is estimated without being listed"
            raise InputError(
                cause, "Remove it, or rename your parameter.", ("estimate", "dispersion")
            )

    def request(self, folder: Path, unit: str) -> Request:
        options = self.data.model_dump(exclude={"file"})
        return Request(
            path=relative_path(self.data.file, folder),
            series={name: seen.column or name for name, seen in self.observe.items()},
            model_unit=unit,
            needs_periods=any(seen.kind == "incidence" for seen in self.observe.values()),
            **options,
        )
