"""Bifurcation diagrams, against the scanned quantity and against R0."""

from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fracflu.analysis.stability.bifurcation import Scan
from fracflu.analysis.stability.verdict import INCONCLUSIVE, STABLE, UNSTABLE
from fracflu.output.content import Figures
from fracflu.output.drawing import style
from fracflu.scenario.scenario import Scenario

_BRANCH_LOOKS: dict[str, dict[str, Any]] = {
    STABLE: {"color": style.PALETTE[0], "linewidth": 2},
    UNSTABLE: {"color": style.PALETTE[1], "linestyle": style.DASHES[1]},
    INCONCLUSIVE: {"color": style.GREY, "linestyle": ":", "marker": ".", "markersize": 2},
}
_MARK_LOOKS: dict[str, dict[str, Any]] = {
    "forward transcritical": {"color": "black", "linestyle": ":"},
    "backward transcritical": {"color": "black", "linestyle": "-."},
    "fold": {"color": style.PALETTE[2], "linestyle": style.DASHES[4]},
    "Hopf": {"color": style.PALETTE[3], "linestyle": "-"},
}
MOST_MARKS = 8


def diagrams(scenario: Scenario, scans: tuple[Scan, ...]) -> Figures:
    """The bifurcation diagram, and the same against R0 if R0 is monotonic along every scan."""
    yield "bifurcation", _diagram(scenario, scans, against_r0=False)
    if all(map(_r0_is_monotonic, scans)):
        yield "bifurcation_R0", _diagram(scenario, scans, against_r0=True)


def _r0_is_monotonic(scan: Scan) -> bool:
    values = np.array([*{point.value: point.R0 for point in scan.points}.values()], dtype=float)
    steps = np.diff(values[~np.isnan(values)])
    return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))


def _diagram(scenario: Scenario, scans: tuple[Scan, ...], against_r0: bool) -> Figure:
    names = scenario.drawn_compartments or scenario.main_infected or scenario.main_compartments[:1]
    summed = [element for name in names for element in scenario.strata.elements(name)]
    figure, panels = style.panels(len(scans), scenario.title, size=(3.6, 3.0))
    for axes, scan in zip(panels, scans, strict=True):
        points = [point for point in scan.points if point.R0 is not None or not against_r0]
        for _, branch in groupby(sorted(points, key=lambda p: p.branch), lambda p: p.branch):
            for verdict, own in groupby(branch, lambda point: point.verdict):
                xy = [
                    (p.R0 if against_r0 else p.value, sum(p.equilibrium.state[n] for n in summed))
                    for p in own
                ]
                axes.plot(*zip(*xy, strict=True), label=verdict, **_BRANCH_LOOKS[verdict])
        for one in scan.bifurcations[:MOST_MARKS]:
            if one.kind != "other" and (x := one.R0 if against_r0 else one.at) is not None:
                axes.axvline(x, linewidth=1, zorder=1.8, label=one.name, **_MARK_LOOKS[one.name])
        if against_r0:
            axes.set(xlabel=style.pretty("R0"), xscale="log" if scan.varied.log else "linear")
        else:
            style.factor_axis(scenario, axes, "x", scan.varied)
        total = " + ".join(map(style.pretty, names)) if len(names) <= 4 else "infected"
        axes.set_ylabel(f"{total} at equilibrium")
        axes.set_title(style.run_label(scenario, scan.case, scan.alpha))
    style.legend_below(figure, *panels)
    return figure
