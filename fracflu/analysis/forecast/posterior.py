"""The distribution of the rows ahead, given those so far.

With the curve linear in its parameters near their mode, past and future are jointly normal, so the
future is found by conditioning. The sizes of the drift and the noise are not known: the result is a
mixture over a grid of them, weighted by how well each explains the past.

Locations may share a part of their drift. What the other locations say of that part is then each
one's prior for it, so no row is counted twice.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from fracflu.analysis.fit.uncertainty.holdout import LEVELS
from fracflu.analysis.forecast import drift
from fracflu.analysis.forecast.curve import FittedCurve
from fracflu.analysis.forecast.history import History
from fracflu.arrays import Floats

# Multiples of σ and of τ, and the standard deviations of their logarithms beforehand.
DRIFTS, DRIFTS_SPREAD = (0.5, 0.7, 1.0, 1.4, 2.0), 0.35
SCATTERS, SCATTERS_SPREAD = (0.5, 1.0, 2.0, 4.0), 0.7
# Neighbours stray together, so a location tells less of the shared drift than it would alone.
EVIDENCE = 0.3
BISECTIONS = 32
PATHS = 4000  # for a running total


class Linearised:
    """One location's counts as a mean plus independent normal parts. Rows are as in its curve."""

    def __init__(self, history: History, curve: FittedCurve, has_holidays: bool) -> None:
        self.history, self.used = history, curve.used
        counts, self._series = history.in_counts(history.values), np.eye(len(history.values))
        self.mean = np.nan_to_num(curve.logs) - curve.slopes @ curve.scores
        if has_holidays:
            self.mean += drift.HOLIDAY_RISE * np.tile(
                drift.holiday_shape(history.weeks), len(counts)
            )
        self.misfit = (np.log1p(counts.ravel()) - self.mean)[self.used]
        self.of_parameters = curve.slopes @ curve.slopes.T
        self.of_drift = self.for_each_series(drift.drift_covariance(history.weeks))
        self.of_counting = drift.counting_noise(counts).ravel()[self.used]

    def for_each_series(self, matrix: Floats) -> Floats:
        return np.asarray(np.kron(self._series, matrix), float)

    def of_the_past(self, covariance: Floats, scatter: float) -> Floats:
        """The covariance of the rows that are known, with their noise."""
        return covariance[np.ix_(self.used, self.used)] + np.diag(self.of_counting + scatter**2)


class Outside(NamedTuple):
    """What is expected of a location's rows beyond its own curve and drift."""

    mean: Floats
    covariance: Floats
    own_drift: float  # σ


def outside_parts(
    parts: Sequence[Linearised], shares: bool, has_holidays: bool
) -> Iterator[Outside]:
    """For each location, the shared drift as the others show it, and the doubt about holidays."""
    weeks = np.unique(np.concatenate([part.history.weeks for part in parts]).round(3))
    shares, columns = shares and len(parts) > 1, [np.zeros((len(weeks), 0))]
    if shares:
        covariance = drift.drift_covariance(weeks) + 1e-9 * np.eye(len(weeks))
        columns.append(drift.SHARED_DRIFT * np.linalg.cholesky(covariance))
    if has_holidays:
        columns.append(drift.HOLIDAY_SPREAD * drift.holiday_shape(weeks)[:, None])
    basis = np.hstack(columns)  # the shared part is this times independent standard normals

    def evidence(part: Linearised) -> tuple[Floats, Floats, Floats]:
        """The location's rows of the basis, and its terms in the precision and the shift."""
        design = part.for_each_series(basis[weeks.searchsorted(part.history.weeks.round(3))])
        own = part.of_parameters + drift.OWN_DRIFT**2 * part.of_drift
        past = part.of_the_past(own, drift.scatter(part.history))
        weighted = EVIDENCE * shares * np.linalg.solve(past, design[part.used]).T
        return design, weighted @ design[part.used], weighted @ part.misfit

    designs, precisions, shifts = zip(*map(evidence, parts), strict=True)
    precision, shift = np.eye(len(shifts[0])) + sum(precisions), sum(shifts)
    for design, own_precision, own_shift in zip(designs, precisions, shifts, strict=True):
        gain = np.linalg.solve(precision - own_precision, design.T).T
        yield Outside(
            gain @ (shift - own_shift), gain @ design.T, drift.OWN_DRIFT if shares else drift.DRIFT
        )


