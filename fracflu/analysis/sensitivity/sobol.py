"""First-order and total Sobol indices, with 95% intervals. Arrays in, arrays out."""

import numpy as np

from fracflu.arrays import Floats

RESAMPLES = 500


class SaltelliSample:
    """The samples A and B, and then A with each column in turn taken from B.

    A and B are the halves of a sample that has twice as many columns as there are factors.
    """

    def __init__(self, unit: Floats) -> None:
        self._a, self._b = np.hsplit(unit, 2)
        self.size = len(unit) * (self._a.shape[1] + 2)

    def rows(self, start: int, stop: int) -> Floats:
        part, row = np.divmod(np.arange(start, stop)[:, None], len(self._a))
        from_b = (part == 1) | (part - 2 == np.arange(self._a.shape[1]))
        return np.where(from_b, self._b[row[:, 0]], self._a[row[:, 0]])


def sobol_indices(outputs: Floats, seed: int, resamples: int = RESAMPLES) -> dict[str, Floats]:
    """Estimate the indices from `outputs`, which has rows for A, B and each crossed sample.

    First-order indices are those of Saltelli and others (2010), and total ones Jansen's (1999).
    scipy.stats has them too, but cannot leave out failed runs. The intervals are bootstrap
    percentiles, which for a Sobol sequence are on the wide side.
    """
    size, generator = outputs.shape[1], np.random.default_rng(seed)
    estimates = _first_and_total(outputs)
    resampled = [
        _first_and_total(outputs[:, generator.integers(size, size=size)]) for _ in range(resamples)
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
