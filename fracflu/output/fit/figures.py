"""Data with the fitted curve, residuals, and profiles of the likelihood."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracflu.analysis.fit.results import Fit
from fracflu.arrays import Floats
from fracflu.output.content import Figures
from fracflu.output.drawing import style
from fracflu.output.drawing.date_axis import show_dates

BLUE, ORANGE = style.PALETTE[:2]
DASHES = ("-", "--", "-.", ":")
RUNAWAY = 3.0  # times the largest observation


def figures(result: Fit) -> Figures:
    """The fit, its residuals and its profiles, and any ranking of kinds of memory."""
    names = list(result.observed.series)[: style.MOST_PANELS]
    yield "fit", _curves(result, names)
    yield "residuals", _residuals(result, names)
    yield "profiles", _profiles(result)
    if result.ranking:
        yield "ranking", _ranking(result, names)


def _time_label(result: Fit, axes: Axes) -> None:
    axes.set_xlabel("date" if result.calendar else f"time ({style.literal(result.scenario.unit)})")
    if result.calendar:
        show_dates(axes.xaxis, result.calendar)


def _fitted_rows(result: Fit) -> int:
    return len(result.observed.t) - (len(result.holdout.t) if result.holdout else 0)


def _draw_data(axes: Axes, result: Fit, name: str) -> None:
    t, values, end = result.observed.t, result.observed.series[name], _fitted_rows(result)
    axes.plot(t[:end], values[:end], "o", color="black", markersize=3.5, label="data", zorder=3)
    if result.holdout:
        axes.plot(
            t[end:],
            values[end:],
            "o",
            color="black",
            markerfacecolor="white",
            markersize=4,
            label="held out",
            zorder=3,
        )


def _least_positive(values: Floats) -> float:
    return float(values[values > 0].min()) if (values > 0).any() else 1.0


def _frame(axes: Axes, result: Fit, name: str) -> None:
    """Label and scale a series' axes. A runaway forecast is cut off, so the data stay visible."""
    values = result.observed.series[name]
    axes.set_ylabel(style.literal(name))
    _time_label(result, axes)
    if result.scenario.plot.log:
        style.logarithmic(axes)
        if (values > 0).any():
            low, high = axes.get_ylim()
            reach = _least_positive(values) / 100, np.nanmax(values) * 100
            axes.set_ylim(max(low, reach[0]), min(high, reach[1]))
        if len(zeros := result.observed.t[values == 0]):
            foot: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False}
            axes.plot(zeros, 0 * zeros, "v", color="black", markersize=4, label="zero", **foot)
    elif span := RUNAWAY * np.nanmax(np.abs(values)):
        low, high = axes.get_ylim()
        if high > span or low < -span:
            bottom = min(np.nanmin(values), 0, max(axes.dataLim.y0, -span))
            axes.set_ylim(bottom - 0.03 * span, min(high, span))
            axes.set_title("The curves leave the axes; plot.log shows more", fontsize="small")


def _curves(result: Fit, names: list[str]) -> Figure:
    figure, panels = style.panels(len(names), result.scenario.title, size=(4.4, 3.2))
    observed, curves, orders = result.observed, result.drawn, result.orders
    for axes, name in zip(panels, names, strict=True):
        band = np.array([curves.low[name], curves.high[name]])
        if result.scenario.plot.log:  # an edge at zero lies below the axes
            band = np.maximum(band, 1e-3 * _least_positive(observed.series[name]))
        axes.fill_between(
            curves.t, *band, color=BLUE, alpha=0.18, linewidth=0, label="95% prediction band"
        )
        _draw_data(axes, result, name)
        values = (f"{style.factor_label(result.scenario, n)} = {x:.4g}" for n, x in orders.items())
        label = ", ".join(["fit", *values])
        axes.plot(curves.t, curves.fitted[name], color=BLUE, label=label)
        if result.memory and min(orders.values()) < 1:
            plain = result.memory.ordinary.drawn
            axes.plot(
                plain.t,
                plain.fitted[name],
                color=ORANGE,
                linestyle="--",
                label=f"fit with {style.order_label(result.scenario, 1)}",
            )
        if curves.t[-1] > (last := observed.t[_fitted_rows(result) - 1]):
            axes.axvline(
                last,
                color=style.GREY,
                linestyle=":",
                linewidth=1,
                label="forecast from here",
            )
        _frame(axes, result, name)
    style.legend_below(figure, *panels)
    return figure


def _ranking(result: Fit, names: list[str]) -> Figure:
    figure, panels = style.panels(len(names), result.scenario.title, size=(5.2, 3.6))
    fits = [(one.derivative, one.fit) for one in result.ranking if one.fit]
    for axes, name in zip(panels, names, strict=True):
        _draw_data(axes, result, name)
        # Fits that agree lie on top of each other, so the dashes differ too.
        for (label, fit), colour, dashes in zip(fits, cycle(style.PALETTE), cycle(DASHES)):
            text = f"{style.literal(label)}: ΔAIC {abs(fit.aic - result.aic):.1f}"
            axes.plot(fit.drawn.t, fit.drawn.fitted[name], dashes, color=colour, label=text)
        _frame(axes, result, name)
    style.legend_below(figure, *panels)
    return figure


def _residuals(result: Fit, names: list[str]) -> Figure:
    assert result.scenario.section.fit
    what = "data − fit" if result.scenario.section.fit.noise == "normal" else "deviance residual"
    figure, panels = style.panels(len(names), result.scenario.title, size=(4.4, 3.0))
    for axes, name in zip(panels, names, strict=True):
        axes.axhline(0, color="black", linewidth=0.8)
        axes.plot(result.observed.t, result.residuals[name], "o", color=BLUE, markersize=4)
        axes.set_ylabel(f"{style.literal(name, 30)}: {what}")
        axes.margins(x=0.03)
        _time_label(result, axes)
    return figure


def _profiles(result: Fit) -> Figure:
    estimates = list(result.estimates.items())[: style.MOST_PANELS]
    figure, panels = style.panels(len(estimates), result.scenario.title, size=(3.2, 2.6))
    for axes, (name, estimate) in zip(panels, estimates, strict=True):
        values, rises = estimate.profile.T
        # Round a free optimum a profile is nearly a parabola, and from a bound nearly a line.
        power = 1 if estimate.on_bound else 2
        roots = np.sign(values - estimate.value) * rises.clip(min=0) ** (1 / power)
        fine = np.interp(np.arange(0, len(values) - 0.95, 0.1), range(len(values)), values)
        axes.plot(
            fine, np.abs(np.interp(fine, values, roots)) ** power, color=BLUE, label="profile"
        )
        axes.plot(values, rises, ".", color=BLUE)
        axes.axhline(result.threshold, color=ORANGE, linestyle="--", linewidth=1, label="95% limit")
        axes.axvline(estimate.value, color=style.GREY, linestyle=":", linewidth=1, label="estimate")
        axes.set(
            xlabel=style.factor_label(result.scenario, name), ylabel="2 × fall in log-likelihood"
        )
        axes.set_ylim(-0.05 * result.threshold, 1.8 * result.threshold)
        axes.margins(x=0.05)
        if values.min() > 0 and values.max() > 30 * values.min():
            axes.set_xscale("log")
        else:  # a very narrow interval needs an offset to keep its labels short
            axes.ticklabel_format(axis="x", useOffset=True)
            axes.locator_params(axis="x", nbins=4)
    style.legend_below(figure, panels[0])
    return figure
