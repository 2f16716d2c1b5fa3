"""The tables and JSON of `forecast`. forecast.csv is a model-output file of the hubverse."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from fracflu.analysis.fit.uncertainty.holdout import LEVELS
from fracflu.analysis.forecast.results import BANDS, MEDIAN, Forecast, Outlook
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.messages.phrases import counted
from fracflu.output.content import Cell, Figures, Presentation, Table
from fracflu.output.terminal import shown, wrapped

TARGET_COLUMNS = ("reference_date", "target", "horizon", "target_end_date", "location")
DIGITS = 7  # of a quantile, which is found to about as many


def draw(result: Forecast) -> Figures:
    """The figures. Nothing is drawn, and Matplotlib is not loaded, until the first is taken."""
    from fracflu.output.forecast.figures import figures

    yield from figures(result)


def present(result: Forecast) -> Presentation:
    """The quantiles of every forecast, and their scores if there is a truth."""
    levels = [f"{level:g}" for level in LEVELS]
    quantiles = (
        [*cells, "quantile", level, float(f"{value:.{DIGITS}g}")]
        for one, at, cells in _targets(result)
        for level, value in zip(levels, one.quantiles[:, *at].tolist(), strict=True)
    )
    header = [*TARGET_COLUMNS, "output_type", "output_type_id", "value"]
    tables = {"forecast.csv": Table(header, quantiles)}
    content: dict[str, Any] = {
        "forecasts": [*map(_content, result.forecasts)],
        "failures": [failure._asdict() for failure in result.failures],
        "notes": all_notes(result),
    }
    screen: list[Table | str] = [_opening(result)]
    if result.scores:
        by_horizon = [scores._asdict() for scores in result.scores_by_horizon]
        content["scores"] = result.scores._asdict() | {"by_horizon": by_horizon}
        scored = (
            [*cells, float(one.observed[at]), *(float(x[at]) for x in one.scores.values())]
            for one, at, cells in _targets(result)
            if one.observed is not None and not np.isnan(one.observed[at])
        )
        tables["scores.csv"] = Table(
            [*TARGET_COLUMNS, "observed", *result.forecasts[0].scores], scored
        )
    if not is_replay(result):
        screen.append(latest_table(result))
    screen += [score_table(result)] if result.scores and result.scores.targets else []
    screen.append(wrapped(content["notes"]))
    return Presentation(
        "forecast", result.scenario, content, tables, screen, result.warnings, partial(draw, result)
    )


def is_replay(result: Forecast) -> bool:
    return bool(result.scores) and len(result.latest) < len(result.forecasts)


def _targets(result: Forecast) -> Iterator[tuple[Outlook, tuple[int, int], list[Cell]]]:
    """Each target's forecast, its series and horizon there, and its first cells in the files."""
    section, names = result.scenario.section.forecast, result.series
    assert section
    if section.target:
        names = (
            tuple(f"{section.target} {name}" for name in names) if names[1:] else (section.target,)
        )
    for one in result.forecasts:
        for horizon, end in enumerate(one.target_end_dates):
            for index, name in enumerate(names):
                yield (
                    one,
                    (index, horizon),
                    [one.reference_date, name, horizon, end, one.location or "all"],
                )


def _content(one: Outlook) -> dict[str, Any]:
    keys = ("location", "reference_date", "estimates", "typical_factor", "latest_ratio")
    return {key: getattr(one, key) for key in keys} | {"median": one.quantiles[MEDIAN]}


def all_notes(result: Forecast) -> list[Message]:
    """How far the data have left the model's curve, what that curve is, and the method."""
    departure = Message(
        "forecast.departure",
        typical=float(np.median([one.typical_factor for one in result.forecasts])),
        latest=result.forecasts[-1].latest_ratio,
        several=len(result.forecasts) > 1,
        is_one=len(result.forecasts) == len(result.series) == 1,
    )
    if len(result.forecasts) > 1:
        return [departure, *result.notes]
    (one,) = result.forecasts
    estimates = [f"{name} = {x:.3g}" for name, x in one.estimates.items()]
    is_rising = bool(one.curve[0].argmax() >= one.history.rows)
    curve = Message("forecast.curve_estimates", estimates=estimates, is_rising=is_rising)
    return [departure, curve, *result.notes]


def _opening(result: Forecast) -> str:
    if len(result.forecasts) == 1:
        return result.description
    locations, dates = (
        {getattr(x, key) for x in result.forecasts} for key in ("location", "reference_date")
    )
    first, last = (shown(result.forecasts[i].reference_date) for i in (0, -1))
    span = f"on {counted(len(dates), 'date')}, {first} to {last}" if first != last else first
    places = counted(len(locations), "location")
    return f"Forecasts for {places}, with horizon 0 ending {span}\n{result.description}"


def _count(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else shown(value, 3)


def _band(quantiles: Floats, share: int) -> str:
    return " to ".join(_count(quantiles[end]) for end in BANDS[share])


def latest_table(result: Forecast) -> Table:
    """The last date's forecast by horizon; or, of many locations, its first and last horizons."""
    latest, rows = result.latest, list[Sequence[Cell]]()
    ends, skip = [*map(shown, latest[0].target_end_dates)], len(result.series) == 1
    for one, (index, name) in ((x, pair) for x in latest for pair in enumerate(result.series)):
        quantiles, values = one.quantiles[:, index].T, one.history.values[index]
        if len(latest) == 1:
            rows += [
                [
                    name,
                    str(horizon),
                    ends[horizon],
                    _count(own[MEDIAN]),
                    _band(own, 50),
                    _band(own, 95),
                ][skip:]
                for horizon, own in enumerate(quantiles)
            ]
            continue
        ahead = (f"{_count(own[MEDIAN])} ({_band(own, 95)})" for own in quantiles[[0, -1]])
        row = int(np.flatnonzero(~np.isnan(values))[-1])
        last = _count(values[row])
        last += f" ({shown(one.history.label(row))})" if row + 1 < one.rows.start else ""
        seen, modelled = (
            one.history.in_counts(x)[index, row] for x in (one.history.values, one.curve)
        )
        ratio = f"{seen / modelled:.2f}" if modelled > 0 and np.isfinite(seen) else ""
        rows.append([name, one.location, last, ratio, *ahead][skip:])
    header = ["series", "horizon", "period ending", "median", "50% band", "95% band"]
    if len(latest) > 1:
        header = ["series", "location", "last count", "times the curve"]
        header += [f"{end}: median (95% band)" for end in (ends[0], ends[-1])]
    return Table(header[skip:], rows, is_whole=len(rows) <= 120)


def score_table(result: Forecast) -> Table:
    """The scores at each horizon and over all. A lower WIS is better."""
    assert result.scores
    labelled = [*enumerate(result.scores_by_horizon), ("all", result.scores)]
    rows: list[list[Cell]] = [
        [
            *(str(label), f"{x.targets:,}", _count(x.wis), _count(x.baseline_wis)),
            *(f"{x.relative_wis:.2f}", f"{x.coverage_50:.0%}", f"{x.coverage:.0%}"),
        ]
        for label, x in labelled
        if x.targets
    ]
    header = ["horizon", "targets", "WIS", "baseline WIS", "relative WIS"]
    return Table([*header, "in 50% band", "in 95% band"], rows, is_whole=True)
