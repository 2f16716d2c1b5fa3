"""The arrays through which kernels read a model's switches."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.functions import FUNCTIONS, Shape
from fracflu.solvers import elementary
from fracflu.solvers.adaptive.collocation import STAGES
from fracflu.solvers.adaptive.state import Records
from fracflu.solvers.bundles import by_address
from fracflu.solvers.problem import Segment, SwitchedField

OPERATIONS = (
    *("number", "constant", "mode", "time", "state", "choose", "+", "-", "*", "/", "^"),
    *elementary.NAMES,
)
NUMBER, CONSTANT, MODE, TIME, STATE, CHOOSE, ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER = range(11)
FIRST_SMOOTH = POWER + 1
KINDS = ("step", "sign", "floor")
STEP, SIGN, FLOOR = range(3)

# How far a value may be off, for three reasons.
_UNCERTAINTIES = [
    ("noise", "f8"),  # by round-off
    ("error", "f8"),  # by the estimated error of the step's polynomial
    ("allowed", "f8"),  # by the tolerance
]

# One operation, and what is known of its result over the latest stretch.
TERM = np.dtype(
    [
        ("operation", "i8"),
        ("first", "i8"),
        ("second", "i8"),
        ("index", "i8"),  # of the component, argument or switch that it reads
        ("number", "f8"),
        ("shape", "i8"),  # of its function, whose domain runs from `least` to `most`
        ("least", "f8"),
        ("most", "f8"),
        ("stamp", "i8"),  # of the stretch
        ("varies", "?"),  # with t or y, in the present modes
        ("remainder", "f8"),  # the most by which it differs from its polynomial
        ("low", "f8"),
        ("high", "f8"),
        *_UNCERTAINTIES,
    ],
    align=True,
)

SWITCH = np.dtype(
    [
        ("kind", "i8"),
        ("argument", "i8"),  # a term
        ("start", "i8"),  # its terms are programs[start:stop]
        ("stop", "i8"),
        ("jumps", "?"),
        ("timed", "?"),  # it reads no component, so its edges can be found ahead
        ("nested", "?"),  # it reads other switches
        ("mode", "f8"),
        ("direction", "f8"),  # of the coming change of mode: ±1, or 0 if none is known
        ("edge", "f8"),  # where that comes: a time if it is timed, or else a share of the step
        ("beyond", "f8"),  # the first double past the edge
        ("offset", "f8"),  # from `edge` to the true edge, which may lie between two doubles
        ("blur", "f8"),  # round-off in the offset
        ("suspect", "?"),  # bounds over the whole step do not rule out an edge
        ("overhang", "f8"),  # how far earlier steps' errors have carried it past an edge
        ("due", "?"),  # to change now
        ("changed", "?"),  # at the latest edge
        ("value", "f8"),  # of the argument, before the switches inside it changed
        ("last_direction", "f8"),
        ("entered", "?"),  # the argument has been clear of its edges since the last change
        ("strikes", "i8"),  # rises when it is thrown straight back
        ("reversals", "i8"),
        ("unsure", "?"),  # a search gave up on bounds, and sampled
    ],
    align=True,
)

# A component over the step under review: start + θ·q(2θ − 1).
PATH = np.dtype([("start", "f8"), ("end", "f8"), ("emptied", "?"), *_UNCERTAINTIES], align=True)

# The scalars of the search.
SEARCH = np.dtype(
    [
        ("stamp", "i8"),
        ("start", "f8"),  # the time at the position x is start + x·span
        ("span", "f8"),
        ("first_mode", "i8"),  # among the arguments of the machine code
        ("segment_end", "f8"),
        ("autonomous", "?"),
        ("reads_state", "?"),
        ("begun", "?"),
        ("target", "i8"),  # the switch that is aimed at, or that chatters
        ("aim", "f8"),  # the step that should end on its edge; 0 if there is none
        ("aiming", "?"),  # the present step is that one
        ("corrections", "i8"),  # of the aim
        ("resolve_by", "f8"),  # an age before the next edge; 0 if none is known
        ("on_state_edge", "?"),  # the origin is one
        ("last_edge", "f8"),  # in t, with its offset and blur
        ("last_offset", "f8"),
        ("last_blur", "f8"),
        ("narrow_at", "f8"),  # when two edges were too close for doubles; 0 if never
        ("narrow_switch", "i8"),
    ],
    align=True,
)


@by_address
class TapeArrays(NamedTuple):
    """The switches, their arguments' operations, and the state of the search for edges."""

    search: Records  # one
    switches: Records
    programs: Integers
    terms: Records
    polynomials: Floats  # of each term, in a variable that runs over the stretch from −1 to 1
    paths: Records
    coefficients: Floats  # of each path's q
    arguments: Floats  # of the machine code


def load_tape(field: SwitchedField, segment: Segment, size: int, arguments: Floats) -> TapeArrays:
    """Fresh arrays for finding the switches' edges in one segment of a run."""
    switches, programs, terms = _tables(field)
    search = np.zeros(1, SEARCH)
    search["segment_end"], search["autonomous"] = segment.end, segment.field.autonomous
    search["first_mode"] = size + 1 + len(segment.constants)
    search["reads_state"] = not switches["timed"].all()
    polynomials, coefficients = np.zeros((len(terms), STAGES)), np.zeros((size, STAGES))
    paths = np.zeros(size, PATH)
    return TapeArrays(
        search, switches.copy(), programs, terms.copy(), polynomials, paths, coefficients, arguments
    )


def inner_switches(tape: TapeArrays, index: int) -> list[int]:
    """The indices of the switches that lie inside this switch's argument."""
    switch = tape.switches[index]
    terms = tape.terms[tape.programs[switch["start"] : switch["stop"]]]
    return [int(k) for k in terms["index"][np.isin(terms["operation"], (MODE, CHOOSE))]]


@lru_cache(maxsize=64)
def _tables(field: SwitchedField) -> tuple[Records, Integers, Records]:
    terms, switches = np.zeros(len(field.terms), TERM), np.zeros(len(field.switches), SWITCH)
    reads_state: list[bool] = []
    for term, (operation, operands, detail) in zip(terms, field.terms, strict=True):
        term["operation"] = OPERATIONS.index(operation)
        term["number" if operation == "number" else "index"] = detail
        function = FUNCTIONS[operation] if operation in elementary.NAMES else None
        term["shape"] = Shape.AT_ZERO  # as a power is
        if function and function.shape is not None:
            term["shape"] = function.shape
        term["least"], term["most"] = (function and function.domain) or (-math.inf, math.inf)
        if operands:
            term["first"], term["second"] = operands[0], operands[-1]
        if operation == "mode":
            operands = (field.switches[int(detail)][1],)
        reads_state.append(operation == "state" or any(reads_state[i] for i in operands))
    programs: list[int] = []
    for switch, (kind, argument, jumps) in zip(switches, field.switches, strict=True):
        program = _needed_for(field, argument)
        switch["kind"], switch["argument"], switch["jumps"] = KINDS.index(kind), argument, jumps
        switch["start"], switch["stop"] = len(programs), len(programs) + len(program)
        switch["timed"] = not reads_state[argument]
        switch["nested"] = any(field.terms[i][0] in ("mode", "choose") for i in program)
        programs += program
    return switches, np.array(programs, dtype=np.int64), terms


def _needed_for(field: SwitchedField, term: int) -> list[int]:
    needed, pending = {term}, [term]
    while pending:
        fresh = set(field.terms[pending.pop()][1]) - needed
        needed |= fresh
        pending += fresh
    return sorted(needed)
