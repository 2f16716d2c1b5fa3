"""The main loop. It returns to Python now and then, so that progress shows and Ctrl-C works."""

import math

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.collocation import STAGES
from fracflu.solvers.adaptive.exponentials import SMALLEST_LEVEL, DecayTable
from fracflu.solvers.adaptive.extension import Extension
from fracflu.solvers.adaptive.memory.checkpoint import Checkpoint
from fracflu.solvers.adaptive.memory.past import history_at_stages, remember_step
from fracflu.solvers.adaptive.memory.restart import KINK, release_dying_components, restart
from fracflu.solvers.adaptive.output import SAME_TIME, record_point, record_step
from fracflu.solvers.adaptive.state import (
    ARRIVED,
    CHATTERING,
    FOLDED,
    PAUSED,
    STALLED,
    Method,
    Record,
    Records,
    Work,
)
from fracflu.solvers.adaptive.step.control import (
    allow_for_rounded_time,
    choose_step,
    estimate_error,
    measure_rows,
    propose_after_failure,
    propose_after_success,
    set_tolerances,
)
from fracflu.solvers.adaptive.step.extended_step import (
    extend_memory,
    extend_tolerances,
    linearise_extended,
    prepare_step,
)
from fracflu.solvers.adaptive.step.jump import make_jump
from fracflu.solvers.adaptive.step.newton import avoid_matrix, linearise, solve_stages
from fracflu.solvers.adaptive.switches.crossing import (
    AGAIN,
    CHATTERS,
    CLEAR,
    ON_EDGE,
    cross_edge,
    mark_origin,
    review_step,
    take_aim,
)
from fracflu.solvers.adaptive.switches.modes import pass_timed_edge
from fracflu.solvers.adaptive.switches.tape import TapeArrays
from fracflu.solvers.jit import EntryPoint, kernel

MAX_RESTARTS_IN_PLACE = 6  # a jump needs three at most; a singularity, without end
NEAR_OVERFLOW = 1e300  # sums over the stages may overflow from here on
GROWN_UP = 1e10  # floors; from here on a newborn component is followed like any other


