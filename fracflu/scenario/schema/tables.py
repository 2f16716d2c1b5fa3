"""The schema of a parameter that is a table: of time, or of the levels of strata."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from fracflu import limits
from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.model.time_table import DEGREES
from fracflu.scenario.schema.fields import (
    Formula,
    Name,
    Positive,
    Real,
    Section,
    Text,
    converted,
    one_of,
    to_formula,
    to_list,
    validate,
)

Interpolation = Annotated[str, one_of(*DEGREES, what="interpolation")]
Decimal = Annotated[str, one_of("point", "comma", what="decimal mark")]
Separator = Annotated[str, one_of("comma", "semicolon", "tab", "space", "bar", what="separator")]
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


class ReadSection(Section):
    """How to read a file of values by stratum, where the file itself does not say."""

    sheet: Text | None = None
    encoding: str | None = None
    separator: Separator | None = None
    decimal: Decimal | None = None
    member: Text | None = None


def _to_plain_data(value: Any) -> Any:
    """Nested lists and mappings of formulas. A script may give a NumPy array."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(level): _item(str(level), item) for level, item in value.items()}
    if isinstance(value, list | tuple):
        return [_item(index, item) for index, item in enumerate(value)]
    return to_formula(value)


def _item(key: str | int, value: Any) -> Any:
    if type(value) is float and math.isfinite(value):
        return value
    with under(key):
        return _to_plain_data(value)


class ArraySection(Section):
    """A value for each level of one or more strata, typed or in a file."""

    by: Annotated[list[Name], Field(min_length=1), converted(to_list, list[str] | str)]
    values: Annotated[Any, converted(_to_plain_data, Any)] = None
    default: Formula | None = Field(None, description="For the levels that are given no value.")
    file: Text | None = None
    column: Text | None = Field(None, description="That of the values, by title or number.")
    sheet: Text | None = None
    where: dict[Text, Text] = Field(default_factory=dict, description="Which rows to read.")
    in_order: bool = Field(False, description="Ignore the file's labels.")
    transpose: bool = Field(False, description="Swap the rows and columns of a matrix.")
    read: ReadSection | None = None

    def check(self) -> None:
        of_file = self.model_fields_set & {"column", "sheet", "where", "in_order", "read"}
        if self.file is not None and self.values is not None:
            raise InputError(Message("strata.values_or_file"))
        if self.file is None and of_file:
            raise InputError(Message("strata.needs_file", key=min(of_file)), key=(min(of_file),))
        if "t" in self.by:
            raise InputError(Message("strata.by_time_too"), key=("by",))
        if self.transpose and len(self.by) == len({*self.by}):
            raise InputError(Message("strata.transpose_of_no_matrix"), key=("transpose",))


def _to_amount(value: Any) -> float | str | ArraySection:
    if isinstance(value, ArraySection) or (isinstance(value, Mapping) and "by" in value):
        return validate(ArraySection, value)
    return to_formula(value)


def _to_parameter(value: Any) -> float | str | TableSection | ArraySection:
    if isinstance(value, TableSection):
        return value
    if isinstance(value, Mapping):
        if value.get("by") == "t" or "times" in value or ("file" in value and "by" not in value):
            return validate(TableSection, value)
        if value.keys() & {"by", "values"}:
            return validate(ArraySection, value)
    return _to_amount(value)


Amount = Annotated[float | str | ArraySection, converted(_to_amount, float | str | ArraySection)]
Parameter = Annotated[
    float | str | TableSection | ArraySection,
    converted(_to_parameter, float | str | TableSection | ArraySection),
]
