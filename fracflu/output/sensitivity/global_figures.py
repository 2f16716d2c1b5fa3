"""Global indices as bars with their intervals, and as curves against time."""

import numpy as np

from fracflu.analysis.sensitivity.global_indices import GlobalSensitivity
from fracflu.output.content import Figures
from fracflu.output.drawing import style
from fracflu.scenario.scenario import Scenario

MOST_CURVES = 8
_BARS = {"sobol": {"first": "first order", "total": "total"}, "prcc": {"prcc": "PRCC"}}

_DOUBTS = {"sobol": "sample too small", "prcc": "not monotonic"}


def figures(scenario: Scenario, result: GlobalSensitivity) -> Figures:
    """The figure of the outputs' indices, and that of the indices against time."""
    yield from _bars(scenario, result)
    yield from _against_time(scenario, result)


def _against_time(scenario: Scenario, result: GlobalSensitivity) -> Figures:
    """A panel for each run, quantity and kind of index, with a curve for the main factors."""
    charts = [
        (run, name, found, kind)
        for run in result.runs
        for name, found in run.over_time.items()
        for kind in (_BARS[result.method].items() if found else ())
    ][: style.MOST_PANELS]
    if not charts:
        return
    first, (key, _) = [*charts[0][2].values()], charts[0][3]
    factors = sorted(first[0], key=lambda x: -max(abs(own[x][key]) for own in first))[:MOST_CURVES]
    figure, panels = style.panels(len(charts), scenario.title, size=(3.8, 2.8))
    for axes, (run, name, found, (key, label)) in zip(panels, charts, strict=True):
        for factor, look in zip(factors, style.line_styles(len(factors)), strict=True):
            value, low, high = (
                [own[factor][key + end] for own in found.values()] for end in ("", "_low", "_high")
            )
            axes.plot([*found], value, label=style.factor_label(scenario, factor), **look)
            axes.fill_between([*found], low, high, color=look["color"], alpha=0.15, linewidth=0)
        times = np.array([*found])
        edges = np.concatenate((times[:1], (times[1:] + times[:-1]) / 2, times[-1:]))
        for t, start, end in zip(found, edges[:-1], edges[1:], strict=True):
            if (name, t) in run.doubtful:
                axes.axvspan(start, end, facecolor="0.88", zorder=0, label=_DOUBTS[result.method])
        style.time_axes(scenario, axes)
        axes.set_yscale("linear")
        is_sobol = result.method == "sobol"
        axes.set(
            ylabel=f"{label} index" if is_sobol else label,
            ylim=(-0.05 if is_sobol else -1.05, 1.05),
        )
        parts = (style.name_label(scenario, name), style.run_label(scenario, run.case, run.alpha))
        axes.set_title(", ".join(filter(None, parts)))
    style.legend_below(figure, *panels)
    yield "global_sensitivity_time", figure


def _bars(scenario: Scenario, result: GlobalSensitivity) -> Figures:
    """One figure, with a panel of bars for each run and output that has indices."""
    charts = [
        (run, name, found) for run in result.runs for name, found in run.indices.items() if found
    ]
    if not (charts := charts[: style.MOST_PANELS]):
        return
    bars = _BARS[result.method]
    figure, panels = style.panels(
        len(charts), scenario.title, size=(3.6, 1.4 + 0.4 * len(charts[0][2]))
    )
    for axes, (run, output, indices) in zip(panels, charts, strict=True):
        rows, height = np.arange(len(indices)), 0.76 / len(bars)
        for position, (key, label) in enumerate(bars.items()):
            value, low, high = (
                [i[key + end] for i in indices.values()] for end in ("", "_low", "_high")
            )
            y = rows + (position - (len(bars) - 1) / 2) * height
            axes.barh(y, value, height, color=style.PALETTE[position])[0].set_label(label)
            axes.hlines(y, low, high, color="black", linewidth=1, label="95% interval")
        axes.set_yticks(rows, [style.factor_label(scenario, name) for name in indices])
        axes.set_xlabel(
            "share of the variance" if result.method == "sobol" else "partial rank correlation"
        )
        if result.method == "prcc":
            axes.set_xlim(-1.05, 1.05)
        parts = (style.output_label(output), style.run_label(scenario, run.case, run.alpha))
        axes.set_title(", ".join(filter(None, parts)))
        axes.axvline(0, color="black", linewidth=0.8)
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
    style.legend_below(figure, panels[0])
    yield "global_sensitivity", figure
