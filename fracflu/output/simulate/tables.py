"""The tables and JSON of `simulate`."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fracflu.analysis.simulate.command import Simulation, Trajectory
from fracflu.output.content import Cell, Figures, Presentation, Table, with_dates
from fracflu.output.simulate.seasons import orbit_table, season_screen, season_tables
from fracflu.output.simulate.strata import (
    FINAL,
    MOST_CASES,
    PEAK,
    PEAK_TIME,
    by_order,
    is_side_by_side,
    listed_quantities,
)
from fracflu.output.terminal import run_table, shown, wrapped
from fracflu.progress import watcher
from fracflu.scenario.scenario import summary_keys

VALUES_AT_ONCE = 100_000


def draw(result: Simulation, most_drawn: int | None = None) -> Figures:
    """The figures. Nothing is drawn, and Matplotlib is not loaded, until the first is taken."""
    from fracflu.output.simulate.figures import figures

    yield from figures(result, most_drawn)


def present(result: Simulation) -> Presentation:
    """The trajectories, with each run's peaks, final values and error estimate."""
    scenario, runs = result.scenario, result.runs
    names = scenario.quantities
    # Later columns go last, since scripts may read the earlier ones by position.
    first, later = summary_keys(scenario.compartments), summary_keys(scenario.outputs)
    dated = [f"peak_date_{name}" for name in names if scenario.calendar]
    accuracy = run_table(
        scenario,
        ["error estimate (share of a compartment's peak)"],
        ([run.case, run.alpha, _accuracy(run)] for run in runs),
    )
    notes = [wrapped(result.notes)] if result.notes else []
    return Presentation(
        "simulate",
        scenario,
        content={
            "runs": [
                {
                    "case": run.case,
                    "alpha": run.alpha,
                    "summary": run.summary,
                    "steps": run.steps,
                    "error_estimate": run.error_estimate,
                    "trusted_until": run.trusted_until,
                    "cycle": run.cycle,
                    **({"period": own.period} if (own := run.seasons()) else {}),
                    **({"peak_dates": run.peak_dates} if scenario.calendar else {}),
                    **({"jump": run.jump} if run.jump else {}),
                }
                for run in runs
            ]
        },
        tables={
            "trajectories.csv": with_dates(
                Table(["case", "alpha", "t", *names], _rows(runs)),
                scenario.calendar,
                scenario.times,
            ),
            "summary.csv": Table(
                ["case", "alpha", *first, "steps", "error_estimate", *later, *dated],
                [
                    [
                        run.case,
                        run.alpha,
                        *map(run.summary.get, first),
                        run.steps,
                        run.error_estimate,
                        *map(run.summary.get, later),
                        *run.peak_dates.values(),
                    ]
                    for run in runs
                ],
            ),
            **season_tables(result),
            **({"orbit.csv": orbit_table(result.orbit)} if result.orbit else {}),
        },
        screen=[*_peak_tables(result), *season_screen(result), *notes, accuracy],
        draw=partial(draw, result),
        warnings=[*result.warnings, *(result.orbit.warnings if result.orbit else ())],
    )


def _peak_tables(result: Simulation) -> Iterator[Table | str]:
    scenario, names = result.scenario, listed_quantities(result.scenario)
    header = ["quantity" if scenario.outputs else "compartment", "peak", f"at t ({scenario.unit})"]
    header += ["final", *(["peak on"] if scenario.calendar else [])]
    if is_side_by_side(scenario):
        words = {PEAK: "peak", PEAK_TIME: header[2], FINAL: "final"}
        for runs, measures in by_order(result):
            order = f"{scenario.symbols['order']} = {shown(runs[0].alpha)}"
            rows: list[list[Cell]] = [[x.quantity, words[x.kind], *x.values] for x in measures]
            yield Table([order, "", *(run.case for run in runs)], rows, is_whole=True)
    else:
        rows = [_peak_row(run, name) for run in result.runs for name in names]
        is_whole = bool(scenario.strata) and len(result.runs) <= MOST_CASES
        yield run_table(scenario, header, rows)._replace(is_whole=is_whole)
    if left := len(scenario.quantities) - len(names):
        yield f"A name alone is a total. summary.csv has {left:,} further elements."


def _peak_row(run: Trajectory, name: str) -> list[Cell]:
    row: list[Cell] = [run.case, run.alpha, name, *map(run.summary.get, summary_keys((name,)))]
    return [*row, run.calendar.day_of(run.summary[f"peak_time_{name}"])] if run.calendar else row


def _accuracy(run: Trajectory) -> str:
    if run.error_estimate is None:
        return "unknown"
    since = "" if run.trusted_until is None else f", too large from t = {run.trusted_until:.4g}"
    return shown(run.error_estimate, 2) + since


def _rows(runs: tuple[Trajectory, ...]) -> Iterator[list[Cell]]:
    with watcher().task("Rows", sum(len(run.t) for run in runs)) as show:
        for index, run in enumerate(runs):
            count = max(1, VALUES_AT_ONCE // (run.y.shape[1] + len(run.outputs)))
            for first in range(0, len(run.t), count):
                show(index * len(run.t) + first)
                block = slice(first, first + count)
                columns = [part[block] for part in (run.t, run.y, *run.outputs.values())]
                for numbers in np.column_stack(columns).tolist():
                    yield [run.case, run.alpha, *numbers]
