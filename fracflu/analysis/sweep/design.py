"""The values at which a batch runs: a grid or a sample."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.scenario.factors import Factor, Varied


@dataclass(frozen=True, eq=False)
class Design:
    varied: Sequence[Varied]  # for a sample, the values are the two ends of the range
    sample: Floats | None = None  # None for a grid, whose points are worked out when needed

    @property
    def factors(self) -> list[Factor]:
        return [varied.factor for varied in self.varied]

    @property
    def shape(self) -> list[int]:
        return [len(v.values) for v in self.varied] if self.sample is None else [len(self.sample)]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def points(self, indices: Integers) -> Floats:
        """In a grid, the last factor changes fastest."""
        if self.sample is not None:
            return self.sample[indices]
        places = np.unravel_index(indices, self.shape)
        return np.column_stack([v.values[i] for v, i in zip(self.varied, places, strict=True)])


def unit_sample(method: str, size: int, dimensions: int, seed: int) -> Floats:
    from scipy.stats import qmc

    engine = qmc.Sobol if method == "sobol" else qmc.LatinHypercube
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # the docs say so instead
        sample: Floats = engine(dimensions, rng=seed).random(size)
    return sample


def scaled(varied: Sequence[Varied], unit: Floats) -> Design:
    """From the unit cube to the ranges."""
    columns = []
    for (_, (low, high), log), share in zip(varied, unit.T, strict=True):
        values = low * (high / low) ** share if log else low + share * (high - low)
        columns.append(values.clip(low, high))
    return Design(varied, np.column_stack(columns))
