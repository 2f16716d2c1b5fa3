"""The tables and JSON of `fit`."""

import os
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from fracflu.analysis.fit.results import Estimation, Fit, MemoryTest
from fracflu.analysis.fit.uncertainty.estimates import Estimate
from fracflu.analysis.fit.uncertainty.peaks import Peak
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.messages.phrases import counted
from fracflu.model.memory.derivative import FRACTAL
from fracflu.output.content import Cell, Figures, Presentation, Table, with_dates
from fracflu.output.fit import holdout, ranking
from fracflu.output.terminal import shown, shown_key, wrapped
from fracflu.scenario.factors import assign, find_varied
from fracflu.scenario.reading.calendar import Calendar
from fracflu.scenario.schema.fields import relative_path

_KEYS = ("value", "low", "high", "on_bound", "identified")
_LIKELIHOOD_KEYS = ("objective", "log_likelihood", "aic")
_R0_KEYS = ("R0", "R0_reason", "R0_interval", "R0_identified")
_ERROR_KEYS = ("rmse", "r_squared")


def draw(result: Fit) -> Figures:
    """The figures. Nothing is drawn, and Matplotlib is not loaded, until the first is taken."""
    from fracflu.output.fit.figures import figures

    yield from figures(result)


def present(result: Fit, folder: Path) -> Presentation:
    """The estimates, curves and residuals, and the scenario with the estimates put in.

    That scenario names its data file relative to `folder`, where it will be written.
    """
    scenario, observed, curves = result.scenario, result.observed, result.curves
    assert scenario.section.fit
    bands = {
        f"{n}_{side}": getattr(curves, side)[n] for n in curves.fitted for side in ("low", "high")
    }
    tables = {
        "estimates.csv": Table(
            ["parameter", *_KEYS],
            [
                [name, e.value, e.low, e.high, str(e.on_bound).lower(), str(e.identified).lower()]
                for name, e in result.estimates.items()
            ],
        ),
        "observed.csv": _against_time(result, observed.t, observed.series),
        "fitted.csv": _against_time(result, curves.t, curves.fitted | bands),
        "residuals.csv": _against_time(result, observed.t, result.residuals),
        "profiles.csv": Table(
            ["parameter", "value", "deviance"],
            [[name, *row] for name, e in result.estimates.items() for row in e.profile.tolist()],
        ),
    }
    if result.holdout:
        tables["holdout.csv"] = holdout.table(result)
    if result.ranking:
        tables["ranking.csv"] = ranking.table(result)
    memory = result.memory
    content = {
        **_content(result),
        "peaks": {name: peak and peak._asdict() for name, peak in result.peaks.items()},
        "ranking": ranking.entries(result) or None,
        "noise": scenario.section.fit.noise,
        "observations": result.observations,
        "memory": memory and {**vars(memory), "ordinary": _content(memory.ordinary)},
        "data": {
            "rows": len(observed.t),
            "first": observed.t[0],
            "last": observed.t[-1],
            "origin": observed.origin,
            "gaps": observed.gaps,
            "missing": {name: np.isnan(values).sum() for name, values in observed.series.items()},
        },
    }
    screen: list[Table | str] = [observed.description, *_screen(result, scenario.section.fit.noise)]
    if result.holdout or scenario.times[-1] > observed.t[-1]:
        screen.append(wrapped([Message("fit.see_forecast")]))
    heading = "# The scenario with the estimates of `fracflu fit` put in.\n"
    texts = {"fitted.yaml": heading + _fitted_scenario(result, folder)}
    return Presentation(
        "fit", scenario, content, tables, screen, result.warnings, partial(draw, result), texts
    )


def _against_time(result: Fit, t: Floats, columns: dict[str, Floats]) -> Table:
    table = Table(["t", *columns], np.column_stack((t, *columns.values())).tolist())
    return with_dates(table, result.calendar, t)


def _content(estimation: Estimation) -> dict[str, Any]:
    return {
        "estimates": {
            n: {key: getattr(e, key) for key in _KEYS} for n, e in estimation.estimates.items()
        },
        **{key: getattr(estimation, key) for key in (*_LIKELIHOOD_KEYS, *_R0_KEYS, *_ERROR_KEYS)},
        "holdout": estimation.holdout and holdout.scores(estimation.holdout),
    }


