"""Each parameter on a scale from 0 to 1, on which a step matters about equally everywhere."""

import math
from typing import NamedTuple

from fracflu.scenario.factors import Factor

DECADES = 14  # that a range from zero is resolved over
FLAT = 1e-3  # of the top of a range
_STRETCH = DECADES * math.log(10)


DISPERSIONS = 1e-2, 1e6


class EstimatedParameter(NamedTuple):
    """A quantity to estimate, with its bounds and the scale on which it is searched for."""

    factor: Factor
    low: float
    high: float
    is_count: bool = False  # from zero; on the scale of its root, where Poisson noise is even

    @property
    def is_noise(self) -> bool:
        """Whether it belongs to the observations alone, so that the model knows nothing of it."""
        return not self.factor.name

    @property
    def _logarithmic(self) -> bool:
        return self.low > 0 and not self.factor.is_order

    def is_bound(self, value: float) -> bool:
        return value in (self.low, self.high)

    def value(self, u: float) -> float:
        """The value at the coordinate `u`, which runs from 0 at `low` to 1 at `high`.

        The scale is logarithmic for most positive ranges. For a range from zero it turns linear
        only far below the top.
        """
        if not 0 < u < 1:
            return self.low if u <= 0 else self.high
        if self.is_count:
            return self.high * u * u
        if self._logarithmic:
            return math.exp((1 - u) * math.log(self.low) + u * math.log(self.high))
        if self.low == 0:
            return self.high * math.sinh(_STRETCH * u) / math.sinh(_STRETCH)
        return self.low + u * (self.high - self.low)

    def position(self, value: float) -> float:
        """The coordinate of a value, which is first brought within the bounds."""
        value = min(max(value, self.low), self.high)
        if self.is_count:
            return math.sqrt(value / self.high)
        if self._logarithmic:
            low, high = math.log(self.low), math.log(self.high)
            return (math.log(value) - low) / (high - low)
        if self.low == 0:
            return math.asinh(value / self.high * math.sinh(_STRETCH)) / _STRETCH
        return (value - self.low) / (self.high - self.low)

    def lifts(self, u: float) -> list[float]:
        """Coordinates a decade apart, from the top down to u, if u is too low to have a slope."""
        is_flat = self.low == 0 or (self._logarithmic and u < 0.05)
        if self.is_count or not is_flat or self.value(u) > FLAT * self.high:
            return []
        lifted = (self.position(self.high / 10**decade) for decade in range(DECADES))
        return [at for at in lifted if at > u]

    @property
    def nudge(self) -> float:
        """The step in the coordinate for difference quotients: about a millionth of the value."""
        if self._logarithmic:
            return 1e-6 / max(1.0, math.log(self.high) - math.log(self.low))
        return 1e-6 / (_STRETCH if self.low == 0 else 1)
