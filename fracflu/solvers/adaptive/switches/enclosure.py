"""Bounds on a switch's argument over a stretch of time, by Taylor models.

Each term is a polynomial with a bound on the remainder, so that what cancels in S + I + R − N
cancels in the bounds too. It is also a plain interval, which is the tighter of the two over a long
stretch. A stretch of no length gives the value at a point.

Uncertainties are carried along at their least over the stretch, so that they never hide an edge.
"""

import math

import numpy as np

from fracflu.arrays import Floats
from fracflu.functions import Shape
from fracflu.solvers import elementary
from fracflu.solvers.adaptive.collocation import STAGES
from fracflu.solvers.adaptive.state import Record
from fracflu.solvers.adaptive.switches import tape as op
from fracflu.solvers.adaptive.switches.tape import TapeArrays
from fracflu.solvers.jit import kernel, subroutine
from fracflu.solvers.lanes import filled, load, store

EPSILON = 2.0**-52
DIFFERENCE = 1e-8  # relative half-width of a difference quotient


@subroutine
def enclose(tape: TapeArrays, switch: Record, left: float, right: float) -> None:
    """Work out those of the switch's terms that do not bear the present stamp."""
    search, polynomials = tape.search[0], tape.polynomials
    for position in range(switch.start, switch.stop):
        i = tape.programs[position]
        term = tape.terms[i]
        if term.stamp == search.stamp:
            continue
        term.stamp = search.stamp
        a, b = tape.terms[term.first], tape.terms[term.second]
        if term.operation <= op.STATE:
            _read(tape, i, left, right)
        elif term.operation == op.CHOOSE:
            chosen = term.first if tape.switches[term.index].mode > 0 else term.second
            a = tape.terms[chosen]
            store(polynomials, i, 0, load(polynomials, chosen, 0))
            term.remainder, term.low, term.high, term.varies = a.remainder, a.low, a.high, a.varies
            _inherit(term, a, 1.0, a, 0.0)
        else:
            term.varies = a.varies or b.varies
            if term.operation <= op.SUBTRACT:
                _add(polynomials, i, term, a, b)
            elif term.operation == op.MULTIPLY:
                _multiply(polynomials, i, term, a, b)
            elif term.operation == op.DIVIDE:
                store(polynomials, i, 0, load(polynomials, term.first, 0) / b.low)
                term.remainder = a.remainder / abs(b.low)
                _span(term, a.low / b.low, a.high / b.low)
                _inherit(term, a, 1 / abs(b.low), b, _least(term) / abs(b.low))
            else:
                _compose(polynomials, i, term, a, b.low)
            _tighten(polynomials, i, term)
            term.noise += EPSILON * _least(term)


@kernel
def _read(tape: TapeArrays, i: int, left: float, right: float) -> None:
    search, term, polynomials = tape.search[0], tape.terms[i], tape.polynomials
    middle, radius = 0.5 * (left + right), 0.5 * (right - left)
    store(polynomials, i, 0, filled(0.0))
    term.remainder = term.noise = term.error = term.allowed = 0.0
    term.varies = term.operation >= op.TIME
    if term.operation == op.TIME:
        polynomials[i, 0] = search.start + middle * search.span
        polynomials[i, 1] = radius * search.span
        term.low, term.high = search.start + left * search.span, search.start + right * search.span
        term.remainder = search.span * _rounding_of(middle, left, right)
        term.noise = EPSILON * search.start
    elif term.operation == op.STATE:
        path = tape.paths[term.index]
        for m in range(STAGES - 1, -1, -1):  # Horner's rule, on polynomials
            _times_linear(polynomials, i, 2 * middle - 1, 2 * radius)
            polynomials[i, 0] += tape.coefficients[term.index, m]
        term.remainder = abs(radius * polynomials[i, STAGES - 1])
        _times_linear(polynomials, i, middle, radius)
        polynomials[i, 0] = path.end if left == 1 == right else polynomials[i, 0] + path.start
        term.low, term.high = -math.inf, math.inf
        _tighten(polynomials, i, term)
        term.noise, term.error, term.allowed = path.noise, path.error, path.allowed
    else:
        value = term.number
        if term.operation == op.CONSTANT:
            value = tape.arguments[term.index]
        elif term.operation == op.MODE:
            value = tape.switches[term.index].mode
        polynomials[i, 0] = term.low = term.high = value


