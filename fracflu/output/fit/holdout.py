"""The held-out rows: their quantiles and scores."""

from collections.abc import Iterator

import numpy as np

from fracflu.analysis.fit.results import Fit
from fracflu.analysis.fit.uncertainty.holdout import LEVELS, Holdout, interval_scores
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.messages.phrases import counted
from fracflu.output.content import Cell, Table, with_dates
from fracflu.output.terminal import shown


def scores(holdout: Holdout) -> dict[str, float]:
    """The scores of a forecast, by their keys in the JSON document."""
    return {key: getattr(holdout, key) for key in ("wis", "baseline_wis", "coverage")}


def _forecasts(result: Fit) -> Iterator[tuple[str, Floats]]:
    assert result.holdout
    yield "fit", result.holdout.quantiles
    if result.memory and result.memory.ordinary.holdout:
        yield "order_1", result.memory.ordinary.holdout.quantiles
    yield "baseline", result.holdout.baseline_quantiles


def table(result: Fit) -> Table:
    """The rows of holdout.csv: each forecast's score and quantiles at each held-out point."""
    assert result.holdout
    t, observed, names = result.holdout.t, result.holdout.observed, list(result.observed.series)
    rows: list[list[Cell]] = []
    for forecast, quantiles in _forecasts(result):
        each = interval_scores(quantiles, observed)
        for series, row in np.ndindex(observed.shape):
            numbers = observed[series, row], each[series, row], *quantiles[:, series, row]
            rows.append([float(t[row]), names[series], forecast, *map(float, numbers)])
    header = ["t", "series", "forecast", "observed", "wis", *(f"q{level:g}" for level in LEVELS)]
    return with_dates(Table(header, rows), result.calendar, np.resize(t, len(rows)))


def scored(result: Fit) -> Iterator[tuple[str, Holdout]]:
    """Each forecast's label, with a `Holdout` from which to read its scores."""
    assert result.holdout
    at_one = Message("output.fit_at_order_one", order=result.scenario.symbols["order"])
    labels = {"fit": "the fit", "order_1": at_one, "baseline": "a flat baseline"}
    for name, quantiles in _forecasts(result):
        yield labels[name], Holdout(result.holdout.t, result.holdout.observed, quantiles, quantiles)


def screen(result: Fit) -> list[Table | str]:
    """The forecasts' scores for the terminal, or nothing if no rows were held out."""
    if not result.holdout:
        return []
    rows = [[label, shown(own.wis, 5), f"{own.coverage:.0%}"] for label, own in scored(result)]
    return [
        f"Forecasts of the last {counted(len(result.holdout.t), 'row')}, which were not fitted. "
        "A lower score is better.",
        Table(["forecast", "weighted interval score", "inside the 95% interval"], rows),
    ]
