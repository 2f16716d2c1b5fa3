"""Estimators of global sensitivity, with 95% intervals. Arrays in, arrays out."""

import numpy as np
from scipy import stats

from fracflu.arrays import Floats

RESAMPLES = 500


def saltelli_rows(unit: Floats) -> Floats:
    """From a sample of twice the factors: A, B, and A with each column in turn taken from B."""
    a, b = np.hsplit(unit, 2)
    crossed = [np.where(np.arange(a.shape[1]) == column, b, a) for column in range(a.shape[1])]
    return np.vstack((a, b, *crossed))


def sobol_indices(outputs: Floats, seed: int) -> dict[str, Floats]:
    """`outputs` has a row for each of A, B and the crossed samples.

    First-order indices are those of Saltelli and others (2010), and total ones Jansen's (1999).
    scipy.stats has them too, but cannot leave out failed runs. The intervals are bootstrap
    percentiles, which for a Sobol sequence are on the wide side.
    """
    size, generator = outputs.shape[1], np.random.default_rng(seed)
    estimates = _first_and_total(outputs)
    resampled = [
        _first_and_total(outputs[:, generator.integers(size, size=size)]) for _ in range(RESAMPLES)
    ]
    low, high = np.percentile(resampled, [2.5, 97.5], axis=0)
    return {
        name + suffix: values[row]
        for row, name in enumerate(("first", "total"))
        for suffix, values in (("", estimates), ("_low", low), ("_high", high))
    }


def _first_and_total(outputs: Floats) -> Floats:
    centred = outputs - outputs[:2].mean()
    a, b, crossed = centred[0], centred[1], centred[2:]
    parts = np.array([(b * (crossed - a)).mean(axis=1), ((crossed - a) ** 2).mean(axis=1) / 2])
    shares: Floats = parts / centred[:2].var()
    return shares


def prcc(inputs: Floats, output: Floats) -> tuple[dict[str, Floats], float]:
    """Partial rank correlations, and the share of the output's ranks that the inputs' explain."""
    ranks = stats.zscore(stats.rankdata(np.column_stack((inputs, output)), axis=0))
    size, count = inputs.shape

    def unexplained(column: int, by: list[int]) -> Floats:
        fitted = ranks[:, by] @ np.linalg.lstsq(ranks[:, by], ranks[:, column])[0]
        rest: Floats = ranks[:, column] - fitted
        return rest

    coefficients = np.zeros(count)
    for factor in range(count):
        others = [column for column in range(count) if column != factor]
        x, y = unexplained(factor, others), unexplained(count, others)
        if y.std() > 1e-9:  # else the others explain everything, and this one adds nothing
            coefficients[factor] = np.clip(x @ y / np.sqrt((x @ x) * (y @ y)), -1, 1)
    spread = stats.norm.ppf(0.975) / np.sqrt(size - count - 2)  # of Fisher's z
    freedom = size - count - 1
    t = np.abs(coefficients) * np.sqrt(freedom / (1 - coefficients**2))
    indices = {
        "prcc": coefficients,
        "prcc_low": np.tanh(np.arctanh(coefficients) - spread),
        "prcc_high": np.tanh(np.arctanh(coefficients) + spread),
        "p_value": 2 * stats.t.sf(t, freedom),
    }
    return indices, float(1 - unexplained(count, list(range(count))).var())