@kernel
def _rounding_of(middle: float, left: float, right: float) -> float:
    """How far the rounded middle is off centre: as much as the radius, between adjacent doubles."""
    return abs(abs(middle - left) - abs(right - middle))


@kernel
def _times_linear(polynomials: Floats, i: int, constant: float, slope: float) -> None:
    for m in range(STAGES - 1, 0, -1):
        polynomials[i, m] = constant * polynomials[i, m] + slope * polynomials[i, m - 1]
    polynomials[i, 0] *= constant


@kernel
def _add(polynomials: Floats, i: int, term: Record, a: Record, b: Record) -> None:
    sign = 1.0 if term.operation == op.ADD else -1.0
    store(
        polynomials,
        i,
        0,
        load(polynomials, term.first, 0) + load(polynomials, term.second, 0) * sign,
    )
    term.remainder = a.remainder + b.remainder
    if sign > 0:
        _span(term, a.low + b.low, a.high + b.high)
    else:
        _span(term, a.low - b.high, a.high - b.low)
    _inherit(term, a, 1.0, b, 1.0)


@kernel
def _multiply(polynomials: Floats, i: int, term: Record, a: Record, b: Record) -> None:
    size_a, size_b, dropped = 0.0, 0.0, 0.0
    for m in range(STAGES):
        coefficient = 0.0
        for j in range(m + 1):
            coefficient += polynomials[term.first, j] * polynomials[term.second, m - j]
        polynomials[i, m] = coefficient
        dropped += abs(polynomials[term.first, m]) * size_b  # the powers above the seventh
        size_a += abs(polynomials[term.first, m])
        size_b += abs(polynomials[term.second, STAGES - 1 - m])
    term.remainder = dropped + size_a * b.remainder + a.remainder * (size_b + b.remainder)
    _span(term, a.low * b.low, a.low * b.high)
    low, high = term.low, term.high
    _span(term, a.high * b.low, a.high * b.high)
    term.low, term.high = min(low, term.low), max(high, term.high)
    _inherit(term, a, _least(b), b, _least(a))
    if (a.low == 0 and not a.varies) or (b.low == 0 and not b.varies):
        term.varies = False


@kernel
def _compose(polynomials: Floats, i: int, term: Record, a: Record, exponent: float) -> None:
    """Bound a function of a term.

    Where the function bends one way, it is within twice its sag at the middle of its chord.
    """
    function = term.operation
    least, most = term.least, term.most
    if function == op.POWER and exponent != np.floor(exponent):
        least = 0.0
    low, high = min(max(a.low, least), most), min(max(a.high, least), most)
    middle = 0.5 * (low + high)
    at_low, at_high = _value(function, low, exponent), _value(function, high, exponent)
    _span(term, at_low, at_high)
    bends_one_way = low == high or _add_turning_points(term, low, high, exponent)
    if low < high and bends_one_way and low == a.low and high == a.high:
        at_middle, slope = _value(function, middle, exponent), (at_high - at_low) / (high - low)
        store(polynomials, i, 0, load(polynomials, term.first, 0) * slope)
        polynomials[i, 0] = at_middle + slope * (polynomials[term.first, 0] - middle)
        term.remainder = abs(at_middle - 0.5 * (at_low + at_high)) + abs(slope) * a.remainder
    else:
        store(polynomials, i, 0, filled(0.0))
        polynomials[i, 0] = 0.5 * (term.low + term.high)
        term.remainder = 0.5 * (term.high - term.low)
    reach = max(0.5 * (high - low), DIFFERENCE * abs(middle), 1e-300)
    _inherit(term, a, _least_slope(function, middle, reach, exponent), a, 0.0)