class Mixture(NamedTuple):
    """Normal distributions of log(1 + count) in some rows, each with its weight."""

    weights: Floats
    means: Floats
    covariances: Floats

    def quantiles(self) -> Floats:
        """The counts at each of `LEVELS`, by level and row."""
        from scipy.special import ndtr

        spreads = np.sqrt(np.diagonal(self.covariances, axis1=1, axis2=2))
        low, high = (self.means - 3 * spreads).min(axis=0), (self.means + 3 * spreads).max(axis=0)
        for _ in range(BISECTIONS):
            middle = np.broadcast_to((low + high) / 2, (len(LEVELS), self.means.shape[1]))
            shares = self.weights @ ndtr((middle[:, None] - self.means) / spreads)
            is_low = shares < LEVELS[:, None]
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return np.asarray(np.expm1(middle).clip(min=0))

    def running_quantiles(self) -> Floats:
        """The same for the sums of the counts so far, from a seeded sample."""
        random = np.random.default_rng(0)
        sizes = random.multinomial(PATHS, self.weights)
        paths = [
            random.multivariate_normal(*own)
            for own in zip(self.means, self.covariances, sizes, strict=True)
        ]
        return np.quantile(np.expm1(np.vstack(paths)).clip(min=0).cumsum(axis=1), LEVELS, axis=0)

    def part(self, rows: slice) -> "Mixture":
        return Mixture(self.weights, self.means[:, rows], self.covariances[:, rows, rows])


def _conditioned(part: Linearised, outside: Outside, ahead: list[int]) -> Mixture:
    from scipy.linalg import solve_triangular

    known, misfit = part.of_parameters + outside.covariance, part.misfit - outside.mean[part.used]
    weekdays = drift.weekday_covariance(part.history)
    patterns = [0 * known] if weekdays is None else [0 * known, part.for_each_series(weekdays)]
    logs, means, covariances = [], [], []
    for drifting, pattern in product(DRIFTS, patterns):
        whole = known + pattern + (drifting * outside.own_drift) ** 2 * part.of_drift
        sides, future = (
            np.column_stack((misfit, whole[part.used][:, ahead])),
            whole[np.ix_(ahead, ahead)],
        )
        for scattering in SCATTERS:
            scatter = scattering * drift.scatter(part.history)
            root = np.linalg.cholesky(part.of_the_past(whole, scatter))
            white = solve_triangular(root, sides, lower=True, check_finite=False)
            errors, links = white[:, 0], white[:, 1:]
            scores = np.log([drifting, scattering]) / [DRIFTS_SPREAD, SCATTERS_SPREAD]
            logs.append(-(errors @ errors + scores @ scores) / 2 - np.log(np.diag(root)).sum())
            means.append((part.mean + outside.mean)[ahead] + errors @ links)
            noise = scatter**2 + np.exp(-means[-1].clip(min=0))
            covariances.append(future - links.T @ links + np.diag(noise))
    weights = np.exp(np.subtract(logs, max(logs)))
    return Mixture(weights / weights.sum(), np.array(means), np.array(covariances))


def quantiles_ahead(part: Linearised, outside: Outside, rows: range) -> Floats:
    """The forecast of these rows in the data's own units, by level, series and row."""
    history, count = part.history, len(part.history.t)
    lasts = [np.flatnonzero(~np.isnan(values))[-1] for values in history.values]
    # A running total needs every rise since its last known value.
    firsts = [
        last + 1 if adds else rows.start
        for last, adds in zip(lasts, history.is_cumulative, strict=True)
    ]
    ahead = [
        index * count + row for index, first in enumerate(firsts) for row in range(first, rows.stop)
    ]
    mixture, found, start = _conditioned(part, outside, ahead), [], 0
    for index, first in enumerate(firsts):
        own = mixture.part(slice(start, start := start + rows.stop - first))
        if history.is_cumulative[index]:
            rises = own.running_quantiles()[:, -len(rows) :] * history.units[index]
            found.append(history.values[index, lasts[index]] + rises)
        else:
            found.append(own.quantiles() * history.units[index])
    return np.stack(found, axis=1)
