"""The past: one number for each equation and rate, brought up to date only when it is needed.

A rate too fast to matter in a step is left alone. It has forgotten everything before that step,
so if a shorter step needs it later, the last accepted step is enough to rebuild it.
"""

import math

from fracflu.solvers.adaptive.collocation import QUADRATURE_WEIGHTS, STAGES
from fracflu.solvers.adaptive.exponentials import (
    FORGOTTEN_LEVEL,
    SLOWEST_LEVEL,
    SMALLEST_LEVEL,
    DecayTable,
    tabulate_decay,
    tabulate_update,
)
from fracflu.solvers.adaptive.state import Method, Record, Work
from fracflu.solvers.jit import kernel
from fracflu.solvers.lanes import WIDTH, filled, load, store, total


@kernel
def history_at_stages(
    clock: Record, method: Method, work: Work, lattice: DecayTable, spare: DecayTable
) -> None:
    """Store the past's part of each stage, y₀ + Σₖ exp(−λₖcᵢh) zₖ, in `work.history`."""
    felt = FORGOTTEN_LEVEL - SLOWEST_LEVEL - math.floor(clock.level)
    count = min(method.rates, (felt + WIDTH - 1) // WIDTH * WIDTH)
    if clock.steps == 0:
        count = 0
    if count > clock.rates_ready:
        _include_last_step(clock, method, work, lattice, spare, count)
    decay, first = lattice.decay, int(clock.level) - SMALLEST_LEVEL
    if clock.landing:
        tabulate_decay(spare, clock.level + SLOWEST_LEVEL, count)
        decay, first = spare.decay, 0
    for e in range(len(work.equations)):
        even, odd = filled(0.0), filled(0.0)  # two sums keep the processor busy
        for k in range(0, count, 2):
            even = even + load(decay, first + k, 0) * work.memory[e, k]
            odd = odd + load(decay, first + k + 1, 0) * work.memory[e, k + 1]
        store(work.history, e, 0, even + odd + work.equations[e].base)


@kernel
def _include_last_step(
    clock: Record, method: Method, work: Work, lattice: DecayTable, spare: DecayTable, count: int
) -> None:
    """zₖ ← exp(−λₖh) zₖ + wₖ h Σⱼ Gⱼ(λₖh) Fⱼ, eight rates at a time."""
    update, first = lattice.update, int(clock.last_level) - SMALLEST_LEVEL
    if clock.last_landing:
        tabulate_update(spare, clock.last_level + SLOWEST_LEVEL, clock.rates_ready, count)
        update, first = spare.update, 0
    for e in range(len(work.equations)):
        impulses, family = load(work.impulses, e, 0), method.family[e]
        for k in range(clock.rates_ready, count, WIDTH):
            intake = filled(0.0)
            for j in range(STAGES):
                intake = intake + load(update, j, first + k) * impulses[j]
            kept = load(work.memory, e, k) * load(update, STAGES, first + k)
            store(work.memory, e, k, kept + intake * load(method.weights, family, k))
    clock.rates_ready = count


@kernel
def remember_step(clock: Record, method: Method, work: Work) -> None:
    """Hand an accepted step to the memory."""
    for e in range(len(work.equations)):
        equation = work.equations[e]
        impulses = load(work.slopes, e, 0) * (equation.horizon_gain * (clock.step / clock.horizon))
        store(work.impulses, e, 0, impulses)
        integral = total(impulses * load(QUADRATURE_WEIGHTS, 0, 0))
        equation.base += method.constant_weight[method.family[e]] * integral
    clock.last_level, clock.last_landing = clock.level, clock.landing
    clock.rates_ready = 0
