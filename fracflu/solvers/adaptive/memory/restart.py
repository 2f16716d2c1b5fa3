"""Starting afresh where f jumps, since the solution then goes like (t − origin)^α."""

import math

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.state import Method, Record, Work
from fracflu.solvers.jit import kernel

# A step this much shorter than the age means a jump or a singularity that nobody announced.
KINK = 1e-9
EARLIEST = 1e-200  # of the horizon; steps cannot be much shorter
QUIET_SHARE = 1e-3  # of the horizon: the latest age from which results are resolved
QUIET_CHANGE = 0.2  # (rate)·(age)^α up to which no component can have turned round
NEWBORN_FLOOR = 1e-50  # of the largest component


@kernel
def restart(clock: Record, method: Method, work: Work, times: Floats) -> None:
    """Take the current point as the origin. The memory is kept."""
    clock.origin += clock.age
    clock.age = 0.0
    largest, lowest_order = 0.0, 1.0
    for e in range(len(work.equations)):
        largest = max(largest, abs(work.equations[e].y))
        lowest_order = min(lowest_order, method.orders[method.family[e]])
    for e in range(len(work.equations)):
        equation = work.equations[e]
        equation.newborn = equation.y == 0.0
        if equation.newborn:
            equation.floor = max(equation.floor, NEWBORN_FLOOR * largest)

    quiet = min(QUIET_SHARE * clock.horizon, clock.max_step, clock.end - clock.origin)
    if clock.next_output < len(times):
        quiet = min(quiet, times[clock.next_output] - clock.origin)
    gain = QUIET_CHANGE / _fastest_rate(clock, work)
    quiet = min(quiet, gain ** (1 / lowest_order), gain)
    clock.started_late |= quiet < EARLIEST * clock.horizon
    clock.resolved_from = max(quiet, EARLIEST * clock.horizon)
    clock.proposal = clock.resolved_from * (1.0 if lowest_order == 1 else math.sqrt(clock.rtol))


@kernel
def _fastest_rate(clock: Record, work: Work) -> float:
    """The fastest rate at which a component relaxes, or at which its slope is being undone."""
    fastest = 0.0
    for e in range(len(work.equations)):
        equation, bending = work.equations[e], 0.0
        if clock.survey_address:
            slope, bending = equation.slope, work.survey[e, 4]
        else:
            slope = work.jacobian[e, e]
            for j in range(len(work.equations)):
                bending += work.jacobian[e, j] * work.equations[j].rate
        fastest = max(fastest, abs(slope))
        # The turn comes after a change of about rate²/bending, which may be too small to matter.
        if -equation.rate * bending > 0 and equation.rate**2 > abs(
            clock.rtol * equation.y * bending
        ):
            fastest = max(fastest, abs(bending / equation.rate))
    return fastest


@kernel
def release_dying_components(clock: Record, work: Work) -> None:
    """Stop following a component that reaches zero in finite time, as under the rate √S."""
    for e in range(len(work.equations)):
        equation = work.equations[e]
        if equation.y * equation.rate < 0 and abs(equation.y) < clock.rtol * abs(equation.peak):
            equation.floor = max(equation.floor, abs(equation.y))
