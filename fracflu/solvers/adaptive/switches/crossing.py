"""Edges in the state: found on a step's polynomial, and reached by taking the step again."""

import math

from fracflu.solvers.adaptive.collocation import BASIS_AT_START, RISES_TO_COEFFICIENTS, STAGES
from fracflu.solvers.adaptive.memory.checkpoint import Checkpoint, go_back, save
from fracflu.solvers.adaptive.memory.restart import EARLIEST
from fracflu.solvers.adaptive.state import Record, Records, Work
from fracflu.solvers.adaptive.step.control import INTERPOLATION_SHARE
from fracflu.solvers.adaptive.step.newton import CONVERGED
from fracflu.solvers.adaptive.switches.edges import depth, excess, find_edge, may_leave, value_at
from fracflu.solvers.adaptive.switches.enclosure import EPSILON, enclose
from fracflu.solvers.adaptive.switches.modes import change_modes
from fracflu.solvers.adaptive.switches.tape import STATE, TapeArrays
from fracflu.solvers.jit import kernel, subroutine
from fracflu.solvers.lanes import filled, largest_magnitude, load, store, total, transform

# What becomes of a step that has passed the error test.
CLEAR, ON_EDGE, AGAIN, CHATTERS = range(4)

STRETCHES = 1024  # the budget of a search within one step; a crossing takes about 200
MAX_CORRECTIONS = 5
LARGEST_CORRECTION = 0.01  # of the step; more means a graze, where Newton's method is no guide
SLOPE_REACH = 1e-4  # of the step
FITTING_NOISE = 1e-13  # of a step's rise: round-off in the polynomial's coefficients
CONTRACTION = 0.1  # what the stages still lack, as a share of their last correction
TOO_EARLY = 0.25  # of the age from which the solution is resolved
NARROW = 1e4  # times its round-off: the least width of a band that has five digits
STRIKES = 12  # a throw straight back counts 2, and any other reversal −1


@kernel
def mark_origin(
    clocks: Records, work: Work, tape: TapeArrays, checkpoint: Checkpoint, kink: bool
) -> None:
    """Prepare the search for edges after a restart, and save a checkpoint if it needs one."""
    clock, search = clocks[0], tape.search[0]
    if kink:
        search.resolve_by, search.on_state_edge = 0.0, False
    if 0 < search.resolve_by < clock.resolved_from:
        clock.proposal *= search.resolve_by / clock.resolved_from
        clock.resolved_from = search.resolve_by
    search.aim = 0.0
    if search.reads_state:
        save(clocks, work, checkpoint)


@kernel
def take_aim(clock: Record, search: Record) -> None:
    """Put the step to an edge, if one is known, in place of the one that was chosen."""
    search.aiming = search.aim > 0
    if search.aiming:
        clock.step = min(search.aim, (clock.end - clock.origin) - clock.age)
        clock.level, clock.landing = 2 * math.log2(clock.step / clock.horizon), True
        search.aim = 0.0


@kernel
def review_step(clocks: Records, work: Work, tape: TapeArrays, checkpoint: Checkpoint) -> int:
    """Look for an edge within a step that passed the error test, and say what to do next.

    The answer is CLEAR to accept it, ON_EDGE if it ends on an edge, AGAIN to take it anew, or
    CHATTERS.
    """
    clock, search = clocks[0], tape.search[0]
    _follow_step(clock, work, tape)
    if search.aiming:
        verdict = _correct_aim(clock, tape)
        if verdict != CLEAR:
            return verdict
    share = _first_edge(tape)
    if share > 1:
        return CLEAR
    age = clock.age + share * clock.step
    from_origin = share == 0 and not tape.switches[search.target].entered
    # The first steps from an origin are loose, in the belief that nothing reads them.
    if from_origin:
        if clock.age < clock.resolved_from:
            go_back(clocks, work, checkpoint)
    elif EARLIEST * clock.horizon < age < TOO_EARLY * clock.resolved_from:
        go_back(clocks, work, checkpoint)
        search.resolve_by = 0.5 * age
        return AGAIN
    if share == 0:
        return AGAIN if cross_edge(clock, work.equations, tape) else CHATTERS
    search.aim = share * clock.step
    if not search.aiming:  # else Newton's method could undo each new aim, for ever
        search.corrections = 0
    return AGAIN


@kernel
def _follow_step(clock: Record, work: Work, tape: TapeArrays) -> None:
    search = tape.search[0]
    search.start, search.span = clock.origin + clock.age, clock.step
    for e in range(len(work.equations)):
        equation, path, stages = work.equations[e], tape.paths[e], load(work.stages, e, 0)
        if largest_magnitude(stages) <= equation.floor:  # even its sign is noise, as in K/I
            stages = filled(equation.y)
        rises = stages - equation.y
        store(tape.coefficients, e, 0, transform(RISES_TO_COEFFICIENTS, 0, rises))
        path.start, path.end = equation.y, stages[STAGES - 1]
        # No polynomial follows the first steps' (t − origin)^α well.
        share = 1.0 if clock.age < clock.resolved_from else INTERPOLATION_SHARE
        error = share * abs(total(rises * load(BASIS_AT_START, 0, 0))) + abs(work.vector[e])
        path.noise = equation.noise
        path.allowed = clock.rtol * max(largest_magnitude(stages), abs(equation.y))
        last_correction = largest_magnitude(load(work.correction, e, 0))
        error += min(CONVERGED * path.allowed, CONTRACTION * last_correction)
        path.error = error + equation.floor + FITTING_NOISE * largest_magnitude(rises)