def _advance(
    clocks: Records,
    method: Method,
    work: Work,
    lattice: DecayTable,
    spare: DecayTable,
    times: Floats,
    values: Floats,
    attempts: int,
    tape: TapeArrays | None,
    checkpoint: Checkpoint | None,
    extension: Extension | None,
) -> int:
    """Try that many steps towards the end of the segment.

    Without switches the tape is None, and Numba leaves out all that depends on it. So it is
    with the extension, for Caputo's derivative.
    """
    clock: Record = clocks[0]
    if clock.attempts == 0:
        _begin(clock, method, work)
        if extension is not None:
            _begin_extended(work, extension)
    moved, rejected = True, False
    for _ in range(attempts):
        if tape is not None and clock.starting:
            if clock.origin * SAME_TIME >= tape.search[0].segment_end:
                clock.origin = tape.search[0].segment_end
                record_point(clock, work, times, values, clock.origin * SAME_TIME)
                return ARRIVED
            moved = True
            if pass_timed_edge(clock, work.equations, tape):
                continue
        if moved:
            if extension is None:
                linearise(clock, work)
            else:
                linearise_extended(clock, work, extension)
        kink = clock.proposal < KINK * clock.age
        if kink:
            in_place = clock.age < 1e3 * KINK * clock.origin
            clock.restarts_in_place = clock.restarts_in_place + 1 if in_place else 0
            if clock.restarts_in_place > MAX_RESTARTS_IN_PLACE:
                return STALLED
            release_dying_components(clock, work)
        if kink or clock.starting:
            now = (clock.origin + clock.age * (1 + 20 * KINK)) * SAME_TIME
            record_point(clock, work, times, values, now)
            if extension is not None and clock.starting and not make_jump(clock, work, extension):
                return FOLDED
            restart(clock, method, work, times)
            if extension is not None:
                clock.proposal = max(clock.proposal, extension.settings[0].first_step)
                extension.settings[0].first_step = 0.0
            clock.starting = False
            if tape is not None and checkpoint is not None:
                mark_origin(clocks, work, tape, checkpoint, kink)

        if clock.plain_below:
            avoid_matrix(clock, method, work)
        choose_step(clock)
        if tape is not None:
            take_aim(clock, tape.search[0])
        if not clock.level >= SMALLEST_LEVEL:
            return STALLED
        clock.attempts += 1
        history_at_stages(clock, method, work, lattice, spare)
        if extension is not None:
            prepare_step(clock, work, extension)
            measure_rows(work)
        set_tolerances(clock, method, work)
        if extension is not None:
            extend_tolerances(work, extension)
        if tape is not None and not tape.search[0].autonomous:
            allow_for_rounded_time(clock, work)
        found = solve_stages(clock, method, work, extension)
        error = estimate_error(clock, method, work, extension) if found else math.inf
        moved = error <= 1
        if not moved:
            if error == math.inf and _overflows(work):
                return STALLED
            propose_after_failure(clock, error)
            rejected = True
            continue

        verdict = CLEAR
        if tape is not None and checkpoint is not None and tape.search[0].reads_state:
            verdict = review_step(clocks, work, tape, checkpoint)
            if verdict == CHATTERS:
                return CHATTERING
            if verdict == AGAIN:
                moved = False
                continue

        record_step(clock, work, times, values)
        propose_after_success(clock, error, clock.age > 0)
        if rejected:
            clock.proposal = min(clock.proposal, 1.5 * clock.step)
            rejected = False
        if extension is not None:
            extend_memory(clock, work, extension)
        remember_step(clock, method, work)
        _move_on(clock, work)
        arrived = clock.landing
        if tape is not None:
            arrived = arrived and not tape.search[0].aiming
            if verdict == ON_EDGE and not cross_edge(clock, work.equations, tape):
                return CHATTERING
        if arrived or clock.age >= clock.end - clock.origin or clock.origin >= clock.end:
            clock.origin, clock.age, clock.starting = clock.end, 0.0, True
            record_point(clock, work, times, values, clock.end * SAME_TIME)
            if tape is None:
                return ARRIVED
    return PAUSED


# The main loop is compiled apart for each key: (has switches, has an extension).
ADVANCE = {
    (False, False): EntryPoint(_advance),
    (True, False): EntryPoint(_advance, "_with_switches"),
    (False, True): EntryPoint(_advance, "_extended"),
    (True, True): EntryPoint(_advance, "_with_switches_extended"),
}


@kernel
def _begin(clock: Record, method: Method, work: Work) -> None:
    clock.starting = True
    for e in range(len(work.equations)):
        equation = work.equations[e]
        equation.base = equation.peak = equation.lowest = equation.y
        equation.floor = clock.atol
        equation.memoryless = method.orders[method.family[e]] == 1
        equation.horizon_gain = clock.horizon ** method.orders[method.family[e]]


@kernel
def _begin_extended(work: Work, extension: Extension) -> None:
    for e in range(len(work.equations)):
        equation, terms = work.equations[e], extension.terms[e]
        equation.horizon_gain *= terms.integral
        equation.memoryless &= terms.instant == 0 and extension.coupling.shape[1] == 0


@kernel
def _overflows(work: Work) -> bool:
    """Whether a component is so large that only steps too short to change it would succeed."""
    largest = 0.0
    for e in range(len(work.equations)):
        largest = max(largest, abs(work.equations[e].y))
    return largest > NEAR_OVERFLOW


@kernel
def _move_on(clock: Record, work: Work) -> None:
    clock.age += clock.step
    clock.steps += 1
    for e in range(len(work.equations)):
        equation = work.equations[e]
        equation.y = work.stages[e, STAGES - 1]
        if equation.vanished_at and -equation.floor < equation.y < 0:
            # Its sign is noise by now, and a negative number of infected would grow without bound.
            equation.base -= equation.y
            equation.y = 0.0
        if abs(equation.y) > GROWN_UP * equation.floor:
            equation.floor = clock.atol