def _screen(result: Fit, noise: str) -> list[Table | str]:
    fits: list[Estimation] = [result, result.memory.ordinary] if result.memory else [result]
    at_one = f"{result.scenario.symbols['order']} = 1"
    header = ["", "estimate", "95% interval", f"with {at_one}", "95% interval"][: 1 + 2 * len(fits)]
    rows: list[list[Cell]] = []
    for name in result.estimates:
        rows.append([shown_key(result.scenario, name)])
        for e in (estimation.estimates.get(name) for estimation in fits):
            rows[-1] += [shown(e.value, 7), _interval(e)] if e else [1, "held"]
    rows.append(["R0", *(cell for one in fits for cell in (shown(one.R0, 7), _r0_interval(one)))])
    by_series = any(name.startswith("deviation.") for name in result.estimates)
    objective = "sum of squares" if noise == "normal" and not by_series else "-log likelihood"
    for label, key in ((objective, "objective"), ("AIC", "aic")):
        rows.append([label, *(cell for one in fits for cell in (shown(getattr(one, key), 7), ""))])
    for name, (label, key) in product(result.rmse, (("RMSE", "rmse"), ("R^2", "r_squared"))):
        values = (shown(getattr(one, key)[name], 5) for one in fits)
        label += f" of {name}" if len(result.rmse) > 1 else ""
        rows.append([label, *(cell for value in values for cell in (value, ""))])
    sentences = findings(result)
    if memory := result.memory:
        sentences += [
            f"Likelihood-ratio statistic against {at_one}: {memory.statistic:.4g}"
            + omission(memory),
            memory.verdict,
        ]
    own: list[Table | str] = [Table(header, rows), "\n".join(sentences)]
    return [*ranking.screen(result), *own, *holdout.screen(result)]


def findings(result: Fit) -> list[str]:
    """Sentences on what the table of estimates has no place for: dates, peaks, a lack of R0."""
    sentences: list[str] = []
    if result.R0 is None:
        sentences.append(Message("output.no_r0", reason=result.R0_reason))
    elif (observing := result.scenario.observation_model) and observing.case.is_seasonal:
        some = not all(one.every for one in observing.case.interventions)
        sentences.append(Message("seasons.r0_is_periodic", some=some))
    elif observing and observing.case.interventions:
        sentences.append(Message("output.r0_without_interventions"))
    for name, e in result.estimates.items():
        if (calendar := result.scenario.calendar) and name in result.scenario.dated_parameters:
            value, low, high = map(calendar.day_of, (e.value, e.low, e.high))
            sentences.append(f"As a date, {name} is {value} ({low} to {high}).")
    sentences += [_peak(result.calendar, n, peak) for n, peak in result.peaks.items() if peak]
    return sentences


def _peak(calendar: Calendar | None, name: str, peak: Peak) -> str:
    def time(t: float) -> str:
        return (calendar and calendar.day_of(t)) or f"{t:.4g}"

    times, sizes = (
        " to ".join(map(form, ends)) if ends else "not identified"
        for form, ends in ((time, peak.time_interval), ("{:.5g}".format, peak.size_interval))
    )
    when = f"on {time(peak.time)}" if calendar else f"at t = {time(peak.time)}"
    return f"The fit to {name} peaks {when} ({times}), with {peak.size:.5g} ({sizes})."


def _r0_interval(estimation: Estimation) -> str:
    if estimation.R0_identified is None:
        return ""
    ends = estimation.R0_interval
    return (
        f"{ends[0]:.6g} to {ends[1]:.6g}" if ends and estimation.R0_identified else "not identified"
    )


def _interval(estimate: Estimate) -> str:
    return f"{estimate.low:.6g} to {estimate.high:.6g}" if estimate.identified else "not identified"


def _fitted_scenario(result: Fit, folder: Path) -> str:
    scenario, data = result.scenario, result.scenario.resolved()
    assert scenario.section.fit
    factors = [varied.factor for varied in find_varied(scenario, scenario.section.fit.estimate)]
    values = [result.estimates[factor.label].value for factor in factors]
    order, changed = assign(factors, values, scenario.orders[0])
    data["alpha"] = [order.as_data(scenario.compartments)]
    for name, value in changed.items():
        if name == FRACTAL:
            data["derivative"] = {**data.get("derivative", {}), "fractal": value}
        else:
            section = "initial" if name in scenario.compartments else "parameters"
            data[section][name] = value
    path = relative_path(scenario.section.fit.data.file, scenario.folder).resolve()
    try:
        data["fit"]["data"]["file"] = Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        data["fit"]["data"]["file"] = path.as_posix()
    return yaml.safe_dump(
        data, sort_keys=False, allow_unicode=True, default_flow_style=None, width=100
    )


def omission(memory: MemoryTest) -> str:
    """What follows the statistic if it is not twice the difference of the two fits."""
    count = counted(memory.left_out, "count")
    return f", without {count} that stray cases could explain" if memory.left_out else ""
