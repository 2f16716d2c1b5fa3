"""Tornado plots, R0 over parameters, and families of trajectories."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracflu.analysis.sensitivity.command import Sensitivity, Surface, Variation
from fracflu.analysis.simulate.curves import curves
from fracflu.output.content import Figures, file_stems
from fracflu.output.drawing import style
from fracflu.output.grouping import distinct_indices
from fracflu.output.sensitivity import global_figures
from fracflu.scenario.scenario import Scenario

MOST_BARS = 20


def figures(result: Sensitivity) -> Figures:
    """The tornado plots, and a figure for each further study that the scenario asks for."""
    scenario = result.scenario
    yield from _tornadoes(result)
    if result.global_indices:
        yield from global_figures.figures(scenario, result.global_indices)
    for number, surfaces in enumerate(result.curves, 1):
        yield f"r0_curves_{number}", _curves(scenario, surfaces[: style.MOST_PANELS])
    if result.contours:
        yield "r0_contour", _contours(scenario, result.contours[: style.MOST_PANELS])
    stems = file_stems([variation.varied.factor.label for variation in result.variations])
    for variation, stem in zip(result.variations, stems, strict=True):
        yield f"sensitivity_trajectories_{stem}", _trajectories(scenario, variation)


def _tornadoes(result: Sensitivity) -> Figures:
    scenario, groups, charts = result.scenario, distinct_indices(result), []
    wanted = (
        scenario.drawn_compartments or (scenario.main_infected or scenario.main_compartments)[:3]
    )
    for _, (run, *others) in groups:
        order = run.alpha if 1 + len(others) < len(scenario.orders) else None
        for quantity, indices in run.indices.items():
            kind, _, name = quantity.partition("_")
            if indices and (quantity == "R0" or name in wanted):
                title = style.pretty(quantity)
                if name:
                    title = f"{style.pretty(name)} at the {kind} equilibrium"
                if len(groups) > 1:
                    title = f"{style.run_label(scenario, run.case, order)}\n{title}"
                charts.append((quantity, title, indices))
    of_r0 = [chart for chart in charts if chart[0] == "R0"]
    for stem, own in (("tornado", charts), ("tornado_R0", of_r0)):
        if own := own[: style.MOST_PANELS]:
            height = 1.0 + 0.26 * min(MOST_BARS, len(own[0][2]))
            figure, panels = style.panels(len(own), scenario.title, size=(3.8, height))
            for axes, (_, title, indices) in zip(panels, own, strict=True):
                _tornado(scenario, axes, indices)
                axes.set_title(title)
            yield stem, figure


def _tornado(scenario: Scenario, axes: Axes, indices: dict[str, float]) -> None:
    finite = [name for name in indices if np.isfinite(indices[name])]
    names = sorted(finite, key=lambda name: -abs(indices[name]))[:MOST_BARS]
    values = [indices[name] for name in names]
    bars = axes.barh(
        range(len(names)), values, color=[style.PALETTE[value > 0] for value in values]
    )
    axes.bar_label(
        bars, [f"{value:.3g}".replace("-", "−") for value in values], padding=3, fontsize=8
    )
    reach = 1.6 * (max(map(abs, values), default=0) or 1)
    axes.set_yticks(range(len(names)), [style.name_label(scenario, name) for name in names])
    axes.set(xlim=(-reach, reach), xlabel="normalised sensitivity index")
    axes.axvline(0, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)


def _surface_axes(scenario: Scenario, axes: Axes, surface: Surface) -> None:
    style.factor_axis(scenario, axes, "x", surface.axes[0])
    axes.set_title(style.run_label(scenario, surface.case, surface.alpha))


def _curves(scenario: Scenario, surfaces: Sequence[Surface]) -> Figure:
    figure, panels = style.panels(len(surfaces), scenario.title)
    for axes, surface in zip(panels, surfaces, strict=True):
        x, *others = surface.axes
        labels = [
            style.setting(scenario, o.factor, value) for o in others for value in o.values
        ] or [""]
        ordered, columns = np.argsort(x.values), surface.R0.reshape(len(x.values), -1).T
        for column, label, look in zip(
            columns, labels, style.line_styles(len(labels)), strict=True
        ):
            axes.plot(x.values[ordered], column[ordered], label=label, **look)
        axes.axhline(1, color=style.GREY, linewidth=0.8, linestyle=":", label="$R_0$ = 1")
        axes.set_ylabel("$R_0$")
        _surface_axes(scenario, axes, surface)
    style.legend_below(figure, *panels)
    return figure


def _contours(scenario: Scenario, surfaces: Sequence[Surface]) -> Figure:
    figure, panels = style.panels(len(surfaces), scenario.title, size=(4.8, 3.8))
    for axes, surface in zip(panels, surfaces, strict=True):
        (x, columns), (y, rows) = (np.unique(a.values, return_index=True) for a in surface.axes)
        values = surface.R0[np.ix_(columns, rows)].T
        figure.colorbar(axes.contourf(x, y, values, levels=14), label="$R_0$")
        if np.nanmin(values) < 1 < np.nanmax(values):
            threshold = axes.contour(x, y, values, levels=[1], colors="white", linewidths=1.5)
            axes.clabel(threshold, fmt={1: "$R_0$ = 1"})
        style.factor_axis(scenario, axes, "y", surface.axes[1])
        axes.grid(visible=False)
        _surface_axes(scenario, axes, surface)
    return figure


def _trajectories(scenario: Scenario, variation: Variation) -> Figure:
    """A row of panels for each compartment, with a column for each of the scenario's runs."""
    label, count = variation.varied.factor.label, len(variation.varied.values)
    runs = list(zip(variation.simulation.scenario.runs, variation.simulation.runs, strict=True))
    groups = [list(g) for _, g in groupby(enumerate(runs), lambda item: item[0] // count)][:6]
    usual = (scenario.main_infected or scenario.main_compartments)[:4] + scenario.main_outputs[:2]
    names = scenario.plot.compartments[:4] or usual
    figure, panels = style.panels(len(groups) * len(names), scenario.title, columns=len(groups))
    for column, group in enumerate(groups):
        own = panels[column :: len(groups)]
        for (index, (run, trajectory)), look in zip(group, style.line_styles(count), strict=True):
            t, columns = curves(scenario, run, trajectory)
            for axes, name in zip(own, names, strict=True):
                axes.plot(
                    t,
                    columns[name],
                    label=style.setting(scenario, variation.varied.factor, variation.values[index]),
                    **look,
                )
        own[0].set_title(
            style.run_label(scenario, run.case.name, None if label == "alpha" else run.order.value)
        )
        for axes, name in zip(own, names, strict=True):
            axes.set_ylabel(style.compartment_label(scenario, name))
            style.time_axes(scenario, axes)
    style.legend_below(figure, panels[0])
    return figure
