"""Samples of the unit cube, made a block of rows at a time: the largest would fill 5 GB whole.

The points are those of `scipy.stats.qmc` for the same seed, on which resumed sweeps rely.
"""

import copy
import warnings
from collections.abc import Iterator
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from fracflu.arrays import Floats
from fracflu.progress import watcher

MOST_STRATA = 2**27  # held at once, at four bytes each
Strata = NDArray[np.int32]


class Sample(Protocol):
    """A fixed set of points in the unit cube, of which any stretch of rows can be asked for."""

    size: int

    def rows(self, start: int, stop: int) -> Floats:
        """The points from `start` up to `stop`. Asking for them in order is quickest."""


def unit_sample(method: str, size: int, dimensions: int, seed: int) -> Sample:
    """A Sobol sample if `method` is "sobol", and otherwise a Latin hypercube."""
    return (Sobol if method == "sobol" else LatinHypercube)(size, dimensions, seed)


class Sobol:
    """SciPy's scrambled Sobol sequence."""

    def __init__(self, size: int, dimensions: int, seed: int) -> None:
        from scipy.stats import qmc

        self.size, self._engine = size, qmc.Sobol(dimensions, rng=seed)

    def rows(self, start: int, stop: int) -> Floats:
        if start < self._engine.num_generated:
            self._engine.reset()
        if skipped := start - self._engine.num_generated:
            self._engine.fast_forward(skipped)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # the docs say so instead
            rows: Floats = self._engine.random(stop - start)
        return rows


class LatinHypercube:
    """A Latin hypercube that repeats the draws of SciPy's, which can only be made whole.

    The draws are every point's place within its strata, row by row, and then a shuffle of the
    strata for each column. A large sample's shuffles are drawn again for each stretch of its rows.
    """

    def __init__(self, size: int, dimensions: int, seed: int) -> None:
        self.size, self._dimensions = size, dimensions
        self._bits = np.random.PCG64(np.random.SeedSequence(seed).spawn(1)[0])
        self._first, self._held = 0, np.empty((0, dimensions), np.int32)

    def rows(self, start: int, stop: int) -> Floats:
        if start < self._first or stop > self._first + len(self._held):
            self._first, self._held = start, self._held[:0].copy()  # freed before the next is made
            self._held = self._strata(start, max(stop, start + self._rows_at_once))
        places = self._generator(start).uniform(size=(stop - start, self._dimensions))
        return (self._held[start - self._first : stop - self._first] - places) / self.size

    def ranks(self, kept: NDArray[np.bool_]) -> Iterator[Strata]:
        """Blocks of the kept rows, each value as its rank among the kept ones of its column."""
        self._held = self._held[:0].copy()
        for start in range(0, int(kept.sum()), self._rows_at_once):
            yield self._strata(start, start + self._rows_at_once, None if kept.all() else kept)

    @property
    def _rows_at_once(self) -> int:
        return MOST_STRATA // self._dimensions

    def _strata(self, start: int, stop: int, kept: NDArray[np.bool_] | None = None) -> Strata:
        generator = self._generator(self.size)
        count = min(stop, self.size if kept is None else int(kept.sum())) - start
        strata = np.empty((self._dimensions, count), np.int32)
        with watcher().task("Sampling", self._dimensions) as show:
            for done, column in enumerate(strata):
                show(done)
                shuffled = generator.permutation(self.size)
                if kept is not None:
                    shuffled, taken = shuffled[kept], np.zeros(self.size, bool)
                    taken[shuffled] = True
                    shuffled = (taken.cumsum() - 1)[shuffled]
                column[:] = shuffled[start:stop] + 1
        return strata.T

    def _generator(self, row: int) -> np.random.Generator:
        """The random generator as it stands once the earlier rows' places have been drawn."""
        return np.random.Generator(copy.copy(self._bits).advance(row * self._dimensions))
