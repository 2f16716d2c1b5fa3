"""A copy of the integration at its latest origin, to go back to."""

from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.state import CLOCK, Records, Work
from fracflu.solvers.jit import kernel, subroutine
from fracflu.solvers.lanes import WIDTH, load, store


class Checkpoint(NamedTuple):
    clocks: Records
    equations: Records
    memory: Floats
    impulses: Floats


def empty_checkpoint(work: Work) -> Checkpoint:
    """Allocate room for a copy of the parts of `work` that one step hands to the next."""
    memory, impulses = np.empty_like(work.memory), np.empty_like(work.impulses)
    return Checkpoint(np.empty(1, CLOCK), np.empty_like(work.equations), memory, impulses)


@kernel
def save(clocks: Records, work: Work, checkpoint: Checkpoint) -> None:
    """Copy the present state of the integration into the checkpoint."""
    _copy(Checkpoint(clocks, work.equations, work.memory, work.impulses), checkpoint)


@kernel
def go_back(clocks: Records, work: Work, checkpoint: Checkpoint) -> None:
    """Return to the checkpoint. The attempts and evaluations that are undone still count."""
    clock = clocks[0]
    attempts, evaluations = clock.attempts, clock.evaluations
    _copy(checkpoint, Checkpoint(clocks, work.equations, work.memory, work.impulses))
    clock.attempts, clock.evaluations, clock.starting = attempts, evaluations, True


@subroutine
def _copy(source: Checkpoint, target: Checkpoint) -> None:
    target.clocks[0] = source.clocks[0]
    for e in range(len(source.equations)):
        target.equations[e] = source.equations[e]
        store(target.impulses, e, 0, load(source.impulses, e, 0))
        for k in range(0, source.memory.shape[1], WIDTH):
            store(target.memory, e, k, load(source.memory, e, k))
