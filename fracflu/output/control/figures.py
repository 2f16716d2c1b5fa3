"""The controls at each order, and the compartments with and without them."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracflu.analysis.control.results import Control, ControlRun
from fracflu.model.language.expression import Name
from fracflu.output.content import Figures, file_stems
from fracflu.output.drawing import style
from fracflu.scenario.binding.objective import addends
from fracflu.scenario.scenario import Scenario

DRAWN_TIMES = 600


def figures(result: Control) -> Figures:
    """Each strategy's controls and compartments, and the costs and effects of several."""
    scenario = result.scenario
    names = list(dict.fromkeys(run.strategy for run in result.runs))
    for name, stem in list(zip(names, file_stems(names), strict=True))[: style.MOST_PANELS]:
        runs = [run for run in result.runs if run.strategy == name][: style.MOST_LEGEND_ENTRIES]
        suffix, title = "", scenario.title
        if len(names) > 1:
            suffix, title = f"_{stem}", f"{title}: {name}".removeprefix(": ")
        if runs[0].courses:
            yield f"controls{suffix}", _controls(scenario, runs, title)
            if runs[0].limits:
                yield f"limits{suffix}", _limits(scenario, runs, title)
            drawn = scenario.drawn_compartments or scenario.main_compartments
            for page_stem, page in style.pages(drawn, f"controlled{suffix}"):
                yield page_stem, _compartments(scenario, runs, page, title)
    if len(names) > 1 and result.runs[0].infections is not None:
        yield "strategies", _plane(result, len(names))


def _controls(scenario: Scenario, runs: Sequence[ControlRun], title: str) -> Figure:
    names = list(runs[0].courses)[: style.MOST_PANELS]
    figure, panels = style.panels(len(names), title, size=(4.0, 2.9))
    for axes, name in zip(panels, names, strict=True):
        for run, look in zip(runs, style.line_styles(len(runs)), strict=True):
            curve = run.courses[name].curve
            sides = np.append(curve.x, np.nextafter(curve.x[1:], 0))  # both, at each jump
            t = np.union1d(np.linspace(0, curve.x[-1], DRAWN_TIMES), sides)
            axes.plot(t, curve(t), label=style.run_label(scenario, run.case, run.alpha), **look)
        axes.set_ylabel(style.compartment_label(scenario, name))
        style.time_axes(scenario, axes)
        axes.set_yscale("linear")
    style.legend_below(figure, panels[0])
    return figure


def _compartments(
    scenario: Scenario, runs: Sequence[ControlRun], names: Sequence[str], title: str
) -> Figure:
    figure, panels = style.panels(len(names), title)
    limits = scenario.objective.at_all_times if scenario.objective else ()
    for axes, name in zip(panels, names, strict=True):
        columns = [*map(scenario.compartments.index, scenario.strata.elements(name))]
        parts = {*map(Name, scenario.strata.elements(name))}
        bounding = [i for i, x in enumerate(limits) if {*addends(x.amount)} == parts]
        for run, colour in zip(runs, style.colours(len(runs)), strict=True):
            label = style.run_label(scenario, run.case, run.alpha)
            own, without = (y[:, columns].sum(axis=1) for y in (run.y, run.uncontrolled))
            axes.plot(run.t, own, color=colour, label=f"{label}, with control")
            axes.plot(run.t, without, "--", color=colour, linewidth=1, label=f"{label}, without")
            for index in bounding:
                _bound(axes, run, index)
        axes.set_ylabel(style.compartment_label(scenario, name))
        style.time_axes(scenario, axes)
    style.legend_below(figure, panels[0])
    return figure


def _limits(scenario: Scenario, runs: Sequence[ControlRun], title: str) -> Figure:
    """What each limit bounds, with and without the controls."""
    shown = runs[0].limits[: style.MOST_PANELS]
    figure, panels = style.panels(len(shown), title, size=(4.0, 2.9))
    for index, (axes, limit) in enumerate(zip(panels, shown, strict=True)):
        for run, colour in zip(runs, style.colours(len(runs)), strict=True):
            own, without = run.readings, run.uncontrolled_readings
            assert own
            assert without
            label = style.run_label(scenario, run.case, run.alpha)
            axes.plot(own.times, own.amounts[index], color=colour, label=f"{label}, with control")
            dashed = {"color": colour, "linewidth": 1, "label": f"{label}, without"}
            axes.plot(without.times, without.amounts[index], "--", **dashed)
            _bound(axes, run, index)
        axes.set_title(style.literal(limit.text))
        style.time_axes(scenario, axes)
    style.legend_below(figure, panels[0])
    return figure


def _bound(axes: Axes, run: ControlRun, index: int) -> None:
    assert run.readings
    is_first = "limit" not in axes.get_legend_handles_labels()[1]
    line = run.readings.times, run.readings.bounds[index]
    axes.plot(*line, ":", color="black", linewidth=1.2, label="limit" if is_first else None)


def _plane(result: Control, count: int) -> Figure:
    """Each strategy's cost against the infections that it averts.

    The slopes of the line through those that are not dominated are the incremental cost-
    effectiveness ratios.
    """
    groups = [result.runs[i : i + count] for i in range(0, len(result.runs), count)]
    groups = groups[: style.MOST_PANELS]
    figure, panels = style.panels(len(groups), result.scenario.title, size=(3.8, 3.0))
    for axes, runs in zip(panels, groups, strict=True):
        kept = sorted(
            (r.infections_averted or 0, r.control_cost)
            for r in runs
            if r.feasible and not r.dominated
        )
        axes.plot(
            *zip((0, 0), *kept, strict=True), color=style.GREY, linewidth=1, label="not dominated"
        )
        for run, colour, marker in zip(runs, style.colours(count), cycle("osD^vP")):
            point = [run.infections_averted or 0], [run.control_cost]
            axes.plot(*point, marker, color=colour, markersize=7, label=style.literal(run.strategy))
        axes.set(xlabel="infections averted", ylabel="cost of the controls")
        axes.set_title(style.run_label(result.scenario, runs[0].case, runs[0].alpha))
        axes.margins(0.06)
        axes.locator_params(nbins=5)
    style.legend_below(figure, panels[0])
    return figure
