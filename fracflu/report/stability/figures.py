"""Eigenvalues over the unstable region, and bifurcation diagrams."""

import math
import textwrap
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracflu.analysis.stability.bifurcation import Scan
from fracflu.analysis.stability.command import ClassifiedEquilibrium, RunStability, Stability
from fracflu.analysis.stability.linearisation import UnstableRegion
from fracflu.analysis.stability.verdict import INCONCLUSIVE, STABLE, UNSTABLE
from fracflu.arrays import Complexes
from fracflu.report import style
from fracflu.report.content import Figures
from fracflu.report.grouping import alike
from fracflu.scenario.scenario import Scenario

_BRANCH_LOOKS: dict[str, dict[str, Any]] = {
    STABLE: {"color": style.PALETTE[0], "linewidth": 2},
    UNSTABLE: {"color": style.PALETTE[1], "linestyle": style.DASHES[1]},
    INCONCLUSIVE: {"color": style.GREY, "linestyle": ":", "marker": ".", "markersize": 2},
}


def figures(result: Stability) -> Figures:
    scenario = result.scenario
    groups = alike(scenario, result.runs, lambda run: (run.case, id(run.reproduction)))
    shown = [(runs, n, e) for _, runs in groups for n, e in enumerate(runs[0].equilibria, 1)]
    if shown := shown[: style.MOST_PANELS]:
        figure, panels = style.panels(len(shown), scenario.title, size=(4.0, 4.2))
        for axes, (runs, number, equilibrium) in zip(panels, shown, strict=True):
            _eigenvalues(axes, scenario, runs, equilibrium)
            case = f"{style.literal(runs[0].case)}: " * (len(scenario.cases) > 1)
            kind = equilibrium.kind.replace("_", "-")
            if runs[0].memory and len(runs) == 1 < len(scenario.orders):
                kind += f", {style.order_label(runs[0].alpha)}"
            axes.set_title(f"{case}{number}, {kind}\n{_key_figures(equilibrium)}")
        style.legend_below(figure, *panels)
        yield "eigenvalues", figure
    if result.scans:
        yield "bifurcation", _bifurcation(scenario, result.scans[: style.MOST_PANELS])


def _key_figures(equilibrium: ClassifiedEquilibrium) -> str:
    """A slow eigenvalue, such as a death rate, is drawn on the origin; its sign must be told."""
    parts = []
    if len(equilibrium.eigenvalues):
        largest = f"{equilibrium.eigenvalues.real.max():.3g}".replace("-", "−")
        parts.append(f"max Re λ = {largest}")
    if equilibrium.critical_alpha is not None:
        parts.append(f"critical order {equilibrium.critical_alpha:.4g}")
    return ", ".join(parts)


def _eigenvalues(
    axes: Axes, scenario: Scenario, runs: list[RunStability], equilibrium: ClassifiedEquilibrium
) -> None:
    values = equilibrium.eigenvalues
    reach = 1.2 * (float(np.abs(values).max(initial=0)) or 1.0)
    looks = dict(zip(scenario.orders, style.line_styles(len(scenario.orders)), strict=True))
    regions, xlabel = {run.alpha: run.unstable_region for run in runs}, "Re λ"
    for order, look in looks.items():
        if region := regions.get(order.value):
            edge = _boundary(region, reach)
            axes.fill(edge.real, edge.imag, color=style.GREY, alpha=0.1, linewidth=0)
            name = "at late times" if region.is_late else "region" if runs[0].memory else "wedge"
            label = f"unstable {name}, {style.order_label(order.value)}"
            axes.plot(edge.real, edge.imag, linewidth=1, label=label, **look)
            if region.instant and (fold := 1 / region.instant) < reach:
                label = f"beyond the fold, {style.order_label(order.value)}"
                axes.plot([fold, reach], [0, 0], color=look["color"], linewidth=3, label=label)
    if runs[0].memory and not all(regions.values()):
        cause = (
            "mixed orders"
            if equilibrium.characteristic.coefficients is not None
            else runs[0].memory
        )
        text = f"With {cause} these eigenvalues do not decide, so no region is drawn."
        xlabel += "\n" + textwrap.fill(text, 40)
    axes.plot(values.real, values.imag, "x", color="black", markersize=7, label="eigenvalue")
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel=xlabel, ylabel="Im λ", aspect=1)


def _boundary(region: UnstableRegion, reach: float) -> Complexes:
    angle = 0.5 * math.pi * region.order
    if not region.instant:
        return np.concatenate(([0], 2 * reach * np.exp(1j * angle * np.linspace(-1, 1, 20)), [0]))
    # Two arcs from 0 to 1/a: the images of the wedge's edges under x/(1 + a·x).
    ray = np.geomspace(1e-3 * min(reach, 1 / region.instant), 1e3 / region.instant, 400)
    ray = ray * np.exp(1j * angle)
    upper = ray / (1 + region.instant * ray)
    return np.concatenate(([0], upper, [1 / region.instant], upper[::-1].conj(), [0]))


def _bifurcation(scenario: Scenario, scans: tuple[Scan, ...]) -> Figure:
    names = scenario.drawn_compartments or scenario.model.infected or scenario.compartments[:1]
    figure, panels = style.panels(len(scans), scenario.title, size=(3.6, 3.0))
    for axes, scan in zip(panels, scans, strict=True):
        by_branch = sorted(scan.points, key=lambda point: point.branch)
        for _, branch in groupby(by_branch, lambda point: point.branch):
            for verdict, points in groupby(branch, lambda point: point.verdict):
                xy = [(p.value, sum(p.equilibrium.state[name] for name in names)) for p in points]
                axes.plot(*zip(*xy, strict=True), label=verdict, **_BRANCH_LOOKS[verdict])
        style.factor_axis(axes, "x", scan.varied)
        axes.set_ylabel(f"{' + '.join(names) if len(names) <= 4 else 'infected'} at equilibrium")
        axes.set_title(style.run_label(scenario, scan.case, scan.alpha))
    style.legend_below(figure, *panels)
    return figure
