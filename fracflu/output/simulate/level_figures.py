"""Each compartment by the levels of a stratum: a line for each, or a heat map if they are many."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from fracflu.arrays import Floats
from fracflu.output.content import Figures, file_stems
from fracflu.output.drawing import style
from fracflu.output.simulate.curves import Curve, DenseRuns
from fracflu.scenario.scenario import Scenario

MOST_LINES, MOST_TICKS = 10, 12
MOST_RUNS = 6  # in a figure, each in a column
MOST_ARRAYS = 8
MAP_TIMES = 400


def level_figures(scenario: Scenario, curves: DenseRuns) -> Figures:
    """A figure for each stratum. With both cases and orders, there is one for each order."""
    strata, wanted, step = scenario.strata, scenario.plot.compartments, len(scenario.orders)
    groups = [scenario.runs[first::step] for first in range(min(step, MOST_RUNS))]
    groups = groups if len(scenario.cases) > 1 else [scenario.runs]
    for stratum, stem in zip(strata.levels, file_stems([*strata.levels]), strict=True):
        # A share cannot be added up over another stratum.
        arrays = [
            name
            for name, shape in strata.results.items()
            if shape == (stratum,) or (stratum in shape and name in strata.totals)
        ]
        arrays = (
            [x for x in arrays if x in wanted or x not in strata.totals] if wanted else arrays
        ) or arrays
        elements = [x for name in arrays[:MOST_ARRAYS] for x in strata.columns(name)]
        for runs in groups if arrays else ():
            ending = f"_{groups.index(runs) + 1}" if len(groups) > 1 else ""
            own = curves.of(elements, runs[:MOST_RUNS])
            yield f"by_{stem}{ending}", _figure(scenario, stratum, arrays[:MOST_ARRAYS], own)


def _figure(
    scenario: Scenario, stratum: str, arrays: Sequence[str], curves: Sequence[Curve]
) -> Figure:
    strata, count = scenario.strata, len(curves)
    levels = [*map(style.literal, strata.levels[stratum])]
    figure, panels = style.panels(len(arrays) * count, scenario.title, count if count > 1 else 0)
    for row, name in enumerate(arrays):
        own, label = panels[row * count :][:count], style.compartment_label(scenario, name)
        values = [strata.by_level(name, stratum, curve.columns) for curve in curves]
        if len(levels) > MOST_LINES:
            _maps(scenario, own, curves, values, label)
        for axes, curve, rows in zip(own, curves, values, strict=True):
            if len(levels) <= MOST_LINES:
                for line, level, look in zip(
                    rows, levels, style.line_styles(len(levels)), strict=True
                ):
                    axes.plot(curve.t, line, label=level, **look)
                axes.set_ylabel(label)
                axes.sharey(own[0])
            style.time_axes(scenario, axes)
            style.mark_interventions(scenario, axes, [curve.run])
            if len(levels) > MOST_LINES:
                axes.set_yscale("linear")
                level_axis(axes.yaxis, stratum, levels)
            if count > 1 and not row:
                axes.set_title(
                    style.run_label(scenario, curve.run.case.name, curve.run.order.value)
                )
    style.legend_below(figure, *panels[:count])
    return figure


def _maps(
    scenario: Scenario,
    panels: list[Axes],
    curves: Sequence[Curve],
    values: list[Floats],
    label: str,
) -> None:
    """Heat maps of one quantity in each run, on one scale."""
    finite = np.concatenate([rows[np.isfinite(rows)] for rows in values] + [np.zeros(1)])
    scale: dict[str, Any] = {"vmin": finite.min(), "vmax": finite.max()}
    if scenario.plot.log and finite.max() > 0:
        scale = {"norm": LogNorm(max(finite[finite > 0].min(), 1e-6 * finite.max()), finite.max())}
    for axes, curve, rows in zip(panels, curves, values, strict=True):
        kept = np.unique(np.searchsorted(curve.t, np.linspace(curve.t[0], curve.t[-1], MAP_TIMES)))
        mesh = axes.pcolormesh(
            curve.t[kept], range(len(rows)), rows[:, kept], rasterized=True, **scale
        )
        axes.grid(False)
    panels[0].figure.colorbar(mesh, ax=panels, label=label, pad=0.02)


def level_axis(axis: Axis, title: str, levels: Sequence[str]) -> None:
    """Label an axis on which level i lies at i, with as many of the levels as fit."""
    places = range(len(levels) - 1, -1, -len(levels) // MOST_TICKS)[::-1]
    axis.set_ticks(places, [levels[place] for place in places])
    axis.set_label_text(style.literal(title))
