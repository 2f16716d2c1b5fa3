"""The schema of the settings that every command shares: orders, time, solver, interventions."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from fracflu import limits
from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.model.language.parser import NAME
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
from fracflu.scenario.schema.interventions import Interventions
from fracflu.scenario.schema.tables import Amount, Parameter
from fracflu.solvers.registry import SOLVERS

SMALLEST_RTOL = 1e-13


def _to_orders(value: Any) -> float | dict[str, float]:
    if not isinstance(value, Mapping):
        return to_order(value)
    if {"from", "to"} <= value.keys():
        raise InputError(Message("schema.range_of_orders"))
    orders = {}
    for name, order in value.items():
        with under(name):
            is_level = re.search(r"\d", str(name)) and not re.fullmatch(NAME, str(name))
            orders[str(name) if is_level else to_name(name)] = to_order(order)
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
    transient: Annotated[Real, Field(ge=0)] | None = Field(
        None, description="Summaries and figures leave out the times before this."
    )
    period: Positive | None = Field(None, description="Of the seasons, if it cannot be found.")

    def check(self) -> None:
        if self.points is not None and not 2 <= self.points <= limits.OUTPUT_ROWS:
            cause = Message(
                "schema.time_points_out_of_range", points=self.points, most_rows=limits.OUTPUT_ROWS
            )
            raise InputError(cause, key=("points",))
        if self.at is not None:
            if self.end or self.points:
                raise InputError(Message("schema.at_with_grid"))
            for index, (before, t) in enumerate(zip([-1.0, *self.at], self.at, strict=False)):
                if t < 0:
                    raise InputError(Message("schema.negative_time", t=t), key=("at", index))
                if t <= before:
                    cause = Message("schema.times_not_increasing", t=t, before=before)
                    raise InputError(cause, key=("at", index))
        last = self.at[-1] if self.at else self.end
        if last is not None and not 1e-30 <= last <= 1e30:
            raise InputError(Message("schema.end_out_of_range", last=last))

    def long_run(self, default: "TimeSection | None") -> dict[str, Any]:
        """The transient and the period, or those of the model where these are not given."""
        given = (default.as_data() if default else {}) | self.as_data()
        return {key: given[key] for key in ("transient", "period") if key in given}


class SolverSection(Section):
    """A method and its options. The method's name alone may be given instead."""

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
            cause = Message(
                "schema.wrong_solver_option",
                option=option,
                method=self.method,
                options=list(own),
                owners=owners,
            )
            raise InputError(cause, key=(option,))

        if "step" in own and self.step is None:
            raise InputError(Message("schema.no_step", method=self.method), key=("step",))

    def options(self) -> dict[str, Any]:
        """The method's options, with defaults where none is given."""
        defaults = SOLVERS[self.method].options
        return defaults | {
            name: getattr(self, name) for name in self.model_fields_set & {*defaults}
        }


class CaseSection(Section):
    """A variant of the scenario. Its interventions and derivative replace the scenario's."""

    parameters: ByName[Parameter] = Field(default_factory=dict)
    initial: ByName[Amount] = Field(default_factory=dict)
    interventions: Interventions | None = None
    derivative: DerivativeKey | None = None
    history: ByName[Formula] = Field(default_factory=dict)
