"""The values at which a batch runs: a grid or a sample."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fracflu.analysis.sweep.samples import Sample
from fracflu.arrays import Floats
from fracflu.scenario.factors import Factor, Varied

BLOCK_ROWS = 2**14  # of a sample, made at once


@dataclass(frozen=True, eq=False)
class Design:
    """The points of a grid or a sample, which are worked out only when they are needed."""

    varied: Sequence[Varied]  # for a sample, the values are the two ends of the range
    sample: Sample | None = None  # None for a grid
    _last_block: dict[int, Floats] = field(default_factory=dict, init=False, repr=False)

    @property
    def factors(self) -> list[Factor]:
        return [varied.factor for varied in self.varied]

    @property
    def shape(self) -> list[int]:
        return [len(v.values) for v in self.varied] if self.sample is None else [self.sample.size]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def points(self, start: int, stop: int) -> Floats:
        """The points from `start` up to `stop`. In a grid, the last factor changes fastest."""
        if self.sample is not None:
            firsts = range(start - start % BLOCK_ROWS, stop, BLOCK_ROWS)
            return np.vstack(
                [self._block(self.sample, n)[max(0, start - n) : stop - n] for n in firsts]
            )
        places = np.unravel_index(np.arange(start, stop), self.shape)
        return np.column_stack([v.values[i] for v, i in zip(self.varied, places, strict=True)])

    def columns(self, factors: list[int]) -> Floats:
        """Every point's values of these factors alone."""
        starts = range(0, len(self), BLOCK_ROWS)
        return np.vstack(
            [self.points(n, min(n + BLOCK_ROWS, len(self)))[:, factors] for n in starts]
        )

    def _block(self, sample: Sample, first: int) -> Floats:
        if first not in self._last_block:
            self._last_block.clear()
            unit = sample.rows(first, min(first + BLOCK_ROWS, sample.size))
            self._last_block[first] = _scaled(self.varied, unit)
        return self._last_block[first]


def _scaled(varied: Sequence[Varied], unit: Floats) -> Floats:
    """Map points of the unit cube onto the factors' ranges."""
    columns = []
    for (_, (low, high), log), share in zip(varied, unit.T, strict=True):
        values = low * (high / low) ** share if log else low + share * (high - low)
        columns.append(values.clip(low, high))
    return np.column_stack(columns)
