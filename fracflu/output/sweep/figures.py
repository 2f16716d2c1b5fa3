"""A sweep in the form that suits its shape: curves, heat maps or scatter panels."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracflu.analysis.sweep.command import Sweep
from fracflu.arrays import Floats
from fracflu.output.content import Figures
from fracflu.output.drawing import style
from fracflu.scenario.factors import Varied

MOST_FIGURES = 6
MOST_POINTS = 4000  # in a scatter panel
MOST_FACTORS = 8
Columns = dict[str, Floats]


def figures(result: Sweep) -> Figures:
    """Draw curves for one varied factor, maps for two, and scatter panels for more."""
    scenario, plan, design = result.scenario, result.plan, result.plan.design
    columns = {
        name: column.reshape(len(plan.runs), len(design))
        for name, column in result.columns.items()
        if np.isfinite(column).any()
    }
    if not columns:
        return
    ordered = "alpha" in [factor.label for factor in design.factors]
    runs = [scenario.runs[index] for index in plan.runs]
    labels = [
        style.run_label(scenario, r.case.name, None if ordered else r.order.value) for r in runs
    ]
    # A factor that has one value does not add a dimension.
    moving = [i for i, varied in enumerate(design.varied) if np.ptp(varied.values)] or [0]
    varied = [design.varied[i] for i in moving[:MOST_FACTORS]]
    points = design.columns(moving[:MOST_FACTORS])
    if len(varied) == 1:
        yield "sweep", _curves(result, varied[0], points[:, 0], columns, labels)
        return
    for position, label in enumerate(labels[:MOST_FIGURES]):
        own = {name: column[position] for name, column in columns.items()}
        title = ": ".join(filter(None, (scenario.title, label.replace(r"\$", "$"))))
        draw = _maps if len(varied) == 2 else _scatter
        yield (
            f"sweep_run{position + 1}" if position else "sweep",
            draw(result, title, varied, points, own),
        )


def _label(result: Sweep, name: str) -> str:
    if name.startswith("peak_time_"):
        return f"{style.output_label(name)} ({style.literal(result.scenario.unit)})"
    return style.output_label(name)


def _curves(
    result: Sweep, varied: Varied, x: Floats, columns: Columns, labels: Sequence[str]
) -> Figure:
    figure, panels = style.panels(len(columns), result.scenario.title)
    ranking, marker = np.argsort(x), "." if len(x) <= 30 else ""
    styles = style.line_styles(len(labels))
    looks = [look | {"label": label} for look, label in zip(styles, labels, strict=True)]
    for axes, (name, rows) in zip(panels, columns.items(), strict=True):
        for line, look in style.joined([(x[ranking], row[ranking]) for row in rows], looks):
            axes.plot(*line, marker=marker, **look)
        style.factor_axis(result.scenario, axes, "x", varied)
        axes.set_ylabel(_label(result, name))
        if result.scenario.plot.log:
            style.logarithmic(axes)
        style.widen_if_flat(axes)
    style.legend_below(figure, panels[0])
    return figure


def _maps(
    result: Sweep, title: str, varied: Sequence[Varied], points: Floats, columns: Columns
) -> Figure:
    figure, panels = style.panels(len(columns), title, size=(4.2, 3.1))
    for axes, (name, values) in zip(panels, columns.items(), strict=True):
        norm = "log" if result.scenario.plot.log and (values > 0).any() else None
        clim = style.flat_limits(np.fmin.reduce(values), np.fmax.reduce(values))
        if result.plan.design.sample is None:
            (x, across), (y, up) = (np.unique(v.values, return_index=True) for v in varied)
            cells = values.reshape(len(varied[0].values), -1)[np.ix_(across, up)].T
            edges = _edges(x, varied[0].log), _edges(y, varied[1].log)
            colouring = axes.pcolormesh(*edges, cells, norm=norm, clim=clim, rasterized=True)
            figure.colorbar(colouring, label=_label(result, name))
        else:
            shown = slice(5 * MOST_POINTS)
            dots = axes.scatter(
                points[shown, 0],
                points[shown, 1],
                c=values[shown],
                s=7,
                norm=norm,
                clim=clim,
                rasterized=True,
            )
            figure.colorbar(dots, label=_label(result, name))
        style.factor_axis(result.scenario, axes, "x", varied[0])
        style.factor_axis(result.scenario, axes, "y", varied[1])
        axes.grid(visible=False)
    return figure


def _edges(centres: Floats, log: bool) -> Floats:
    middles = np.sqrt(centres[1:] * centres[:-1]) if log else (centres[1:] + centres[:-1]) / 2
    return np.concatenate((centres[:1], middles, centres[-1:]))


def _scatter(
    result: Sweep, title: str, varied: Sequence[Varied], points: Floats, columns: Columns
) -> Figure:
    figure, panels = style.panels(len(columns) * len(varied), title, len(varied), size=(2.8, 2.1))
    shown = np.random.default_rng(0).permutation(len(points))[:MOST_POINTS]
    for row, (name, values) in enumerate(columns.items()):
        own: list[Axes] = panels[row * len(varied) :]
        own[0].set_ylabel(_label(result, name))
        for axes, factor, x in zip(own, varied, points.T, strict=False):
            axes.plot(
                x[shown],
                values[shown],
                ".",
                color=style.PALETTE[0],
                markersize=3,
                alpha=0.5,
                rasterized=True,
            )
            style.factor_axis(result.scenario, axes, "x", factor)
            if result.scenario.plot.log:
                style.logarithmic(axes)
            style.widen_if_flat(axes)
    return figure
