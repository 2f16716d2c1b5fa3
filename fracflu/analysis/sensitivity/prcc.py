"""Partial rank correlation coefficients, with 95% intervals. Arrays in, arrays out."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from fracflu.arrays import Floats

ROWS_AT_ONCE = 4096


def prcc(input_ranks: Iterable[ArrayLike], output: Floats) -> tuple[dict[str, Floats], float]:
    """Partial rank correlations, and the share of the output's ranks that the inputs' explain.

    The inputs come as their ranks from 1, in blocks of rows.
    """
    ranks = _triangular_factor(input_ranks, stats.rankdata(output))
    size, count = len(output), ranks.shape[1] - 1

    def unexplained(column: int, by: list[int]) -> Floats:
        fitted = ranks[:, by] @ np.linalg.lstsq(ranks[:, by], ranks[:, column])[0]
        rest: Floats = ranks[:, column] - fitted
        return rest

    coefficients = np.zeros(count)
    for factor in range(count):
        others = [column for column in range(count) if column != factor]
        x, y = unexplained(factor, others), unexplained(count, others)
        if np.linalg.norm(y) > 1e-9:  # else the others explain all, and this one adds nothing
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
    return indices, float(1 - np.sum(unexplained(count, list(range(count))) ** 2))


def _triangular_factor(input_ranks: Iterable[ArrayLike], output_ranks: Floats) -> Floats:
    """R of the standardised ranks' QR factors. It is small, and gives the same regressions."""
    middle, done = (len(output_ranks) + 1) / 2, 0
    above: list[Floats] = []
    for block in map(np.asarray, input_ranks):
        for first in range(0, len(block), ROWS_AT_ONCE):
            rows = block[first : first + ROWS_AT_ONCE]
            centred = np.column_stack((rows, output_ranks[done : done + len(rows)])) - middle
            above = [np.asarray(np.linalg.qr(np.vstack((*above, centred)), mode="r"))]
            done += len(rows)
    factor: Floats = above[0] / np.linalg.norm(above[0], axis=0)
    return factor
