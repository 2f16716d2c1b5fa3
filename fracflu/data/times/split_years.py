"""Years that span two of the calendar's, such as 2019/20: their spellings and first month."""

import re
from collections.abc import Collection, Sequence

from fracflu.data.cells import cleaned, unaccented
from fracflu.data.request import Request
from fracflu.data.times.dates import full_year
from fracflu.data.times.periods import SEASON_START, season_start
from fracflu.data.times.wrap import turning_point
from fracflu.data.titles import units_named
from fracflu.errors import InputError
from fracflu.messages.message import Message

APRIL = 4


def is_financial(text: str) -> bool:
    """Whether a title speaks of a financial, fiscal or tax year."""
    return bool(re.search(r"financ|fiscal|\bfy|\btax\b", unaccented(text).replace("_", " ")))


def split_quarter(cell: str) -> tuple[int, int] | None:
    """The first year and the quarter of a cell such as 2019/20 Q1 or Q1 2019/20, or None."""
    match = re.fullmatch(r"(?i)(.{6,12}?)[-_, ]*q([1-4])|q([1-4])[-_, ]+(.{6,12})", cleaned(cell))
    year = season_start(match[1] or match[4]) if match else None
    return (year, int(match[2] or match[3])) if match and year else None


def four_digit_seasons(cells: Collection[str], title: str) -> tuple[dict[str, int], list[Message]]:
    """The first year of each season written as 1819; and a warning, if they may be years."""
    years = sorted(cell for cell in cells if re.fullmatch("[0-9]{4}", cell))
    if not years or any((int(cell[:2]) + 1) % 100 != int(cell[2:]) for cell in years):
        return {}, []
    starts = {cell: full_year(cell[:2]) for cell in years}
    cell, is_titled = years[0], "season" in units_named(title)
    season = f"{starts[cell]}/{cell[2:]}"
    if is_titled and years not in (["1920"], ["2021"]):
        warning = Message("times.read_as_season", text=cell, title=title, season=season)
        return starts, [warning] if len(years) < 2 else []
    doubt = Message("times.read_as_year", text=cell, title=title, season=season)
    return {}, [doubt] if is_titled or len(years) > 1 or cell == "1819" else []


def first_month(
    years: Sequence[int],
    numbers: Sequence[int],
    is_fiscal: bool,
    request: Request,
    warnings: list[Message],
) -> int | None:
    """The month in which years such as 2019/20 start. For a financial year, April is the guess.

    It is None where the rows' order, or a season's usual start, is to decide.
    """
    if request.year_starts or not is_fiscal:
        return request.year_starts
    rows = [*zip(years, numbers, strict=True)]
    if any(turning_point([n for y, n in rows if y == year]) for year in {*years}):
        return None
    warnings.append(Message("times.april_assumed"))
    return APRIL


def months_later(kind: str, month: int) -> int:
    """How far a year's first month moves its quarters, or the year itself, from the usual place."""
    return {"quarter": month - 1, "season": month - SEASON_START}.get(kind, 0)


def unused_first_month() -> InputError:
    """The error for a scenario that sets `year_starts` for times that have no use for it."""
    return InputError(Message("times.unused_year_starts"), key=("year_starts",))
