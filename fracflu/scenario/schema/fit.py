"""The schema of the `fit` section."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from fracflu.data.request import Request
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.scenario.schema.derivative import DerivativeKey
from fracflu.scenario.schema.fields import (
    Count,
    Formula,
    Name,
    Positive,
    Section,
    Text,
    converted,
    one_of,
    relative_path,
    to_count,
    to_list,
    to_number,
    to_text,
    validate,
)
from fracflu.scenario.schema.studies import Seed, Spans
from fracflu.scenario.schema.tables import Decimal, Separator

Noise = Annotated[str, one_of("normal", "poisson", "negative_binomial", what="noise")]
Weeks = Annotated[str, one_of("iso", "mmwr", "consecutive", what="kind of week")]
DateOrder = Annotated[str, one_of("dmy", "mdy", "ymd", "excel", "unix", what="kind of date")]
Stamp = Annotated[str, one_of("start", "end", what="stamp")]
Combine = Annotated[str, one_of("sum", "mean", "first", "last", "count", what="way to combine")]
Blank = Annotated[str, one_of("zero", "missing", what="meaning of a blank")]
SumInto = Annotated[str, one_of("weeks", "months", what="period to sum into")]
Falls = Annotated[str, one_of("missing", "keep", what="way to treat a fall")]
Unit = Annotated[str, one_of("hours", "days", "weeks", "months", "years", what="unit")]


def _to_period(value: Any) -> float | str:
    if value != "previous" and not (value := to_number(value)) > 0:
        raise InputError(Message("schema.period_not_positive"))
    return value if value == "previous" else float(value)


Texts = Annotated[
    list[Text], Field(min_length=1), converted(to_list, list[str | float] | str | float)
]


def _to_choice(value: Any) -> bool | list[str]:
    """True for all series, False for none, or else the names of those chosen."""
    if str(value).lower() in ("true", "false", "yes", "no"):
        return str(value).lower() in ("true", "yes")
    return [to_text(name) for name in to_list(value)]


class DataSection(Section):
    """A surveillance file, and how to read it where the file itself does not say."""

    file: Text
    time: Annotated[Texts, Field(max_length=3)] | None = None
    across: Text | None = None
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
    table: Texts = Field(default_factory=list)
    member: Text | None = None
    fill_down: Texts = Field(default_factory=list)
    language: Text | None = None
    timezone: Text | None = None
    wrap: bool | None = None
    year_starts: Annotated[Count, Field(ge=1, le=12)] | None = None
    blank: Blank | None = None
    difference: Annotated[bool | list[str], converted(_to_choice, bool | list[str] | str)] = False
    falls: Falls | None = None
    sum_into: SumInto | None = None

    def check(self) -> None:
        if not (self.time or self.across):
            raise InputError(Message("schema.no_time_column"), key=("time",))
        is_count = self.combine == "count"
        for clashes, key, cause in (
            (self.time and self.across, "time", Message("schema.time_with_across")),
            (is_count and self.across, "across", Message("schema.count_with_across")),
            (is_count and self.difference, "difference", Message("schema.count_with_difference")),
            (is_count and self.blank == "missing", "blank", Message("schema.count_with_blank")),
            (
                self.falls and not self.difference,
                "falls",
                Message("schema.falls_without_difference"),
            ),
            (self.sum_into and self.months, "months", Message("schema.sum_into_with_months")),
            (
                self.sum_into and self.period and self.blank != "zero",
                "period",
                Message("schema.sum_into_with_period"),
            ),
        ):
            if clashes:
                raise InputError(cause, key=(key,))

    def request(
        self, folder: Path, unit: str, start: str | None, series: dict[str, str]
    ) -> Request:
        """What the reader needs to know to read these series, each from its column."""
        return Request(
            path=relative_path(self.file, folder),
            series=series,
            time=self.time or (),
            blank=self.blank == "zero",
            has_stamp="stamp" in self.model_fields_set,
            model_unit=unit,
            start=start,
            needs_periods=False,
            **self.model_dump(exclude={"file", "time", "difference", "blank"}),
        )


class ObservationSection(Section):
    """What a series measures. An expression alone stands for prevalence."""

    prevalence: Formula | None = None
    incidence: Formula | None = None
    cumulative: Formula | None = None
    scale: Formula = 1.0
    offset: Formula = 0.0
    column: Text | None = None
    where: dict[Text, Texts] = Field(default_factory=dict, description="Its own rows of the file.")
    by: Name | None = Field(None, description="A stratum, each level of which is a series.")
    labels: Texts = Field(default_factory=list, description="What the file calls those levels.")
    rows: Text | None = Field(None, description="The column of the labels, in a long file.")

    def check(self) -> None:
        if not self.by and (keys := sorted(self.model_fields_set & {"labels", "rows"})):
            raise InputError(Message("strata.needs_by", key=keys[0]), key=(keys[0],))
        if self.by and self.column and not self.rows:
            raise InputError(Message("strata.one_column_for_levels"), key=("column",))
        if [self.prevalence, self.incidence, self.cumulative].count(None) != 2:
            raise InputError(Message("schema.series_needs_one_kind"))

    @property
    def kind(self) -> str:
        return next(
            k for k in ("prevalence", "incidence", "cumulative") if getattr(self, k) is not None
        )


def _to_observation(value: Any) -> ObservationSection:
    return validate(
        ObservationSection, value if isinstance(value, Mapping) else {"prevalence": value}
    )


class PriorSection(Section):
    """A normal distribution of the logarithm."""

    median: Positive
    log_sd: Positive


class FitSection(Section):
    """The data, what they measure, and the quantities to estimate from them."""

    data: DataSection
    observe: dict[
        Text, Annotated[ObservationSection, converted(_to_observation, ObservationSection | str)]
    ] = Field(min_length=1, max_length=64)
    estimate: Spans
    priors: dict[str, PriorSection] = Field(default_factory=dict, description="For `forecast`.")
    noise: Noise = "normal"
    noise_by_series: bool = False
    holdout: Annotated[int, Field(ge=0), converted(to_count, int | str)] = 0
    derivatives: list[DerivativeKey] = Field(default_factory=list, max_length=16)
    starts: Annotated[Count, Field(le=10_000)] | None = None
    seed: Seed = 0

    def check(self) -> None:
        if "t" in self.observe:
            raise InputError(Message("schema.series_called_t"), key=("observe", "t"))
        if "dispersion" in self.estimate and self.noise == "negative_binomial":
            raise InputError(Message("schema.dispersion_listed"), key=("estimate", "dispersion"))
        if self.noise_by_series and self.noise == "poisson":
            raise InputError(Message("schema.poisson_by_series"), key=("noise_by_series",))
        self._check_counts()

    def _check_counts(self) -> None:
        kinds = {name: seen.kind for name, seen in self.observe.items()}
        for name in self.differenced:
            key = ("data", "difference")
            if name not in kinds:
                cause = Message("schema.unknown_series", name=name)
                raise InputError(cause, nearest(name, kinds), key)
            if kinds[name] == "cumulative":
                raise InputError(Message("schema.cumulative_differenced", name=name), key=key)
        for option in ("difference", "sum_into"):
            is_idle = "incidence" not in kinds.values() and not self.differenced
            if getattr(self.data, option) and is_idle:
                raise InputError(Message("schema.no_incidence_series"), key=("data", option))
        if self.data.combine == "count" and "cumulative" in kinds.values():
            raise InputError(Message("schema.count_with_cumulative"), key=("data", "combine"))

    @property
    def differenced(self) -> list[str]:
        """The series whose running totals are to be turned into counts for each period."""
        if isinstance(self.data.difference, list):
            return self.data.difference
        incident = [name for name, seen in self.observe.items() if seen.kind == "incidence"]
        return incident if self.data.difference else []

    def requests(self, folder: Path, unit: str, start: str | None) -> list[Request]:
        """What the reader of data files needs to know, for each set of rows that a series has."""
        alike: dict[str, dict[str, ObservationSection]] = {}
        for name, seen in self.observe.items():
            alike.setdefault(repr(seen.where), {})[name] = seen
        return [
            replace(
                self.data.request(folder, unit, start, {n: x.column or n for n, x in own.items()}),
                where=self.data.where | next(iter(own.values())).where,
                difference=[name for name in self.differenced if name in own],
                kinds={name: seen.kind for name, seen in own.items()},
                needs_periods=any(seen.kind == "incidence" for seen in self.observe.values()),
            )
            for own in alike.values()
        ]
