"""Forecasts of rows that the fit has not seen, scored as FluSight scores them.

The weighted interval score is that of Bracher, Ray, Gneiting and Reich (2021): the mean over the
levels τ of 2·(1[y ≤ q] − τ)·(q − y). It is in the units of the data, and lower is better.
"""

from dataclasses import dataclass

import numpy as np

from fracflu.arrays import Floats

LEVELS = np.array([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99])
WALKS = 50_000


@dataclass(frozen=True, eq=False)
class Holdout:
    """The held-out rows and their forecasts. Arrays go by level if any, series, and row."""

    t: Floats
    observed: Floats
    quantiles: Floats
    baseline_quantiles: Floats

    @property
    def wis(self) -> float:
        """The mean weighted interval score of the model's forecast."""
        return float(np.nanmean(interval_scores(self.quantiles, self.observed)))

    @property
    def baseline_wis(self) -> float:
        """The mean weighted interval score of the flat baseline's forecast."""
        return float(np.nanmean(interval_scores(self.baseline_quantiles, self.observed)))

    @property
    def coverage(self) -> float:
        """The share of the rows inside the 95% interval."""
        inside = (self.quantiles[1] <= self.observed) & (self.observed <= self.quantiles[-2])
        return float(inside[~np.isnan(self.observed)].mean())


def interval_scores(quantiles: Floats, observed: Floats) -> Floats:
    """The weighted interval score of each observation, from its quantiles at `LEVELS`."""
    weights = (observed <= quantiles) - LEVELS[:, None, None]
    scores: Floats = np.mean(2 * weights * (quantiles - observed), axis=0)
    return scores


def flat_baseline(t: Floats, past: Floats, ahead: Floats, count: int = WALKS) -> Floats:
    """Quantiles of a walk from the last value, whose steps are past changes with either sign."""
    t, past = t[~np.isnan(past)], past[~np.isnan(past)]
    changes = np.diff(past) if len(past) > 1 else np.zeros(1)
    spacing = np.median(np.diff(t)) if len(t) > 1 else ahead[0] - t[-1]
    generator, walks, taken = np.random.default_rng(0), np.zeros(count), 0
    steps, columns = np.concatenate((changes, -changes)), []
    for wanted in np.maximum(np.round((ahead - t[-1]) / spacing), 1).astype(int):
        for _ in range(min(wanted - taken, 1000)):
            walks += generator.permutation(np.resize(steps, count))
        taken = wanted
        columns.append(np.quantile(np.concatenate((walks, -walks)), LEVELS))
    quantiles: Floats = past[-1] + np.transpose(columns)
    return quantiles.clip(min=0) if past.min() >= 0 else quantiles
