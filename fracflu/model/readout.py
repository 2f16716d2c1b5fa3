"""A model's outputs, read off a solution with the parameters that are in force at each time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.model.current_reproduction import current_reproduction
from fracflu.model.language.expression import RT
from fracflu.model.system import System

SAME_TIME = 1 - 1e-15  # a time this close before a change was meant to be on it
MOST_ARGUMENTS = 4_000_000  # at once; each row repeats the constants, which may be a large matrix


class Stretch(NamedTuple):
    """A system and its constants, which hold from `start` until just before the next start."""

    start: float
    system: System
    constants: Floats


class Readout(NamedTuple):
    """A function from times and states to the model's outputs."""

    stretches: tuple[Stretch, ...]
    lagged: Callable[[Floats, Floats], Floats] | None = None  # if an output reads a delay

    @property
    def autonomous(self) -> bool:
        return all(stretch.system.autonomous for stretch in self.stretches)

    def __call__(self, times: Floats, states: Floats) -> Floats:
        """A row for each of the increasing times, and a column for each output."""
        rows = max(1, MOST_ARGUMENTS // (states.shape[1] + len(self.stretches[0].constants)))
        parts = [slice(first, first + rows) for first in range(0, len(times) or 1, rows)]
        return np.concatenate([self._read(times[part], states[part]) for part in parts])

    def _read(self, times: Floats, states: Floats) -> Floats:
        firsts = np.searchsorted(times, [s.start * SAME_TIME for s in self.stretches]).tolist()
        blocks, lagged = [], self.lagged(times, states) if self.lagged else None
        for stretch, first, last in zip(self.stretches, firsts, [*firsts[1:], None], strict=True):
            if not len(own := times[first:last]):
                continue
            constants = np.broadcast_to(stretch.constants, (len(own), len(stretch.constants)))
            arguments = np.column_stack((states[first:last], own, constants))
            if lagged is not None:
                arguments[:, stretch.system.delay_slots] = lagged[first:last]
            if RT in (names := stretch.system.constants):
                slot = arguments.shape[1] - len(names) + names.index(RT)
                arguments[:, slot] = current_reproduction(stretch.system, arguments)
            blocks.append(stretch.system.outputs(arguments))
        return np.concatenate([np.empty((0, len(stretch.system.model.outputs))), *blocks])