@kernel
def _add_turning_points(term: Record, low: float, high: float, exponent: float) -> bool:
    """Widen the bounds to any extremum or pole inside. True if the function bends only one way."""
    function = term.operation
    if term.shape == Shape.LIKE_SINE or term.shape == Shape.LIKE_COSINE:
        shift = 0.5 if term.shape == Shape.LIKE_COSINE else 0.0
        first, last = low / math.pi + shift, high / math.pi + shift
        if np.floor(0.5 * first - 0.25) != np.floor(0.5 * last - 0.25):
            term.high = 1.0
        if np.floor(0.5 * first + 0.25) != np.floor(0.5 * last + 0.25):
            term.low = -1.0
        term.low, term.high = max(term.low, -1.0), min(term.high, 1.0)
        return bool(np.floor(first) == np.floor(last))
    if term.shape == Shape.AT_POLES:
        term.low, term.high = -math.inf, math.inf
        return bool(low > 0 or np.floor(low) == np.floor(high))
    if term.shape == Shape.NOWHERE or not low < 0 <= high:
        return True
    if function == op.POWER and exponent < 0:
        term.low, term.high = -math.inf, math.inf
    else:  # it turns, or changes its bend, at 0 alone
        at_zero = _value(function, 0.0, exponent)
        term.low, term.high = min(term.low, at_zero), max(term.high, at_zero)
    return False


@kernel
def _least_slope(function: int, middle: float, reach: float, exponent: float) -> float:
    """The function's least slope within that reach, or 0 unless it is nearly straight there."""
    at_middle = _value(function, middle, exponent)
    before = (at_middle - _value(function, middle - reach, exponent)) / reach
    after = (_value(function, middle + reach, exponent) - at_middle) / reach
    return min(abs(before), abs(after)) if 0.5 < before / after < 2 else 0.0


@subroutine
def _value(function: int, x: float, exponent: float) -> float:
    if function == op.POWER:
        return x * x if exponent == 2 else 1 / x if exponent == -1 else math.pow(x, exponent)
    return elementary.value(function - op.FIRST_SMOOTH, (x,))


@kernel
def _span(term: Record, one: float, other: float) -> None:
    if math.isnan(one) or math.isnan(other):
        term.low, term.high = -math.inf, math.inf
    else:
        term.low, term.high = min(one, other), max(one, other)


@kernel
def _tighten(polynomials: Floats, i: int, term: Record) -> None:
    """Cut the interval down to the polynomial's range, unless that is not a number."""
    if term.low == term.high:
        return
    spread = term.remainder
    for m in range(1, STAGES):
        spread += abs(polynomials[i, m])
    if spread > 0:  # else rounding would lose the w² in w² − (t − c)² over a long stretch
        spread += 4 * EPSILON * (spread + abs(polynomials[i, 0]))
    if polynomials[i, 0] - spread > term.low:
        term.low = min(polynomials[i, 0] - spread, term.high)
    if polynomials[i, 0] + spread < term.high:
        term.high = max(polynomials[i, 0] + spread, term.low)


@kernel
def _least(term: Record) -> float:
    """The least magnitude. An infinite value counts as 0, since no round-off can change it."""
    least: float = max(0.0, term.low, -term.high)
    return least if least < math.inf else 0.0


@kernel
def _inherit(term: Record, a: Record, by_a: float, b: Record, by_b: float) -> None:
    if not by_a + by_b < math.inf:
        by_a = by_b = 0.0
    term.noise = by_a * a.noise + by_b * b.noise
    term.error = by_a * a.error + by_b * b.error
    term.allowed = by_a * a.allowed + by_b * b.allowed
