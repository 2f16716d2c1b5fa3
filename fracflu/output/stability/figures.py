"""Eigenvalues over the unstable region."""

import math
import textwrap
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from fracflu.analysis.stability.command import ClassifiedEquilibrium, RunStability, Stability
from fracflu.analysis.stability.linearisation import UnstableRegion
from fracflu.arrays import Complexes
from fracflu.output.content import Figures
from fracflu.output.drawing import style
from fracflu.output.grouping import alike
from fracflu.output.stability.diagrams import diagrams
from fracflu.scenario.scenario import Scenario

PANEL_WIDTH = 4.0  # inches
SPREAD = 20  # of the eigenvalues' sizes, beyond which the small ones would sit on the origin


def figures(result: Stability) -> Figures:
    """The eigenvalues of each equilibrium, and the bifurcation diagrams of any scan."""
    scenario = result.scenario
    groups = alike(scenario, result.runs, lambda run: (run.case, id(run.reproduction)))
    resting = [runs for _, runs in groups if not runs[0].periodic]
    shown = [(runs, n, e) for runs in resting for n, e in enumerate(runs[0].equilibria, 1)]
    if shown := shown[: style.MOST_PANELS]:
        figure, panels = style.panels(len(shown), scenario.title, size=(PANEL_WIDTH, 4.4))
        for axes, (runs, number, equilibrium) in zip(panels, shown, strict=True):
            _eigenvalues(axes, scenario, runs, equilibrium)
            case = f"{style.literal(runs[0].case)}: " if len(scenario.cases) > 1 else ""
            kind = equilibrium.kind.replace("_", "-")
            if len(runs) == 1 < len(scenario.orders):
                kind += "\n" if case else ", "  # with both, one line is wider than the panel
                kind += style.order_label(scenario, runs[0].alpha)
            axes.set_title(f"{case}{number}, {kind}\n{_key_figures(scenario, equilibrium)}")
        # Square panels cannot shrink to make room for a label of several lines.
        further_lines = (
            max((axes.get_xlabel() + axes.get_title()).count("\n") for axes in panels) - 1
        )
        rows = math.ceil(len(panels) / round(figure.get_figwidth() / PANEL_WIDTH))
        figure.set_figheight(figure.get_figheight() + 0.25 * further_lines * rows)
        style.legend_below(figure, *panels)
        yield "eigenvalues", figure
    if result.scans:
        yield from diagrams(scenario, result.scans[: style.MOST_PANELS])


def _letter(scenario: Scenario) -> str:
    return f"${scenario.symbols['eigenvalue'].latex}$"


def _key_figures(scenario: Scenario, equilibrium: ClassifiedEquilibrium) -> str:
    parts = []
    if len(equilibrium.eigenvalues):
        largest = f"{equilibrium.eigenvalues.real.max():.3g}".replace("-", "−")
        parts.append(f"max Re {_letter(scenario)} = {largest}")
    if equilibrium.critical_alpha is not None:
        parts.append(f"critical order {equilibrium.critical_alpha:.4g}")
    return ", ".join(parts)


def _eigenvalues(
    axes: Axes, scenario: Scenario, runs: list[RunStability], equilibrium: ClassifiedEquilibrium
) -> None:
    values = equilibrium.eigenvalues
    reach = 1.2 * (float(np.abs(values).max(initial=0)) or 1.0)
    sizes = np.abs(values[values != 0])
    # Stretching the radius keeps every angle, and so the wedge, as it is.
    is_spread = len(sizes) and sizes.max() > SPREAD * sizes.min()
    unit = 10 ** math.floor(math.log10(sizes.min())) / 2 if is_spread else 0.0
    place = partial(_stretched, unit=unit)
    limit = 1.08 * float(place(np.array([reach + 0j]))[0].real) if unit else reach
    looks = dict(zip(scenario.orders, style.line_styles(len(scenario.orders)), strict=True))
    regions, letter = {run.alpha: run.unstable_region for run in runs}, _letter(scenario)
    xlabel = f"Re {letter}" + (f", with |{letter}| on a logarithmic scale" if unit else "")
    for order, look in looks.items():
        if region := regions.get(order.value):
            edge = place(_lens(region, unit or reach)) if region.instant else _wedge(region, limit)
            axes.fill(edge.real, edge.imag, color=style.GREY, alpha=0.1, linewidth=0)
            name = "at late times" if region.is_late else "region" if runs[0].memory else "wedge"
            label = f"unstable {name}, {style.order_label(scenario, order.value)}"
            axes.plot(edge.real, edge.imag, linewidth=1, label=label, **look)
            if region.instant and (fold := 1 / region.instant) < reach:
                label = f"beyond the fold, {style.order_label(scenario, order.value)}"
                start = place(np.array([fold + 0j]))[0].real
                axes.plot([start, limit], [0, 0], color=look["color"], linewidth=3, label=label)
    if not any(regions.values()) or (runs[0].memory and not all(regions.values())):
        cause = (
            "mixed orders"
            if equilibrium.characteristic.coefficients is not None or not runs[0].memory
            else runs[0].memory
        )
        text = f"With {cause} these eigenvalues do not decide, so no region is drawn."
        xlabel += "\n" + textwrap.fill(text, 40)
    if unit:
        _rings(axes, unit, reach)
    else:
        axes.locator_params(nbins=4)
    values = place(values)
    axes.plot(values.real, values.imag, "x", color="black", markersize=7, label="eigenvalue")
    axes.set(xlim=(-limit, limit), ylim=(-limit, limit), aspect=1)
    axes.set(xlabel=xlabel, ylabel=f"Im {letter}")


def _stretched(values: Complexes, unit: float) -> Complexes:
    """The values with their moduli on a logarithmic scale above `unit`, or unchanged if it is 0."""
    return np.asarray(
        np.log1p(np.abs(values) / unit) * np.exp(1j * np.angle(values)) if unit else values
    )


def _rings(axes: Axes, unit: float, reach: float) -> None:
    """Draw circles at powers of ten, and label them by ticks on both axes."""
    powers = np.arange(round(math.log10(2 * unit)), math.log10(reach) + 0.3).astype(int)
    powers = powers[:: math.ceil(len(powers) / 4)]
    radii = np.log1p(10.0**powers / unit)
    for radius in radii:
        axes.add_patch(Circle((0, 0), radius, fill=False, color="#dddddd", linewidth=0.6))
    labels = [*(f"$-10^{{{p}}}$" for p in powers), "0", *(f"$10^{{{p}}}$" for p in powers)]
    axes.set_yticks([*-radii, 0, *radii], labels, fontsize=8)
    axes.set_xticks([*-radii, 0, *radii], labels, fontsize=8, rotation=90)
    axes.grid(visible=False)
    for line in (axes.axhline, axes.axvline):
        line(0, color="#dddddd", linewidth=0.6, zorder=0)


def _wedge(region: UnstableRegion, reach: float) -> Complexes:
    angles = 0.5 * math.pi * region.order * np.linspace(-1, 1, 20)
    return np.concatenate(([0], 2 * reach * np.exp(1j * angles), [0]))


def _lens(region: UnstableRegion, finest: float) -> Complexes:
    """The outline of the unstable region of a derivative with an instant term a.

    It is two arcs from 0 to 1/a: the images of the wedge's edges under x/(1 + a·x).
    """
    ray = np.geomspace(1e-3 * min(finest, 1 / region.instant), 1e3 / region.instant, 400)
    ray = ray * np.exp(0.5j * math.pi * region.order)
    upper = ray / (1 + region.instant * ray)
    return np.concatenate(([0], upper, [1 / region.instant], upper[::-1].conj(), [0]))
