"""The schema of the settings that every command shares: orders, time, solver, interventions."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from fracflu import limits
from fracflu.errors import InputError, under
from fracflu.messages.phrases import listed
from fracflu.scenario.reading.dates import read_date
from fracflu.scenario.schema.derivative import DerivativeKey
from fracflu.scenario.schema.fields import (
    ByName,
    Count,
    Formula,
    Positive,
    Real,
    Section,
    checked,
    converted,
    no_repeats,
    one_of,
    to_list,
    to_name,
    to_number,
    to_order,
)
from fracflu.solvers.registry import SOLVERS

SMALLEST_RTOL = 1e-13


def _to_orders(value: Any) -> float | dict[str, float]:
    if not isinstance(value, Mapping):
        return to_order(value)
    if {"from", "to"} <= value.keys():
        raise InputError("alpha takes no range", "List the orders, or put the range in a sweep.")
    orders = {}
    for name, order in value.items():
        with under(name):
            orders[to_name(name)] = to_order(order)
    return orders


_OrderInput = float | str | dict[str, float | str]
Orders = Annotated[
    list[Annotated[float | dict[str, float], converted(_to_orders, _OrderInput)]],
    Field(min_length=1),
    converted(to_list, _OrderInput | list[_OrderInput]),
    AfterValidator(checked(no_repeats)),
]
Method = Annotated[str, one_of(*SOLVERS, what="method")]


def _to_date_text(value: Any) -> str:
    return read_date(value).isoformat(" ").removesuffix(" 00:00:00")


class TimeSection(Section):
    """Output times: `points` evenly spaced from 0 to `end`, or those listed in `at`."""

    end: Positive | None = None
    points: Count | None = None
    at: Annotated[list[Real], Field(min_length=1)] | None = None
    unit: str | None = None
    start: Annotated[str, converted(_to_date_text, str)] | None = Field(
        None, description="The date at which t = 0. With it, any time may be a date."
    )

    def check(self) -> None:
        if self.points is not None and not 2 <= self.points <= limits.OUTPUT_ROWS:
            cause = f"{self.points:,} is outside the limits of 2 to {limits.OUTPUT_ROWS:,} points"
            raise InputError(
                cause, "The points set the output only, not the accuracy.", ("points",)
            )
        if self.at is not None:
            if self.end or self.points:
                raise InputError(
                    "at cannot be combined with end or points", "Keep one or the other."
                )
            for index, (before, t) in enumerate(zip([-1.0, *self.at], self.at, strict=False)):
                if t < 0 or t <= before:
                    cause = (
                        f"{t:g} is negative" if t < 0 else f"{t:g} does not come after {before:g}"
                    )
                    raise InputError(cause, "List increasing times from 0 on.", ("at", index))
        last = self.at[-1] if self.at else self.end
        if last is not None and not 1e-30 <= last <= 1e30:
            raise InputError(f"the run would end at {last:g}", "End between 1e-30 and 1e30.")


class SolverSection(Section):
    """A method and its options. The name alone will do."""

    method: Method = "adaptive"
    rtol: (
        Annotated[float, Field(ge=SMALLEST_RTOL, le=0.01), converted(to_number, float | str)] | None
    ) = None
    atol: Annotated[float, Field(ge=0), converted(to_number, float | str)] | None = None
    max_step: Positive | None = None
    max_steps: Count | None = None
    step: Positive | None = None
    corrections: Annotated[Count, Field(le=100)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, data: Any) -> Any:
        return {"method": data} if isinstance(data, str) else data

    def check(self) -> None:
        own = SOLVERS[self.method].options
        for option in sorted(self.model_fields_set - {"method", *own}):
            owners = [name for name, solver in SOLVERS.items() if option in solver.options]
            raise InputError(
                f"{option} is not an option of {self.method}, which takes {listed(own)}",
                f"Remove it, or choose a method that has it: {listed(owners)}.",
                (option,),
            )

        if "step" in own and self.step is None:
            raise InputError(f"{self.method} needs a step", "Add one, as in step: 0.01.", ("step",))

    def options(self) -> dict[str, Any]:
        """The method's options, with defaults where none is given."""
        defaults = SOLVERS[self.method].options
        return defaults | {
            name: getattr(self, name) for name in self.model_fields_set & {*defaults}
        }


class InterventionSection(Section):
    """Changes to parameters, in force for start <= t < end."""

    start: Formula = 0.0
    end: Formula | None = None
    scale: ByName[Formula] = Field(default_factory=dict)
    set: ByName[Formula] = Field(default_factory=dict)

    def check(self) -> None:
        if not self.scale and not self.set:
            raise InputError("the intervention changes nothing", "Add scale: {beta: 0.6} or set.")
        for name in sorted(self.scale.keys() & self.set.keys()):
            raise InputError(
                f"{name} is both set and scaled", "Keep one of the two.", ("set", name)
            )


Interventions = Annotated[
    list[InterventionSection],
    Field(max_length=limits.INTERVENTIONS),
    converted(to_list, list[InterventionSection] | InterventionSection),
]


class CaseSection(Section):
    """A variant of the scenario. Its interventions and derivative replace the scenario's."""

    parameters: ByName[Formula] = Field(default_factory=dict)
    initial: ByName[Formula] = Field(default_factory=dict)
    interventions: Interventions | None = None
    derivative: DerivativeKey | None = None
    history: ByName[Formula] = Field(default_factory=dict)
