"""What to read from a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Request:
    """Columns go by name, or by number from 1. docs/data.md explains each option."""

    path: Path
    time: Sequence[str]
    series: Mapping[str, str]  # the column of each
    model_unit: str
    needs_periods: bool  # whether a series is incidence
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    between: Sequence[str] | None = None
    origin: str | None = None
    unit: str | None = None
    weeks: str | None = None
    months: bool = False
    dates: str | None = None
    stamp: str = "end"
    period: float | str | None = None
    combine: str | None = None
    missing: Sequence[str] = ()
    decimal: str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    member: str | None = None
