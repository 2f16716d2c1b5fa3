"""Warnings about a fit that come from its data, residuals or curves."""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fracflu.analysis.fit.uncertainty.forecast import Curves
from fracflu.arrays import Floats
from fracflu.data.series import Observed
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.binding.observation import Series

CORRELATED = 0.5
OVERDISPERSED = 2.0


def review_data(observed: Observed, series: Sequence[Series], noise: str) -> Iterator[Message]:
    """Warn of data that do not suit their kind or noise, and refuse negative counts."""
    for name, kind, *_ in series:
        values = observed.series[name]
        present = values[~np.isnan(values)]
        if (least := float(present.min())) < 0:
            t = float(observed.t[np.nanargmin(values)])
            if noise != "normal":
                cause = Message("fit.negative_count", series=name, value=least, t=t)
                raise InputError(cause, key=("fit", "observe", name))
            yield Message("fit.negative_value", series=name, value=least, t=t)
        if noise != "normal" and (present % 1).any():
            yield Message("fit.fractional_counts", series=name, noise=noise)
        if kind == "cumulative":
            yield Message("fit.cumulative_errors", series=name)
            if (np.diff(present) < 0).any():
                yield Message("fit.cumulative_falls", series=name)
        if kind == "incidence" and observed.starts is not None:
            early = int(np.sum((observed.starts < 0) & ~np.isnan(values)))
            if early:
                key = observed.origin_key
                yield Message("fit.counts_before_start", count=early, series=name, key=key)


def review_residuals(
    residuals: Mapping[str, Floats], observed: Observed, noise: str, freedom: int
) -> Iterator[Message]:
    """Warn of residuals that run in streaks, or that scatter too much for Poisson noise."""
    squares = 0.0
    for name, values in residuals.items():
        r = values[~np.isnan(values)]
        squares += float(r @ r)
        rounding = 1e-6 * np.nanmax(np.abs(observed.series[name])) if noise == "normal" else 0.0
        if np.abs(r).max(initial=0) <= rounding:
            continue
        if (lag := r[1:] @ r[:-1] / (r @ r)) > max(CORRELATED, 2 / math.sqrt(len(r))):
            yield Message("fit.correlated_residuals", series=name, correlation=float(lag))
    if noise == "poisson" and squares > OVERDISPERSED * freedom + 10:
        yield Message("fit.overdispersed_counts", ratio=squares / freedom)


def review_curves(curves: Curves, series: Sequence[Series]) -> Iterator[Message]:
    """Warn of each series whose modelled incidence turns negative."""
    for name, kind, *_ in series:
        values = curves.modelled[name]
        rises = np.diff(values, prepend=values[0]) if kind == "cumulative" else values
        if kind != "prevalence" and (negative := rises < -1e-8 * np.nanmax(np.abs(values))).any():
            yield Message("fit.negative_incidence", series=name, t=float(curves.t[negative][0]))
