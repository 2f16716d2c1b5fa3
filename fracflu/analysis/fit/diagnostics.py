"""Warnings about a fit that come from its data, residuals or curves."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fracflu.analysis.fit.uncertainty.forecast import Curves
from fracflu.arrays import Floats
from fracflu.data.series import Observed
from fracflu.errors import InputError
from fracflu.messages.phrases import shorten
from fracflu.scenario.binding.observation import Series

CORRELATED = 0.5
OVERDISPERSED = 2.0
TOO_SURE = "so the intervals and any test of the order are too sure"


def review_data(observed: Observed, series: Sequence[Series], noise: str) -> Iterator[str]:
    for name, kind, *_ in series:
        values, label = observed.series[name], shorten(name)
        present = values[~np.isnan(values)]
        if present.min() < 0:
            cause = (
                f"{label} is negative ({present.min():g}) at t = "
                f"{observed.t[np.nanargmin(values)]:g}"
            )
            if noise != "normal":
                remedy = "If that stands for no value, list it under fit.data.missing."
                raise InputError(
                    f"{cause}, which no count can be", remedy, ("fit", "observe", name)
                )
            yield f"{cause}; if that stands for no value, list it under fit.data.missing"
        if noise != "normal" and (present % 1).any():
            yield f"{label} has values that are not whole numbers, but {noise} noise is for counts"
        if kind == "cumulative":
            yield f"{label} is cumulative and its errors are not independent, {TOO_SURE}"
            if (np.diff(present) < 0).any():
                yield f"{label} is given as cumulative, but it falls at times"
        if kind == "incidence" and observed.starts is not None:
            early = int(np.sum((observed.starts < 0) & ~np.isnan(values)))
            if early:
                yield (
                    f"{early} of the counts in {label} cover time before t = 0 and are left out; "
                    f"an earlier {observed.origin_key} would keep them"
                )


def review_residuals(
    residuals: Mapping[str, Floats], observed: Observed, noise: str, freedom: int
) -> Iterator[str]:
    squares = 0.0
    for name, values in residuals.items():
        r = values[~np.isnan(values)]
        squares += float(r @ r)
        rounding = 1e-6 * np.nanmax(np.abs(observed.series[name])) if noise == "normal" else 0.0
        if np.abs(r).max(initial=0) <= rounding:
            continue
        if (lag := r[1:] @ r[:-1] / (r @ r)) > max(CORRELATED, 2 / math.sqrt(len(r))):
            yield (
                f"the residuals of {shorten(name)} run in streaks (lag-1 correlation {lag:.2f}): "
                f"the model misses something in the data, {TOO_SURE}"
            )
    if noise == "poisson" and squares > OVERDISPERSED * freedom + 10:
        yield (
            f"the data scatter {squares / freedom:.3g} times as much as Poisson counts do, "
            f"{TOO_SURE}; use noise: negative_binomial"
        )


def review_curves(curves: Curves, series: Sequence[Series]) -> Iterator[str]:
    for name, kind, *_ in series:
        values = curves.modelled[name]
        rises = np.diff(values, prepend=values[0]) if kind == "cumulative" else values
        if kind != "prevalence" and (negative := rises < -1e-8 * np.nanmax(np.abs(values))).any():
            yield (
                f"the model's incidence of {shorten(name)} turns negative by t = "
                f"{curves.t[negative][0]:g}: below order 1 the susceptibles rebound after an "
                "outbreak, so the model says nothing about cases from there on"
            )
