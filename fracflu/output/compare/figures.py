"""Solvers overlaid with their errors below, and error against computing time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from fracflu.analysis.compare.command import Comparison, RunComparison
from fracflu.analysis.simulate.outputs import beside_outputs
from fracflu.output.content import Figures, file_stems
from fracflu.output.drawing import style
from fracflu.scenario.scenario import Run, Scenario

MOST_COLUMNS = 4
FEW_POINTS = 40  # up to which each output time gets a marker


def figures(result: Comparison) -> Figures:
    """An overlay of the solvers for each run, and their convergence if that was measured."""
    scenario, runs = result.scenario, result.runs[: style.MOST_PANELS]
    names = [f"alpha_{run.alpha}".removesuffix(".0") for run in runs]
    if len(scenario.cases) > 1:
        names = [f"{run.case}_{name}" for run, name in zip(runs, names, strict=True)]
    for run, source, stem in zip(runs, scenario.runs, file_stems(names), strict=False):
        yield f"compare_{stem}", _overlay(scenario, source, run)
    if any(trial.convergence for run in runs for trial in run.solvers):
        yield "convergence", _error_against_time(scenario, runs)


def _overlay(scenario: Scenario, source: Run, run: RunComparison) -> Figure:
    names = (scenario.plot.compartments or scenario.main_compartments)[:MOST_COLUMNS]
    title = f"{scenario.title}: {style.run_label(scenario, run.case, run.alpha)}".removeprefix(": ")
    figure, panels = style.panels(2 * len(names), title, columns=len(names))
    marker = "." if len(run.t) <= FEW_POINTS else ""
    reference = beside_outputs(scenario, source, run.t, run.reference)
    for name, above, below in zip(names, panels, panels[len(names) :], strict=False):
        column = scenario.quantities.index(name)
        above.plot(run.t, reference[:, column], color="#cccccc", linewidth=5, label="reference")
        for trial, look in zip(run.solvers, style.line_styles(len(run.solvers)), strict=True):
            if trial.y is not None and trial.errors is not None:
                values = beside_outputs(scenario, source, run.t, trial.y)[:, column]
                if name in scenario.outputs:
                    scale = np.fmax.reduce(np.abs(reference[:, column])) or 1.0
                    errors = np.abs(values - reference[:, column]) / scale
                else:
                    errors = trial.errors[:, column]
                above.plot(run.t, values, label=trial.label, marker=marker, **look)
                below.plot(run.t, errors, linewidth=1, marker=marker, **look)
            elif trial.status == "diverged":
                above.plot([], [], " ", label=f"{trial.label}: diverged")
        above.set_ylabel(style.compartment_label(scenario, name))
        below.set_ylabel(f"error / peak of {name}")
        style.time_axes(scenario, above)
        style.time_axes(scenario, below)
        style.logarithmic(below)
    style.legend_below(figure, panels[0])
    return figure


def _error_against_time(scenario: Scenario, runs: Sequence[RunComparison]) -> Figure:
    figure, panels = style.panels(len(runs), scenario.title, size=(3.6, 3.2))
    for axes, run in zip(panels, runs, strict=True):
        methods = [trial.method for trial in run.solvers]
        for trial, look in zip(run.solvers, style.line_styles(len(run.solvers)), strict=True):
            if points := [(t.seconds, t.max_error) for t in trial.convergence if t.max_error]:
                label = trial.label if methods.count(trial.method) > 1 else trial.method
                axes.loglog(
                    *zip(*points, strict=True), marker="o", markersize=4, label=label, **look
                )
        axes.set(xlabel="computing time (s)", ylabel="largest error / peak")
        axes.tick_params(which="minor", labelbottom=False)
        axes.set_title(style.run_label(scenario, run.case, run.alpha))
    style.legend_below(figure, *panels)
    return figure
