"""What to read from a table."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Request:
    """The file, columns and rows to read, and how. docs/data.md explains each option.

    Columns go by name, or by number from 1.
    """

    path: Path
    time: Sequence[str]
    series: Mapping[str, str]  # the column of each
    model_unit: str
    needs_periods: bool  # whether a series is incidence
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    between: Sequence[str] | None = None
    origin: str | None = None
    start: str | None = None  # the scenario's date of t = 0
    unit: str | None = None
    weeks: str | None = None
    months: bool = False
    dates: str | None = None
    stamp: str = "end"
    has_stamp: bool = False  # whether the scenario sets it
    period: float | str | None = None
    combine: str | None = None
    missing: Sequence[str] = ()
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    table: Sequence[str] = ()
    member: str | None = None
    wrap: bool | None = None
    year_starts: int | None = None  # the first month of a year such as 2019/20
    timezone: str | None = None
    language: str | None = None
    across: str | None = None
    fill_down: Sequence[str] = ()
    blank: bool = False  # whether it means zero
    sum_into: str | None = None
    difference: Collection[str] = ()  # the series whose running totals are differenced
    falls: str | None = None
    keeps_early_rows: bool = False  # those before t = 0
    kinds: Mapping[str, str] = field(default_factory=dict)  # prevalence, incidence or cumulative

    def is_total(self, series: str) -> bool:
        """Whether the file gives this series as a running total."""
        return series in self.difference or self.kinds.get(series) == "cumulative"
