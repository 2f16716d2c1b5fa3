"""The week that spans New Year: it may bear the year of either end, or be a spare week 53."""

from collections.abc import Callable, Sequence
from itertools import groupby

from fracflu.data.cells import MISSING, cleaned
from fracflu.data.layout import Layout
from fracflu.data.numbers import readings
from fracflu.data.request import Request
from fracflu.data.times.periods import WEEK_SYSTEMS, Label, days_covered, season_start
from fracflu.data.times.time_column import TimeColumn
from fracflu.messages.message import Message


def with_own_years(
    labels: Sequence[Label], request: Request, place: Callable[[int], str]
) -> tuple[list[Label], list[Message]]:
    """The labels with each week that spans New Year given its own year, and any warnings.

    Weeks 2021 52 and 2022 1 follow 2021 51, but a file may write the first of them as 2022 52, with
    the year of its last day.
    """
    found: list[Label] = [*labels]
    if request.wrap is False:
        return found, []
    runs = [[*group] for _, group in groupby(range(len(labels)), lambda i: labels[i][1:])]
    moved, doubts = [], []
    for index, run in enumerate(runs):
        label = labels[run[0]]
        meant = label._replace(year=label.year + (1 if label.number == 1 else -1))
        if label.number not in (1, 52, 53) or not _reaches(meant, label.year, request):
            continue
        beside = {labels[runs[i][0]][1:] for i in (index - 1, index + 1) if 0 <= i < len(runs)}
        is_first = beside == {(label.year, 1)}
        if _belongs_between(meant, beside) or (is_first and _is_lost(label, request)):
            moved.append(run[0])
            for i in run:
                found[i] = meant
        elif request.wrap and is_first:
            doubts.append(
                Message(
                    "times.wrap_after_new_year_week",
                    week=label.number,
                    next_year=label.year + 1,
                    year=label.year,
                    meant=meant.year,
                ).about(place(run[0]))
            )
    if not moved or request.wrap:
        return found, doubts
    first = moved[0]
    return found, [
        Message(
            "times.new_year_week",
            week=found[first].number,
            meant=found[first].year,
            written=labels[first].year,
        ).about(place(first))
    ]


def absent_week_53(
    layout: Layout,
    column: TimeColumn,
    rows: Sequence[int],
    request: Request,
    warnings: list[Message],
) -> set[int]:
    """The rows to leave out because they are an empty week 53 of a year that has none.

    Seasons side by side share a row for week 53, which is empty for those without one.
    """
    weeks = {row: max(readings(column.texts[row]).values()) for row in rows}
    found = {row for row, week in weeks.items() if week == 53}
    cells = {
        cleaned(cell).casefold() for row in found for cell in layout.series_cells(row, request)
    }
    if not found or len(found) == len(rows) or max(weeks.values()) > 53 or not cells <= MISSING:
        return set()
    labels = [*request.series.values()]
    chosen_by = [label for wanted in request.where.values() for label in wanted]
    years = [*filter(None, map(season_start, labels + chosen_by))]
    is_named = all(map(season_start, labels)) or any(map(season_start, chosen_by))
    place = layout.grid.place(min(found))
    if is_named and all(_is_lost(Label("week", year, 53), request) for year in years):
        warnings.append(Message("times.week_53_left_out", year=years[0]).about(place))
        return found
    if request.blank and "" in cells:
        warnings.append(Message("times.week_53_as_zero").about(place))
    return set()


def _systems(request: Request) -> list[str]:
    return [request.weeks] if request.weeks in WEEK_SYSTEMS else [*WEEK_SYSTEMS]


def _reaches(week: Label, year: int, request: Request) -> bool:
    """Whether the week has a day in that year."""
    spans = filter(None, (days_covered(week, system) for system in _systems(request)))
    return any(start.year == year or (end.year == year and end.day > 1) for start, end in spans)


def _is_lost(label: Label, request: Request) -> bool:
    """Whether the week exists in none of the calendars that the file may use."""
    return not any(days_covered(label, system) for system in _systems(request))


def _belongs_between(week: Label, beside: set[tuple[int, int]]) -> bool:
    """Whether each neighbour is the week before, the week after, or the week's other part."""
    year, number = week.year, week.number
    if number == 1:
        before, after = {(year - 1, 52), (year - 1, 53)}, {(year, 1), (year, 2)}
        return bool(beside & before and beside & after)
    before, after = {(year, number - 1), (year, number)}, {(year + 1, 1)}
    # With one neighbour, 2021 52 and 2022 52 may be the same week of two years.
    return beside == {(year, number - 1)} or bool(beside & before and beside & after)
