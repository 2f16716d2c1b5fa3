"""Partial rank correlation coefficients, with 95% intervals. Arrays in, arrays out."""

import numpy as np
from scipy import stats

from fracflu.arrays import Floats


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
