"""The report of `simulate`."""

from collections.abc import Iterator

import numpy as np

from fracflu.analysis.simulate.command import Simulation, Trajectory
from fracflu.progress import watcher
from fracflu.report.report import Cell, Figures, Report, Table
from fracflu.report.terminal import run_table
from fracflu.scenario.scenario import summary_keys

ROWS_AT_ONCE = 10_000


def report(result: Simulation) -> Report:
    scenario, runs = result.scenario, result.runs
    names = scenario.compartments

    def draw() -> Figures:
        from fracflu.report.simulate.figures import figures

        return figures(result)

    screen = run_table(
        len(scenario.cases) > 1,
        ["compartment", "peak", f"at t ({scenario.unit})", "final"],
        (
            [run.case, run.alpha, name, *(run.summary[key] for key in summary_keys((name,)))]
            for run in runs
            for name in names
        ),
    )
    return Report(
        "simulate",
        scenario,
        content={
            "runs": [
                {"case": run.case, "alpha": run.alpha, "summary": run.summary, "steps": run.steps}
                for run in runs
            ]
        },
        tables={
            "trajectories.csv": Table(["case", "alpha", "t", *names], _rows(runs)),
            "summary.csv": Table(
                ["case", "alpha", *summary_keys(names), "steps"],
                [[run.case, run.alpha, *run.summary.values(), run.steps] for run in runs],
            ),
        },
        screen=[screen],
        draw=draw,
        warnings=result.warnings,
    )


def _rows(runs: tuple[Trajectory, ...]) -> Iterator[list[Cell]]:
    with watcher().task("Rows", sum(len(run.t) for run in runs)) as show:
        for index, run in enumerate(runs):
            for first in range(0, len(run.t), ROWS_AT_ONCE):
                show(index * len(run.t) + first)
                block = slice(first, first + ROWS_AT_ONCE)
                for numbers in np.column_stack((run.t[block], run.y[block])).tolist():
                    yield [run.case, run.alpha, *numbers]
