"""A parameter that is given at some times, and is one polynomial between each two of them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.errors import InputError, Key
from fracflu.messages.message import Message
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import TIME, Chain, Name, Node, Number, names_in

DEGREES = {"step": 0, "linear": 1, "spline": 3}


@dataclass(frozen=True, eq=False)
class TimeTable:
    """Each piece has the same formula with other constants, so the model is compiled once."""

    name: str
    times: Floats  # increasing; if it repeats, they span at most one period
    values: tuple[Node, ...]
    interpolation: str
    repeat: float | None
    key: Key
    lag: Node = field(default=Number(0.0))  # by which a delayed term reads it late
    _last: dict[tuple[float, ...], Floats] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def constants(self) -> tuple[str, ...]:
        """The names of a piece's origin, and of its coefficients from the lowest power up."""
        powers = range(DEGREES[self.interpolation] + 1)
        return f"{self.name} origin", *(f"{self.name} power {power}" for power in powers)

    @cached_property
    def reads(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for node in self.values for name in names_in(node)))

    @cached_property
    def node(self) -> Node:
        """The formula of a piece. A term of zero records that it depends on t and on `reads`."""
        origin, *coefficients = map(Name, self.constants)
        age, polynomial = Chain("-", (Name(TIME), origin)), coefficients.pop()
        total: Node = polynomial
        for coefficient in reversed(coefficients):
            total = Chain("+", (coefficient, Chain("*", (age, total))))
        inputs: list[Node] = [age, *map(Name, self.reads)]
        read = (Chain("*", (Number(0.0), node)) for node in inputs)
        return Chain("+" * (1 + len(self.reads)), (total, *read))

    @cached_property
    def _knots(self) -> Floats:
        """The times, and the end of the period if the last piece has to lead round to it."""
        end = self.times[0] + (self.repeat or 0)
        is_open = self.repeat and not math.isclose(self.times[-1], end, rel_tol=1e-12)
        return np.append(self.times, end) if is_open else self.times

    def corners(self, values: Mapping[str, float], horizon: float) -> Floats:
        """The times at which one piece gives way to the next. Some may lie outside the run."""
        knots = self._knots + evaluate(self.lag, values)
        if not self.repeat:
            return knots
        first, last = -knots[0] // self.repeat, (horizon - knots[0]) // self.repeat
        if (last - first) * (len(knots) - 1) > limits.CHANGES:
            raise InputError(Message("seasons.too_many_changes", most=limits.CHANGES), key=self.key)
        return np.add.outer(np.arange(first, last + 1) * self.repeat, knots[:-1]).ravel()

    def pieces(self, values: Mapping[str, float], t: Floats) -> Floats:
        """A row of `constants` for each time."""
        shift = np.full(len(t), evaluate(self.lag, values))
        if self.repeat:
            shift += (t - shift - self._knots[0]) // self.repeat * self.repeat
        rows: Floats = self._rows(values)[np.searchsorted(self._knots, t - shift, "right")]
        rows[:, 0] += shift
        return rows

    def slope(self, values: Mapping[str, float], read: str) -> float:
        """The derivative of its value by a parameter that it reads, from a central difference."""
        step, heights = 1e-6 * (abs(values[read]) or 1.0), []
        for moved in (values[read] - step, values[read] + step):
            origin, *powers = self.pieces({**values, read: moved}, np.array([values[TIME]]))[0]
            heights.append(float(np.polyval(powers[::-1], values[TIME] - origin)))
        return (heights[1] - heights[0]) / (2 * step)

    def _rows(self, values: Mapping[str, float]) -> Floats:
        """The constants before the first knot, and then from each knot on."""
        if (key := tuple(values[name] for name in self.reads)) not in self._last:
            knots = self._knots
            heights = np.array([evaluate(node, values, self.key) for node in self.values])
            heights = np.resize(heights, len(knots))  # which leads round to the first
            rows = np.zeros((len(knots) + 1, len(self.constants)))
            rows[:, 0], rows[:, 1] = np.append(knots[0], knots), np.append(heights[0], heights)
            if self.interpolation == "linear":
                rows[1:-1, 2] = np.diff(heights) / np.diff(knots)
            elif self.interpolation == "spline" and len(knots) > 1:
                rows[1:-1, 1:] = self._cubics(heights)
            self._last.clear()
            self._last[key] = rows
        return self._last[key]

    def _cubics(self, heights: Floats) -> Floats:
        """The monotone cubics of Fritsch and Butland (1984), which never overshoot the data."""
        from scipy.interpolate import PchipInterpolator

        knots, inner = self._knots, slice(None)
        if self.repeat:  # a neighbour from each next period makes the slope continuous there
            knots = np.concatenate(([knots[-2] - self.repeat], knots, [knots[1] + self.repeat]))
            heights, inner = np.concatenate(([heights[-2]], heights, [heights[1]])), slice(1, -1)
        return np.asarray(PchipInterpolator(knots, heights).c[::-1].T[inner])
