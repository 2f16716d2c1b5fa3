"""Solve Y = history + h^α A f(Y) for the stages of one step."""

import math

import numpy as np

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.collocation import NODE_ROW, NODES, STAGES
from fracflu.solvers.adaptive.extension import Extension
from fracflu.solvers.adaptive.state import Method, Record, Work
from fracflu.solvers.adaptive.step.control import FEW_EQUATIONS, measure_rows, tolerance
from fracflu.solvers.adaptive.step.extended_step import (
    differentiate_extended,
    extended_residual,
    extended_stiffness,
    fill_coupled_matrix,
    load_extended_stage,
    pass_on_waits,
    update_slopes,
)
from fracflu.solvers.jit import call, kernel
from fracflu.solvers.lanes import (
    complex_product,
    complex_reciprocal,
    filled,
    largest_magnitude,
    load,
    store,
    transform,
)
from fracflu.solvers.linear import factor, factor_complex, substitute, substitute_complex

NO_MATRIX, DIAGONALISED, WHOLE = range(3)
MAX_ITERATIONS, PATIENT_ITERATIONS = 16, 48
TRANSIENT = 100.0  # growth of the corrections that a patient iteration may still recover from
CONVERGED = 0.003  # the remaining error, as a share of the step's tolerance
DIVERGING = 0.8  # ratio of one correction to the one before
NOT_STIFF = 0.3  # h^α‖J‖ below which an iteration with no matrix is sure to converge fast
MATRIX_COST = 20  # a step with a matrix costs as much as (equations)/20 steps with none
MOST_MATRICES = 40  # if short steps to the end would cost more than this many, the system is stiff
LESS_STIFF = 0.7  # after a failure with no matrix, the share of that contraction to try it at
PREDICTOR_REACH = 2.1  # the longest step, in last steps, that extrapolation helps
_REAL_PARTS = np.repeat([[1.0, 0.0]], STAGES // 2, axis=1)


@kernel
def linearise(clock: Record, work: Work) -> None:
    """Evaluate f, and its Jacobian or a survey of it, at the current point."""
    size = len(work.equations)
    for e in range(size):
        work.arguments[e] = work.equations[e].y
    work.arguments[size] = clock.origin + clock.age
    clock.evaluations += 1
    if clock.survey_address:
        call(clock.survey_address, work.survey, work.arguments)
        for e in range(size):
            equation = work.equations[e]
            equation.rate, equation.slope = work.survey[e, 0], work.survey[e, 1]
            equation.row_sum, equation.terms = work.survey[e, 2], work.survey[e, 3]
        return
    call(clock.rates_address, work.vector, work.arguments)
    for e in range(size):
        work.equations[e].rate = work.vector[e]
    _differentiate(clock, work, work.jacobian)
    measure_rows(work)


@kernel
def _differentiate(clock: Record, work: Work, jacobian: Floats) -> None:
    call(clock.jacobian_address, jacobian, work.arguments)
    for e in range(len(jacobian)):
        for j in range(len(jacobian)):
            # As for √S at S = 0.
            jacobian[e, j] = jacobian[e, j] if abs(jacobian[e, j]) < math.inf else 0.0


@kernel
def solve_stages(clock: Record, method: Method, work: Work, extension: Extension | None) -> bool:
    """Simplified Newton iteration, with the cheapest matrix that converges.

    On success, fills the stages and their slopes.
    """
    mixed, is_large = len(method.orders) > 1, len(work.equations) > FEW_EQUATIONS
    if extension is not None:
        mixed = mixed or extension.settings[0].coupled
    has_matrices = len(work.jacobian) > 0
    last = WHOLE if mixed and has_matrices else DIAGONALISED
    matrix, stiffness = last, math.inf
    if extension is None:
        # In one basis for all orders, an iteration still gains a factor of three or more.
        matrix = DIAGONALISED if is_large else last
        stiffness = _stiffness(work) if mixed or is_large else stiffness
    elif mixed or is_large:
        stiffness = extended_stiffness(work, extension)
    contraction = _contraction(method, work) if clock.plain_below else 0.0
    is_plain = stiffness < NOT_STIFF or contraction < clock.plain_below
    for tried in range(NO_MATRIX if is_plain else matrix, last + 1):
        clock.used_matrix = tried != NO_MATRIX
        is_patient = is_large and (tried < last or not has_matrices)
        if _iterate(clock, method, work, extension, tried, is_patient):
            return True
        if tried == NO_MATRIX and stiffness < NOT_STIFF:
            break
        if tried == NO_MATRIX:
            clock.plain_below = LESS_STIFF * contraction
            if len(work.jacobian) > 4 * MATRIX_COST:  # shorter steps cost less
                break
    return False


@kernel
def _iterate(
    clock: Record,
    method: Method,
    work: Work,
    extension: Extension | None,
    matrix: int,
    is_patient: bool,
) -> bool:
    """Iterate on the stages with one kind of matrix, and say whether they converged.

    `is_patient` is for an iteration that is slow, but far cheaper than the next matrix.
    """
    _predict(clock, work)
    if matrix != NO_MATRIX:
        _factor(clock, method, work, extension, matrix)
    last_change, least_change = math.inf, math.inf
    for iteration in range(PATIENT_ITERATIONS if is_patient else MAX_ITERATIONS):
        if extension is None:
            _residual(clock, method, work)
        else:
            extended_residual(clock, method, work, extension)
            if matrix == NO_MATRIX:
                pass_on_waits(work, extension)
        if matrix == WHOLE:
            substitute(work.newton, work.flat_correction)
        elif matrix == DIAGONALISED:
            _solve_diagonalised(method, work)
        change = _apply_correction(clock, work)
        clock.met_non_finite = not math.isfinite(change)
        ratio = change / last_change if iteration else 1.0
        if change * min(1.0, 2 * ratio) <= CONVERGED:
            if extension is None:
                _recover_slopes(method, work)
            elif matrix != NO_MATRIX:
                update_slopes(work)
            return True
        # A is far from normal, so without its matrix the corrections may grow before they fall.
        is_diverging = change > TRANSIENT * least_change if is_patient else ratio > DIVERGING
        if clock.met_non_finite or (iteration > 2 and is_diverging):
            break
        last_change, least_change = change, min(least_change, change)
    return False


@kernel
def _factor(
    clock: Record, method: Method, work: Work, extension: Extension | None, matrix: int
) -> None:
    """Factorise Newton's matrix of the given kind.

    Taking the Jacobian at the middle of the step saves a quarter of the iterations.
    """
    if len(work.jacobian) == 0:
        _invert_diagonal(method, work)
        return
    instant = 0.0
    if extension is None:
        _load_stage(clock, work, STAGES // 2)
        _differentiate(clock, work, work.midway_jacobian)
    else:
        instant = extension.terms[0].instant
        load_extended_stage(clock, work, extension, STAGES // 2)
        differentiate_extended(clock, work, extension, work.midway_jacobian, clock.step)
    if matrix == DIAGONALISED:
        _factor_diagonalised(method, work, instant)
    elif extension is None:
        _factor_coupled(method, work)
    else:
        fill_coupled_matrix(method, work, extension)
        factor(work.newton)


@kernel
def _stiffness(work: Work) -> float:
    largest = 0.0
    for e in range(len(work.equations)):
        largest = max(largest, work.equations[e].row_sum * work.equations[e].gain)
    return largest


@kernel
def _contraction(method: Method, work: Work) -> float:
    """A guess at how fast an iteration with no matrix converges. Unlike a norm, it has no units."""
    largest = 0.0
    for e in range(len(work.equations)):
        reach = work.equations[e].gain * method.radius[method.family[e]]
        largest = max(largest, reach * abs(work.equations[e].slope))
    return largest


@kernel
def avoid_matrix(clock: Record, method: Method, work: Work) -> None:
    """Shorten the next step, if a few steps with no matrix cost less than one with it."""
    longest = math.inf
    for family in range(len(method.orders)):
        fastest = 0.0
        for e in range(len(work.equations)):
            fastest = max(fastest, abs(work.equations[e].slope) * (method.family[e] == family))
        gain = 0.99 * clock.plain_below / (method.radius[family] * fastest)
        longest = min(longest, gain ** (1 / method.orders[family]))
    reach = longest * len(work.jacobian) / MATRIX_COST
    if clock.proposal < reach and clock.end - clock.origin - clock.age < MOST_MATRICES * reach:
        clock.proposal = min(clock.proposal, longest)


@kernel
def _predict(clock: Record, work: Work) -> None:
    """Guess the stages by extending the last step's polynomial, where that is safe."""
    reach = 2.0 ** (0.5 * (clock.level - clock.last_level))
    extrapolate = clock.age > 0 and reach < PREDICTOR_REACH and not clock.met_non_finite
    theta = load(NODE_ROW, 0, 0) * reach + 1.0
    x = theta * 2.0 - 1.0
    for e in range(len(work.equations)):
        guess, rise = filled(0.0), 0.0
        if extrapolate:
            for m in range(STAGES - 1, -1, -1):
                guess = guess * x + work.polynomial[e, m]
                rise += work.polynomial[e, m]
        store(work.stages, e, 0, guess * theta + (work.equations[e].y - rise))


@kernel
def _load_stage(clock: Record, work: Work, i: int) -> None:
    size = len(work.equations)
    for e in range(size):
        work.arguments[e] = work.stages[e, i]
    work.arguments[size] = _stage_time(clock, i)


@kernel
def _stage_time(clock: Record, i: int) -> float:
    """The time of stage i. Rounding must not carry it past the end, where f may be undefined."""
    time: float = min(clock.origin + (clock.age + NODES[i] * clock.step), clock.end)
    return time


@kernel
def _residual(clock: Record, method: Method, work: Work) -> None:
    size = len(work.equations)
    if clock.stage_rates_address:
        for i in range(STAGES):
            work.stage_arguments[size, i] = _stage_time(clock, i)
        call(clock.stage_rates_address, work.slopes, work.stage_arguments)
    for i in range(0 if clock.stage_rates_address else STAGES):
        _load_stage(clock, work, i)
        call(clock.rates_address, work.vector, work.arguments)
        for e in range(size):
            work.slopes[e, i] = work.vector[e]
    clock.evaluations += STAGES
    for e in range(size):
        local = transform(method.integration, method.family[e] * STAGES, load(work.slopes, e, 0))
        gap = load(work.history, e, 0) - load(work.stages, e, 0)
        store(work.correction, e, 0, local * work.equations[e].gain + gap)


@kernel
def _apply_correction(clock: Record, work: Work) -> float:
    """Add the correction to the stages, and return its size in tolerances."""
    squares = 0.0
    for e in range(len(work.equations)):
        correction = load(work.correction, e, 0)
        stages = load(work.stages, e, 0) + correction
        store(work.stages, e, 0, stages)
        allowed = tolerance(clock, work.equations[e], stages)
        squares += (largest_magnitude(correction) / allowed) ** 2
    return math.sqrt(squares)


@kernel
def _recover_slopes(method: Method, work: Work) -> None:
    """F = A⁻¹(Y − history)/h^α. Evaluating f instead would magnify Y's error by the stiffness."""
    for e in range(len(work.equations)):
        local = load(work.stages, e, 0) - load(work.history, e, 0)
        slopes = transform(method.differentiation, method.family[e] * STAGES, local)
        store(work.slopes, e, 0, slopes / work.equations[e].gain)


@kernel
def _factor_diagonalised(method: Method, work: Work, instant: float) -> None:
    """In A's eigenbasis, I − (a + h^α A)⊗J falls into four complex matrices I − (a + h^α μ)J."""
    size = len(work.equations)
    for e in range(size):
        shifts = load(method.eigenvalues, method.family[e], 0) * -work.equations[e].gain
        shifts = shifts - load(_REAL_PARTS, 0, 0) * instant
        for j in range(size):
            store(work.diagonalised, e * size + j, 0, shifts * work.midway_jacobian[e, j])
        for real_part in range(STAGES // 2):
            work.diagonalised[e * size + e, real_part] += 1.0
    factor_complex(work.diagonalised, size)


@kernel
def _invert_diagonal(method: Method, work: Work) -> None:
    """The same with only the diagonal of J, which tames a fast exit from a compartment."""
    for e in range(len(work.equations)):
        shift = -work.equations[e].gain * min(work.equations[e].slope, 0.0)
        entry = load(method.eigenvalues, method.family[e], 0) * shift + load(_REAL_PARTS, 0, 0)
        store(work.diagonalised, e, 0, complex_reciprocal(entry))


@kernel
def _solve_diagonalised(method: Method, work: Work) -> None:
    x = work.correction
    for e in range(len(x)):
        store(x, e, 0, transform(method.to_eigenbasis, 0, load(x, e, 0)))
    if len(work.jacobian):
        substitute_complex(work.diagonalised, x)
    else:
        for e in range(len(x)):
            store(x, e, 0, complex_product(load(work.diagonalised, e, 0), load(x, e, 0)))
    for e in range(len(x)):
        store(x, e, 0, transform(method.from_eigenbasis, 0, load(x, e, 0)))


@kernel
def _factor_coupled(method: Method, work: Work) -> None:
    """Factorise the whole of Newton's matrix, which no basis separates for mixed orders."""
    size = len(work.equations)
    for e in range(size):
        first, gain = method.family[e] * STAGES, work.equations[e].gain
        for i in range(STAGES):
            row = e * STAGES + i
            for column in range(size * STAGES):
                entry = method.integration[first + column % STAGES, i]
                work.newton[row, column] = -gain * entry * work.midway_jacobian[e, column // STAGES]
            work.newton[row, row] += 1.0
    factor(work.newton)
