"""Changing the modes of switches at an edge, and finding the edges in t ahead of the steps."""

import math

from fracflu.solvers.adaptive.output import SAME_TIME
from fracflu.solvers.adaptive.state import Record, Records
from fracflu.solvers.adaptive.switches.edges import depth, find_edge, mode_at, value_at
from fracflu.solvers.adaptive.switches.enclosure import EPSILON
from fracflu.solvers.adaptive.switches.tape import CHOOSE, MODE, TapeArrays
from fracflu.solvers.jit import kernel, subroutine
from fracflu.solvers.lanes import filled, store

INSTANT = 1e-150  # of the horizon; near t = 0, edges closer than this are one
STRETCHES_AHEAD = 2_000_000  # the budget of one search: about a second
NARROW = 1e6 * EPSILON  # of t; the length of a shorter window has fewer than six digits


@subroutine
def pass_timed_edge(clock: Record, equations: Records, tape: TapeArrays) -> bool:
    """Change the modes if an edge in t is due. If none is, let the steps end at the next one."""
    search = tape.search[0]
    first, position = tape.switches[0], math.inf
    for k in range(len(tape.switches)):
        switch = tape.switches[k]
        if switch.timed and switch.beyond < position:
            first, position = switch, switch.beyond
    edge = first.edge if position < math.inf else math.inf
    if not search.begun:
        position = clock.origin
    elif edge > clock.origin * SAME_TIME + INSTANT * clock.horizon:
        clock.end = edge if edge * SAME_TIME < search.segment_end else search.segment_end
        return False
    for k in range(len(tape.switches)):
        switch = tape.switches[k]
        switch.due = search.begun and switch.timed and switch.beyond == position
        if switch.due:
            _note_narrow_window(search, switch, k)
    clock.timed_edges += search.begun
    change_modes(equations, tape, position)
    _look_ahead(clock, tape, position)
    search.begun, search.resolve_by, search.on_state_edge = True, 0.0, False
    return True


@kernel
def _note_narrow_window(search: Record, switch: Record, k: int) -> None:
    if switch.edge <= search.last_edge * SAME_TIME:
        narrow = abs(switch.offset - search.last_offset) > switch.blur + search.last_blur
    else:
        apart = switch.edge - search.last_edge
        narrow = switch.blur + search.last_blur < apart < NARROW * switch.edge
    if narrow and search.narrow_at == 0:
        search.narrow_at, search.narrow_switch = switch.edge, k
    search.last_edge, search.last_offset, search.last_blur = switch.edge, switch.offset, switch.blur


@kernel
def _look_ahead(clock: Record, tape: TapeArrays, position: float) -> None:
    """Find the next edge of each switch in t whose last search is out of date.

    An argument keeps its form only until the next edge of a switch inside it.
    """
    search = tape.search[0]
    for k in range(len(tape.switches)):
        switch = tape.switches[k]
        if not switch.timed:
            continue
        stop, stale = search.segment_end, switch.due or not search.begun
        for place in range(switch.start, switch.stop if switch.nested else switch.start):
            term = tape.terms[tape.programs[place]]
            if term.operation in (MODE, CHOOSE):
                inner = tape.switches[term.index]
                stop, stale = min(stop, inner.beyond), stale or inner.changed
        if stale or switch.changed:
            find_edge(tape, switch, position, stop, INSTANT * clock.horizon, STRETCHES_AHEAD)
            switch.changed = True  # so that the switches around it look again


@subroutine
def change_modes(equations: Records, tape: TapeArrays, t: float) -> None:
    """Move the switches that are due, and then those whose arguments jump as a result."""
    search = tape.search[0]
    search.start, search.span = 0.0, 1.0
    for e in range(len(equations)):
        path = tape.paths[e]
        path.start = path.end = equations[e].y
        path.noise, path.error, path.allowed = equations[e].noise, 0.0, 0.0
        store(tape.coefficients, e, 0, filled(0.0))
    for k in range(len(tape.switches)):
        switch = tape.switches[k]
        touched = switch.nested and _reads_changed(tape, switch)
        switch.value = value_at(tape, switch, t) if touched else math.nan
        switch.changed = switch.due or touched  # for now: it may change
    for k in range(len(tape.switches)):
        switch = tape.switches[k]
        before, argument = switch.mode, tape.terms[switch.argument]
        if switch.due:
            switch.mode += switch.direction
            switch.last_direction, switch.entered = switch.direction, False
        if not search.begun or (switch.nested and _reads_changed(tape, switch)):
            value = value_at(tape, switch, t)
            continuous = abs(value - switch.value) <= 2 * argument.noise
            if not (search.begun and argument.varies and continuous):
                switch.mode, switch.last_direction = mode_at(switch, value), 0.0
                switch.entered = depth(switch, value) > argument.noise
        switch.changed = switch.mode != before
        tape.arguments[search.first_mode + k] = switch.mode


@kernel
def _reads_changed(tape: TapeArrays, switch: Record) -> bool:
    """Whether a switch inside this one is marked as changed."""
    for place in range(switch.start, switch.stop):
        term = tape.terms[tape.programs[place]]
        if term.operation in (MODE, CHOOSE) and tape.switches[term.index].changed:
            return True
    return False
