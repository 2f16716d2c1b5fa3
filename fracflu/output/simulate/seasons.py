"""The seasons and the orbit diagram of `simulate`, as tables and in words."""

import math
from collections.abc import Iterator
from typing import Any

from fracflu.analysis.simulate.command import Simulation
from fracflu.analysis.simulate.orbit import OrbitDiagram
from fracflu.analysis.simulate.seasons import LongRun
from fracflu.output.content import Cell, Table
from fracflu.output.terminal import run_table, shown

LAST_SEASONS = 4  # that are shown for each run; seasons.csv has them all


def outcome(seasons: LongRun) -> str:
    """What a run does in the long run."""
    if seasons.has_faded:
        return "the infected have died out"
    if seasons.cycle is None:
        return "not settled"
    return "repeats every " + ("season" if seasons.cycle == 1 else f"{seasons.cycle} seasons")


def season_rows(result: Simulation, is_brief: bool = False) -> Iterator[list[Any]]:
    """Each run's case and order, a quantity, the season, its start, and the peak with its time.

    The peak's date follows if there is a calendar. In brief there is one cycle, or a few seasons.
    """
    calendar = result.scenario.calendar
    for run in result.runs:
        if not (seasons := run.seasons()) or (is_brief and seasons.has_faded):
            continue
        count = min(seasons.cycle or LAST_SEASONS, 2 * LAST_SEASONS) if is_brief else 0
        for name, (heights, times) in seasons.peaks.items():
            columns = seasons.starts.tolist(), heights.tolist(), times.tolist()
            rows = [*enumerate(zip(*columns, strict=True), 1)]
            if is_brief:
                rows = rows[-count:] if seasons.cycle else rows
                rows = [row for row in rows if not math.isnan(row[1][1])][-count:]
            for number, (start, height, time) in rows:
                dated = [calendar.day_of(time)] if calendar else []
                yield [run.case, run.alpha, name, number, start, height, time, *dated]


def season_tables(result: Simulation) -> dict[str, Table]:
    dated = ["peak_date"] if result.scenario.calendar else []
    header = ["case", "alpha", "quantity", "season", "start", "peak", "peak_time", *dated]
    has_seasons = any(run.seasons() for run in result.runs)
    return {"seasons.csv": Table(header, season_rows(result))} if has_seasons else {}


def season_screen(result: Simulation) -> list[Table | str]:
    scenario = result.scenario
    verdicts: list[list[Cell]] = [
        [run.case, run.alpha, shown(own.period, 10), shown(own.judged_from, 6), outcome(own)]
        for run in result.runs
        if (own := run.seasons())
    ]
    if not verdicts:
        return []
    header = ["quantity", "season", "peak", f"at t ({scenario.unit})"]
    header += ["peak on"] if scenario.calendar else []
    peaks = [[*row[:4], *row[5:]] for row in season_rows(result, is_brief=True)]
    return [
        run_table(scenario, ["period", "from t", "the long run"], verdicts),
        *([run_table(scenario, header, peaks)] if peaks else []),
    ]


def orbit_table(orbit: OrbitDiagram) -> Table:
    """A row for each season at each value. Where the order is what varies, it has one column."""
    label = orbit.varied.factor.label
    skip = label == "alpha"
    rows = [
        [run.case.name, *[run.order.value, value][skip:], seasons.cycle, number, height, time]
        for run, value, seasons in orbit.points
        for number, (height, time) in enumerate(zip(*seasons.peaks[orbit.name], strict=True), 1)
    ]
    peak = f"peak_{orbit.name}", f"peak_time_{orbit.name}"
    return Table(["case", *["alpha", label][skip:], "cycle", "season", *peak], rows)