@subroutine
def _first_edge(tape: TapeArrays) -> float:
    """The share of the step before the first edge, or infinity if it has none.

    Switches that leave their mode at once are marked as due.
    """
    search = tape.search[0]
    search.stamp += 1
    for k in range(len(tape.switches)):
        switch = tape.switches[k]
        switch.due = switch.suspect = False
        if not switch.timed:
            switch.overhang = 0.0
            enclose(tape, switch, 0.0, 1.0)
            switch.suspect = may_leave(switch, tape.terms[switch.argument])
    first = math.inf
    for k in range(len(tape.switches)):
        switch = tape.switches[k]
        if switch.suspect:
            outside = -depth(switch, value_at(tape, switch, 0.0))
            switch.overhang = min(max(0.0, outside), tape.terms[switch.argument].allowed)
            find_edge(tape, switch, 0.0, 1.0, EPSILON, STRETCHES)
            if switch.direction != 0:
                switch.due = not _inside_before_edge(tape, switch)
                share = 0.0 if switch.due else max(switch.edge, EPSILON)
                if share < first:
                    first, search.target = share, k
    for k in range(len(tape.switches) if first > 1 else 0):
        switch = tape.switches[k]
        if not (switch.timed or switch.entered):
            argument = tape.terms[switch.argument]
            inside = depth(switch, value_at(tape, switch, 1.0))
            switch.entered = inside > argument.noise + argument.error
    return first


@kernel
def _inside_before_edge(tape: TapeArrays, switch: Record) -> bool:
    """Whether the argument was clearly inside its mode's range before it met the edge."""
    argument = tape.terms[switch.argument]
    for quarter in range(4):
        value = value_at(tape, switch, 0.25 * quarter * switch.edge)
        doubt = argument.noise + (argument.error if quarter or not switch.entered else 0.0)
        if -excess(switch, value, switch.direction) > doubt:
            switch.entered = True
            return True
    return False


@subroutine
def _correct_aim(clock: Record, tape: TapeArrays) -> int:
    """Adjust the step's length by Newton's method until it ends on the edge.

    This goes on down to round-off, since the next edge may be near.
    """
    search = tape.search[0]
    target = tape.switches[search.target]
    argument = tape.terms[target.argument]
    gap, slope = _approach(tape, target, target.direction)
    correction = gap / slope
    reached = abs(gap) <= argument.noise / 32 or abs(correction) <= EPSILON
    guided = slope > 0 and abs(correction) < LARGEST_CORRECTION
    if guided and not reached and search.corrections < MAX_CORRECTIONS:
        search.aim, search.corrections = clock.step * (1 - correction), search.corrections + 1
        return AGAIN
    if not (reached or abs(gap) <= argument.noise + argument.error):
        return CLEAR
    travelled = slope * (clock.age + clock.step) / clock.step
    narrow = search.on_state_edge and 0 < travelled < NARROW * argument.noise
    if narrow and target.jumps and search.narrow_at == 0:
        search.narrow_at, search.narrow_switch = clock.origin + clock.age, search.target
    for k in range(len(tape.switches)):  # the same edge may be written in several ways
        switch = tape.switches[k]
        switch.due = k == search.target
        if switch.suspect and switch.direction != 0 and not switch.due:
            gap, slope = _approach(tape, switch, switch.direction)
            switch.due = gap >= -tape.terms[switch.argument].noise and slope > 0
        if switch.due:
            _note_zeros(clock, tape, switch)
    return ON_EDGE


@subroutine
def _approach(tape: TapeArrays, switch: Record, direction: float) -> tuple[float, float]:
    """The excess at the end of the step, and its slope in θ."""
    before = excess(switch, value_at(tape, switch, 1 - SLOPE_REACH), direction)
    gap = excess(switch, value_at(tape, switch, 1.0), direction)
    if abs(gap - before) > tape.terms[switch.argument].noise:
        return gap, (gap - before) / SLOPE_REACH
    return gap, gap - excess(switch, value_at(tape, switch, 0.0), direction)


@kernel
def _note_zeros(clock: Record, tape: TapeArrays, switch: Record) -> None:
    """Mark each component whose zero is the edge, since it must be exactly 0 to rest there."""
    for place in range(switch.start, switch.stop):
        term = tape.terms[tape.programs[place]]
        if term.operation == STATE:
            path = tape.paths[term.index]
            path.emptied = path.start != 0 and abs(path.end) <= path.noise + path.allowed


@subroutine
def cross_edge(clock: Record, equations: Records, tape: TapeArrays) -> bool:
    """Change the switches that are due, and start afresh. False if one of them chatters."""
    search = tape.search[0]
    clock.origin, clock.age, clock.starting = clock.origin + clock.age, 0.0, True
    for e in range(len(equations)):
        equation = equations[e]
        if tape.paths[e].emptied:
            equation.base = 0.0 if equation.memoryless else equation.base - equation.y
            equation.y = equation.vanished_at = 0.0
            tape.paths[e].emptied = False
    chatters = False
    for k in range(len(tape.switches)):
        switch = tape.switches[k]
        if switch.due and switch.direction != switch.last_direction:
            switch.reversals += 1
            switch.strikes = max(0, switch.strikes - 1) if switch.entered else switch.strikes + 2
            if switch.strikes >= STRIKES:
                chatters, search.target = True, k
    change_modes(equations, tape, clock.origin)
    search.resolve_by, search.on_state_edge = 0.0, True
    return not chatters
