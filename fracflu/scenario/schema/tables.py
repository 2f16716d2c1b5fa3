"""The schema of a parameter that is a table of time."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from fracflu import limits
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.time_table import DEGREES
from fracflu.scenario.schema.fields import (
    Formula,
    Positive,
    Real,
    Section,
    converted,
    one_of,
    to_formula,
    validate,
)

Interpolation = Annotated[str, one_of(*DEGREES, what="interpolation")]
Cell = str | int


class TableSection(Section):
    """Values at some times, typed or in a file. The table is level beyond its ends."""

    by: Literal["t"]
    times: Annotated[list[Real], Field(min_length=1, max_length=limits.TABLE_ROWS)] | None = None
    values: list[Formula] | None = None
    file: str | None = None
    column: Cell | None = Field(None, description="By title or number; by default the second.")
    time: Cell | list[Cell] | None = Field(None, description="Its column; by default the first.")
    read: dict[str, Any] = Field(default_factory=dict, description="Further keys of fit.data.")
    interpolate: Interpolation = "linear"
    repeat: Positive | None = Field(None, description="The period with which it repeats.")

    def check(self) -> None:
        typed, given = {"times", "values"}, self.model_fields_set
        if self.file is not None and not given & typed:
            return
        if self.times is None or self.values is None or given & {"file", "column", "time", "read"}:
            raise InputError(Message("seasons.table_typed_or_read"))
        if len(self.times) != len(self.values):
            cause = Message("seasons.table_lengths", times=len(self.times), values=len(self.values))
            raise InputError(cause, key=("values",))
        for index, (before, t) in enumerate(zip(self.times, self.times[1:], strict=False), 1):
            if t <= before:
                cause = Message("schema.times_not_increasing", t=t, before=before)
                raise InputError(cause, key=("times", index))
        if self.repeat and (span := self.times[-1] - self.times[0]) > self.repeat * (1 + 1e-12):
            cause = Message("seasons.table_longer_than_period", span=span, repeat=self.repeat)
            raise InputError(cause, key=("repeat",))


def _to_parameter(value: Any) -> float | str | TableSection:
    if isinstance(value, TableSection):
        return value
    if isinstance(value, Mapping) and value.keys() & {"by", "times", "file"}:
        return validate(TableSection, value)
    return to_formula(value)


Parameter = Annotated[
    float | str | TableSection, converted(_to_parameter, float | str | TableSection)
]
