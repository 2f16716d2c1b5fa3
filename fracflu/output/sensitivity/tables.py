"""The tables and JSON of `sensitivity`."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from fracflu.analysis.sensitivity.command import Sensitivity, Surface
from fracflu.analysis.sensitivity.global_indices import GlobalSensitivity
from fracflu.analysis.sensitivity.local_indices import RunSensitivity
from fracflu.messages.message import Message
from fracflu.output.content import Cell, Figures, Presentation, Table, with_dates, with_states
from fracflu.output.equilibria.tables import assumed
from fracflu.output.grouping import distinct_indices
from fracflu.output.terminal import run_table, shown, shown_key, wrapped
from fracflu.scenario.scenario import Scenario

MOST_COLUMNS, MOST_ELEMENTS = 7, 12


def draw(result: Sensitivity) -> Figures:
    """The figures. Nothing is drawn, and Matplotlib is not loaded, until the first is taken."""
    from fracflu.output.sensitivity.figures import figures

    yield from figures(result)


def present(result: Sensitivity) -> Presentation:
    """The local indices, and a table for each further study that the scenario asks for."""
    scenario = result.scenario
    tables = {
        "sensitivity.csv": Table(
            ["case", "alpha", "quantity", "parameter", "index"],
            [
                [run.case, run.alpha, quantity, parameter, index]
                for run in result.runs
                for quantity, indices in run.indices.items()
                for parameter, index in (indices or {}).items()
            ],
        )
    }
    for number, surfaces in enumerate(result.curves, 1):
        tables[f"r0_curves_{number}.csv"] = _surface_table(surfaces)
    if result.contours:
        tables["r0_contour.csv"] = _surface_table(result.contours)
    if result.variations:
        leading = ["case", "alpha", "varied", "value", "t"]
        header = with_states(leading, scenario)
        header += [f"outputs.{name}" if name in leading else name for name in scenario.outputs]
        tables["sensitivity_trajectories.csv"] = with_dates(
            Table(header, _trajectory_rows(result)), scenario.calendar, scenario.times
        )
    screen: list[Table | str] = []
    for heading, runs in distinct_indices(result):
        notes = assumed(scenario, runs[0].case, result.at) if runs[0].values else []
        screen += [heading, *notes, *_screen(scenario, runs[0])]
    content: dict[str, Any] = {"at": result.at, "runs": [vars(run) for run in result.runs]}
    if found := result.global_indices:
        tables["global_sensitivity.csv"] = table = _global_table(found)
        rounded = (
            [*row[:3], shown_key(scenario, str(row[3])), *(shown(x, 3) for x in row[4:])]
            for row in table.rows
        )
        screen.append(f"== {found.method}, from {found.total:,} runs, with 95% intervals ==")
        screen.append(run_table(scenario, list(table.header[2:]), rounded))
        screen += [wrapped([note]) for note in found.notes]
        content["global"] = found.runs[0].indices
        keys = ("case", "alpha", "indices")
        content["global_runs"] = [{key: getattr(run, key) for key in keys} for run in found.runs]
        if over_time := _time_table(found):
            tables["global_sensitivity_time.csv"] = over_time
        content["global_sample"] = {
            "method": found.method,
            "total": found.total,
            "failed": found.failed,
        }
    return Presentation(
        "sensitivity", scenario, content, tables, screen, result.warnings, partial(draw, result)
    )


def shown_parameters(scenario: Scenario, run: RunSensitivity) -> list[str]:
    """The arrays and single parameters, and then the elements that matter most."""
    indices, elements = next(filter(None, run.indices.values())), scenario.strata.array_of
    ranked = sorted(indices.keys() & elements, key=lambda p: (-abs(np.nan_to_num(indices[p])), p))
    return [*(name for name in indices if name not in elements), *ranked[:MOST_ELEMENTS]]


def _screen(scenario: Scenario, run: RunSensitivity) -> Iterator[Table | str]:
    if run.R0 is None:
        yield wrapped([Message("output.no_r0", reason=run.R0_reason)])
    columns = [(name, indices) for name, indices in run.indices.items() if indices]
    columns = [x for x in columns if x[0].partition("_")[2] not in scenario.strata.array_of]
    columns = columns[:MOST_COLUMNS]
    if columns:
        yield "Normalised indices: % change in the quantity per % change in the parameter."
        rows: list[list[Cell]] = [["(value)", *(run.values[name] for name, _ in columns)]]
        rows += [
            [p, *(shown(indices[p], 6) for _, indices in columns)]
            for p in shown_parameters(scenario, run)
        ]
        yield Table(["parameter", *(name for name, _ in columns)], rows)
        if left := len(columns[0][1]) + 1 - len(rows):
            yield f"sensitivity.csv also has the {left:,} elements that matter less."
    yield wrapped(run.notes)


def _global_table(found: GlobalSensitivity) -> Table:
    entries = [
        (run, output, factor, statistics)
        for run in found.runs
        for output, indices in run.indices.items()
        for factor, statistics in (indices or {}).items()
    ]
    header = ["case", "alpha", "output", "factor", *(entries[0][3] if entries else ())]
    return Table(header, [[r.case, r.alpha, o, f, *s.values()] for r, o, f, s in entries])


def _time_table(found: GlobalSensitivity) -> Table | None:
    entries = [
        ([run.case, run.alpha, quantity, t, factor], statistics, (quantity, t) in run.doubtful)
        for run in found.runs
        for quantity, by_time in run.over_time.items()
        for t, indices in by_time.items()
        for factor, statistics in indices.items()
    ]
    if not entries:
        return None
    header = ["case", "alpha", "output", "t", "factor", *entries[0][1], "doubtful"]
    return Table(header, [[*cells, *own.values(), str(x).lower()] for cells, own, x in entries])


def _surface_table(surfaces: Sequence[Surface]) -> Table:
    labels = [axis.factor.label for axis in surfaces[0].axes]
    own_order = "alpha" not in labels
    rows = (
        [
            s.case,
            *([s.alpha] if own_order else []),
            *(a.values[i] for a, i in zip(s.axes, at, strict=True)),
            value,
        ]
        for s in surfaces
        for at, value in np.ndenumerate(s.R0)
    )
    return Table(["case", *(["alpha"] if own_order else []), *labels, "R0"], rows)


def _trajectory_rows(result: Sensitivity) -> Iterator[list[Cell]]:
    for variation in result.variations:
        for value, run in zip(variation.values, variation.simulation.runs, strict=True):
            for numbers in np.column_stack((run.t, run.y, *run.outputs.values())).tolist():
                yield [run.case, run.alpha, variation.varied.factor.label, value, *numbers]
