"""The schema of the sections that only some commands read."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.scenario.schema.fields import (
    Count,
    Names,
    Real,
    Section,
    converted,
    one_of,
    to_count,
    to_list,
    to_number,
    validate,
)
from fracflu.scenario.schema.settings import SolverSection

FigureFormat = Annotated[str, one_of("png", "pdf", "svg", what="figure format")]
SampleMethod = Annotated[str, one_of("sobol", "lhs", "latin_hypercube", what="method")]
GlobalMethod = Annotated[str, one_of("sobol", "prcc", what="method")]


class RangeSection(Section):
    """Evenly spaced values, both ends included."""

    first: Real = Field(alias="from")
    last: Real = Field(alias="to")
    points: Count = 51
    log: bool = False

    def check(self) -> None:
        if not 2 <= self.points <= limits.AXIS_POINTS:
            cause = Message(
                "schema.axis_points_out_of_range", points=self.points, limit=limits.AXIS_POINTS
            )
            raise InputError(cause, key=("points",))
        if self.first == self.last:
            raise InputError(Message("schema.equal_ends"))
        if self.log and min(self.first, self.last) <= 0:
            raise InputError(Message("schema.log_range_not_positive"))


def _to_axis(value: Any) -> RangeSection | list[float]:
    if isinstance(value, Mapping):
        return validate(RangeSection, value)
    values = []
    for index, item in enumerate(to_list(value)):
        with under(index):
            values.append(to_number(item))
    if not values:
        raise InputError(Message("schema.empty_list"))
    return values


Axis = Annotated[
    RangeSection | list[float], converted(_to_axis, RangeSection | list[float | str] | float)
]


def _to_portraits(value: Any) -> Any:
    """[S, I] stands for [[S, I]]."""
    return [value] if isinstance(value, list) and value and isinstance(value[0], str) else value


class PlotSection(Section):
    """How figures are drawn."""

    formats: Annotated[
        list[FigureFormat], Field(min_length=1), converted(to_list, list[str] | str)
    ] = Field(["png"])
    log: bool = Field(False, description="Logarithmic axes for the compartments.")
    log_time: bool = False
    compartments: Names = Field(
        default_factory=list, description="Which compartments and outputs to draw; by default all."
    )
    together: bool = Field(False, description="Also draw the compartments on shared axes.")
    phase: Annotated[
        list[Annotated[Names, Field(min_length=2, max_length=3)]],
        Field(max_length=12),
        converted(_to_portraits, list[list[str]] | list[str]),
    ] = Field(
        default_factory=list, description="Phase portraits, each of 2 or 3 compartments or outputs."
    )
    orbit: Annotated[dict[str, Axis], Field(max_length=1)] = Field(
        default_factory=dict, description="Draw each season's peak against this quantity."
    )


class Span(Section):
    """The two ends of a range, which may also be written as [low, high]."""

    first: Real = Field(alias="from")
    last: Real = Field(alias="to")
    log: bool = False

    def check(self) -> None:
        if not self.first < self.last:
            raise InputError(Message("schema.empty_range", first=self.first, last=self.last))
        if self.log and self.first <= 0:
            raise InputError(Message("schema.log_range_not_positive"))


def _to_span(value: Any) -> Span:
    if not isinstance(value, Mapping):
        if len(ends := to_list(value)) != 2:
            raise InputError(Message("schema.range_needs_two_ends"))
        value = {"from": ends[0], "to": ends[1]}
    return validate(Span, value)


Spans = Annotated[
    dict[str, Annotated[Span, converted(_to_span, Span | list[float | str])]],
    Field(min_length=1, max_length=limits.FACTORS),
]
Seed = Annotated[int, Field(ge=0), converted(to_count, int | str)]


def axis_values(axis: RangeSection | Span | list[float]) -> Floats:
    """The values along an axis. A span gives just its two ends."""
    if isinstance(axis, Span):
        return np.array([axis.first, axis.last])
    if isinstance(axis, list):
        return np.array(axis)
    spaced = (np.geomspace if axis.log else np.linspace)(axis.first, axis.last, axis.points)
    # Rounding gives 0.85, not 0.8500000000000001, and the ends stay as they were written.
    inner = [float(f"{value:.15g}") for value in spaced[1:-1]]
    return np.array([axis.first, *inner, axis.last])


class CompareSection(Section):
    solvers: list[SolverSection] = Field(default_factory=list, max_length=limits.CURVES)


class SampleSection(Section):
    method: SampleMethod = "sobol"
    size: Count
    seed: Seed = 0
    ranges: Spans


class SweepSection(Section):
    """Either a grid or a sample."""

    grid: dict[str, Axis] = Field(default_factory=dict, max_length=32)
    sample: SampleSection | None = None

    def check(self) -> None:
        if bool(self.grid) == bool(self.sample):
            raise InputError(Message("schema.grid_or_sample"))


class GlobalSection(Section):
    """Sobol indices or PRCC of results, over ranges of the factors."""

    method: GlobalMethod = "sobol"
    size: Count = 1024
    seed: Seed = 0
    of: Names = Field(default_factory=list)
    ranges: Spans

    def check(self) -> None:
        if self.size < len(self.ranges) + 4:
            raise InputError(Message("schema.sample_too_small", size=self.size), key=("size",))


class CurvesSection(Section):
    """R0 against one quantity, with a curve for each value of another."""

    against: dict[str, Axis] = Field(min_length=1, max_length=1)
    family: dict[str, Axis] = Field(default_factory=dict, alias="for", max_length=1)


class SensitivitySection(Section):
    """What `sensitivity` adds to its indices."""

    curves: Annotated[
        list[CurvesSection], converted(to_list, list[CurvesSection] | CurvesSection)
    ] = Field(default_factory=list, max_length=16)
    contour: dict[str, Axis] | None = Field(None, min_length=2, max_length=2)
    trajectories: dict[str, Axis] = Field(default_factory=dict, max_length=16)
    study: GlobalSection | None = Field(None, alias="global")
