"""Fan charts: a panel for each location and series."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fracflu.analysis.forecast.results import BANDS, MEDIAN, Forecast, Outlook
from fracflu.arrays import Floats
from fracflu.output.content import Figures
from fracflu.output.drawing import style
from fracflu.output.drawing.date_axis import show_dates

MOST_PAGES = 8
MOST_FANS = 16  # in a panel
SMALL = 3.0, 1.9  # inches, for a panel among many
HEADROOM = 3.0  # times the highest count or median, at which a band is cut off
_SHADES = {95: 0.18, 50: 0.4}


def figures(result: Forecast) -> Figures:
    """The data with the fans of the forecasts. A replay has them over the final counts."""
    by_location, scenario = defaultdict(list), result.scenario
    for one in result.forecasts:
        by_location[one.location].append(one)
    charts = [(own, index) for own in by_location.values() for index in range(len(result.series))]
    is_many = len(charts) > style.MOST_PANELS
    for stem, page in style.pages([*map(str, range(len(charts)))], "forecast")[:MOST_PAGES]:
        figure, panels = style.panels(
            len(page), scenario.title, size=SMALL if is_many else (3.6, 2.6)
        )
        for axes, (own, index) in zip(panels, (charts[int(x)] for x in page), strict=True):
            _chart(result, axes, own, index)
        style.legend_below(figure, *panels)
        if is_many:  # fitting the margins to the labels would take longer than the forecasts
            width, height = figure.get_size_inches()
            figure.set_layout_engine(None)
            edges = 0.8 / width, 0.8 / height, 1 - 0.15 / width, 1 - 0.65 / height
            figure.subplots_adjust(*edges, wspace=0.38, hspace=0.55)
        yield stem, figure


def _apart(outlooks: Sequence[Outlook]) -> list[Outlook]:
    """From the last one back, the forecasts that do not overlap, as those could not be read."""
    kept = [outlooks[-1]]
    for one in outlooks[-2::-1]:
        if one.history.weeks[one.rows[-1]] < kept[-1].history.weeks[kept[-1].rows[0]] - 1e-3:
            kept.append(one)
    return kept[:: -(-len(kept) // MOST_FANS)]


def _chart(result: Forecast, axes: Axes, outlooks: Sequence[Outlook], index: int) -> None:
    last, truth = outlooks[-1], result.truth.get(outlooks[0].location)
    history, end, colour = last.history, last.rows.stop, style.PALETTE[0]

    def times(weeks: Floats) -> Floats:
        return np.asarray(history.t[0] + (weeks - history.weeks[0]) / history.weeks_in_unit)

    highest = [np.nanmax(history.values[index])]
    if truth:
        shown = (truth.weeks >= history.weeks[0] - 1e-3) & (
            truth.weeks <= history.weeks[end - 1] + 1e-3
        )
        axes.plot(
            times(truth.weeks[shown]),
            truth.values[index, shown],
            "k",
            linewidth=1,
            label="final counts",
        )
        highest.append(np.nanmax(truth.values[index, shown], initial=0))
    if len(outlooks) == 1 or not truth:
        axes.plot(history.t, history.values[index], "k.", markersize=4, label="data")
        curve = history.t[:end], last.curve[index, :end]
        axes.plot(*curve, "--", color=style.PALETTE[1], linewidth=1, label="the model's curve")
    for one in _apart(outlooks):
        rows, quantiles = [*one.rows], one.quantiles[:, index]
        if not np.isnan(anchor := one.history.values[index, rows[0] - 1]):
            rows, quantiles = [rows[0] - 1, *rows], np.insert(quantiles, 0, anchor, axis=1)
        t = times(one.history.weeks[rows])
        for share, shade in _SHADES.items():
            low, high = quantiles[[*BANDS[share]]]
            axes.fill_between(
                t, low, high, color=colour, alpha=shade, linewidth=0, label=f"{share}% band"
            )
        axes.plot(t, quantiles[MEDIAN], color=colour, linewidth=1.2, label="median")
        highest.append(quantiles[MEDIAN].max())
    axes.set_title(style.literal(last.location), y=1.0)  # a given place spares the search for one
    axes.set_ylabel(style.literal(result.series[index]))
    if result.scenario.plot.log:
        style.logarithmic(axes)
    else:
        axes.set_ylim(0, min(axes.get_ylim()[1], HEADROOM * max(highest)) or 1.0)
        axes.locator_params(axis="y", nbins=4)
    if history.calendar:
        show_dates(axes.xaxis, history.calendar)
    else:
        axes.set_xlabel(f"time ({style.literal(result.scenario.unit)})")
