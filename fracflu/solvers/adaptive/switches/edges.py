"""Where a switch's argument first leaves the range that belongs to its mode."""

import math

import numpy as np

from fracflu.solvers.adaptive.state import Record
from fracflu.solvers.adaptive.switches.enclosure import EPSILON, enclose
from fracflu.solvers.adaptive.switches.tape import FLOOR, SIGN, TapeArrays
from fracflu.solvers.jit import kernel, subroutine

# An excess below this many uncertainties is passed over, and one above that many is a crossing.
# The two overlap, so that bounds of some width always decide.
CLEARS, PROVES = 4, 2
SAMPLES = 1 / 8  # of the budget: the points that are tried once bounds have used it up


@kernel
def mode_at(switch: Record, value: float) -> float:
    """The result of the switch's step, sign or floor when its argument has this value."""
    if switch.kind == FLOOR:
        return float(np.floor(value))
    if switch.kind == SIGN:
        return 1.0 if value > 0 else -1.0 if value < 0 else 0.0
    return 1.0 if value >= 0 else 0.0


@kernel
def excess(switch: Record, value: float, direction: float) -> float:
    """How far the value is past the upper (+1) or lower (−1) edge of the present mode."""
    mode: float = switch.mode
    if switch.kind == FLOOR:
        return value - (mode + 1) if direction > 0 else mode - value
    outermost = 1.0 if direction > 0 else -1.0 if switch.kind == SIGN else 0.0
    return -math.inf if mode == outermost else direction * value


@kernel
def _is_past(switch: Record, argument: Record, value: float, direction: float, doubts: int) -> bool:
    """Whether the value is past the edge by more than its error explains.

    Straight after a crossing, a return must also pass the tolerance.
    """
    returning = direction == -switch.last_direction and not switch.entered
    margin = argument.allowed if returning else switch.overhang
    slack: float = margin + doubts * (argument.noise + argument.error)
    return excess(switch, value, direction) > slack


@kernel
def may_leave(switch: Record, argument: Record) -> bool:
    """Whether the bounds on the argument reach past an edge of the present mode."""
    rises = _is_past(switch, argument, argument.high, 1.0, CLEARS)
    return rises or _is_past(switch, argument, argument.low, -1.0, CLEARS)


@kernel
def depth(switch: Record, value: float) -> float:
    """The distance to the nearer edge; negative outside the mode's range."""
    return -max(excess(switch, value, 1.0), excess(switch, value, -1.0))


@subroutine
def value_at(tape: TapeArrays, switch: Record, x: float) -> float:
    """The switch's argument at the position x, or NaN where it has no value."""
    tape.search[0].stamp += 1
    enclose(tape, switch, x, x)
    argument = tape.terms[switch.argument]
    value: float = 0.5 * argument.low + 0.5 * argument.high
    return value


@subroutine
def find_edge(
    tape: TapeArrays, switch: Record, start: float, stop: float, finest: float, budget: int
) -> None:
    """Set the switch's direction and edge, passing over only stretches that bounds have cleared."""
    argument = tape.terms[switch.argument]
    switch.direction, switch.edge, switch.beyond = 0.0, math.inf, math.inf
    left, width, shortest, stretches = start, stop - start, finest, 0
    while left < stop:
        stretches += 1
        if stretches == budget:
            switch.unsure, shortest = True, (stop - start) / (SAMPLES * budget)
        least = max(shortest, 0.6 * EPSILON * left)  # the next double
        right = min(left + max(width, least), stop)
        tape.search[0].stamp += 1
        enclose(tape, switch, left, right)
        if may_leave(switch, argument):
            outside = _is_past(switch, argument, argument.low, 1.0, PROVES)
            outside |= _is_past(switch, argument, argument.high, -1.0, PROVES)
            x = 0.5 * (left + right) if width > least else right
            if outside or width <= least:
                value = value_at(tape, switch, x)
                direction = 1.0 if excess(switch, value, 1.0) > 0 else -1.0
                if _is_past(switch, argument, value, direction, PROVES):
                    switch.direction = direction
                    _trace_back(tape, switch, start, x, finest)
                    return
            if width > least:
                width *= 0.5
                continue
        left, width = right, 2 * max(width, least)


@kernel
def _trace_back(
    tape: TapeArrays, switch: Record, start: float, outside: float, finest: float
) -> None:
    """Go back from a point clearly past the edge to the two doubles on either side of it."""
    over = excess(switch, value_at(tape, switch, outside), switch.direction)
    inside, under, reach = outside, over, max(finest, EPSILON * outside)
    while under > 0 and inside > start:
        outside, over = inside, under
        inside, reach = max(start, inside - reach), 4 * reach
        under = excess(switch, value_at(tape, switch, inside), switch.direction)
    if under > 0:
        switch.edge = switch.beyond = start
        switch.offset, switch.blur = 0.0, math.inf
        return
    middle = 0.5 * (inside + outside)
    while inside < middle < outside and outside - inside > finest:
        gap = excess(switch, value_at(tape, switch, middle), switch.direction)
        if gap > 0:
            outside, over = middle, gap
        else:
            inside, under = middle, gap
        middle = 0.5 * (inside + outside)
    run = (outside - inside) / (over - under)
    switch.beyond, switch.blur = outside, 4 * tape.terms[switch.argument].noise * run
    switch.edge, switch.offset = (outside, -over * run) if over < -under else (inside, -under * run)
