"""Years that span two of the calendar's, such as 2019/20: their spellings and first month."""

import re
from collections.abc import Collection, Sequence

from fracflu.data.cells import cleaned, unaccented
from fracflu.data.request import Request
from fracflu.data.times.dates import full_year
from fracflu.data.times.periods import SEASON_START, season_start
from fracflu.data.times.titles import units_named
from fracflu.data.times.wrap import turning_point
from fracflu.errors import InputError

APRIL = 4
_GUESS = (
    "each year such as 2019/20 is taken to start on 1 April; set fit.data.year_starts to the "
    "number of its first month"
)


def is_financial(text: str) -> bool:
    return bool(re.search(r"financ|fiscal|\bfy|\btax\b", unaccented(text).replace("_", " ")))


def split_quarter(cell: str) -> tuple[int, int] | None:
    """2019 and 1, for 2019/20 Q1 or Q1 2019/20."""
    match = re.fullmatch(r"(?i)(.{6,12}?)[-_, ]*q([1-4])|q([1-4])[-_, ]+(.{6,12})", cleaned(cell))
    year = season_start(match[1] or match[4]) if match else None
    return (year, int(match[2] or match[3])) if match and year else None


def four_digit_seasons(cells: Collection[str], title: str) -> tuple[dict[str, int], list[str]]:
    """The first year of each season written as 1819; and a warning, if they may be years."""
    years = sorted(cell for cell in cells if re.fullmatch("[0-9]{4}", cell))
    if not years or any((int(cell[:2]) + 1) % 100 != int(cell[2:]) for cell in years):
        return {}, []
    starts = {cell: full_year(cell[:2]) for cell in years}
    cell, is_titled = years[0], "season" in units_named(title)
    season = f"{starts[cell]}/{cell[2:]}"
    if is_titled and years not in (["1920"], ["2021"]):
        return starts, [f"'{cell}' under {title} is read as the season {season}"] * (len(years) < 2)
    doubt = f"'{cell}' under {title} is read as a year; if it is a season, write it as {season}"
    return {}, [doubt] * (is_titled or len(years) > 1 or cell == "1819")


def first_month(
    years: Sequence[int],
    numbers: Sequence[int],
    is_fiscal: bool,
    request: Request,
    warnings: list[str],
) -> int | None:
    """None where it is left to the rows' order, or to a season's usual start."""
    if request.year_starts or not is_fiscal:
        return request.year_starts
    rows = [*zip(years, numbers, strict=True)]
    if any(turning_point([n for y, n in rows if y == year]) for year in {*years}):
        return None
    warnings.append(_GUESS)
    return APRIL


def months_later(kind: str, month: int) -> int:
    """How far a year's first month moves its quarters, or the year itself, from the usual place."""
    return {"quarter": month - 1, "season": month - SEASON_START}.get(kind, 0)


def unused_first_month() -> InputError:
    cause = "this applies only to years such as 2019/20, alone or with months, quarters or dates"
    return InputError(cause, "Remove it.", ("year_starts",))
