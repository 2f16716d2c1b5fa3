"""Solve Y = history + h^α A f(Y) for the stages of one step."""

import math

import numpy as np

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.collocation import NODE_ROW, NODES, STAGES
from fracflu.solvers.adaptive.control import tolerance
from fracflu.solvers.adaptive.extended_step import (
    differentiate_extended,
    extended_residual,
    extended_stiffness,
    fill_coupled_matrix,
    load_extended_stage,
    pass_on_waits,
    update_slopes,
)
from fracflu.solvers.adaptive.extension import Extension
from fracflu.solvers.adaptive.state import Method, Record, Work
from fracflu.solvers.jit import call, kernel
from fracflu.solvers.lanes import filled, largest_magnitude, load, store, transform
from fracflu.solvers.linear import factor, factor_complex, substitute, substitute_complex

MAX_ITERATIONS = 16
CONVERGED = 0.003  # the remaining error, as a share of the step's tolerance
DIVERGING = 0.8  # ratio of one correction to the one before
# With more equations than this, or mixed orders, a factorisation costs more than the extra
# iterations needed without one, as long as h^α‖J‖ is below NOT_STIFF.
FEW_EQUATIONS = 12
NOT_STIFF = 0.3
PREDICTOR_REACH = 2.1  # the longest step, in last steps, that extrapolation helps
_REAL_PARTS = np.repeat([[1.0, 0.0]], STAGES // 2, axis=1)


@kernel
def linearise(clock: Record, work: Work) -> None:
    """Evaluate f and its Jacobian at the current point."""
    size = len(work.equations)
    for e in range(size):
        work.arguments[e] = work.equations[e].y
    work.arguments[size] = clock.origin + clock.age
    call(clock.rates_address, work.vector, work.arguments)
    clock.evaluations += 1
    for e in range(size):
        work.equations[e].rate = work.vector[e]
    _differentiate(clock, work, work.jacobian)


@kernel
def _differentiate(clock: Record, work: Work, jacobian: Floats) -> None:
    call(clock.jacobian_address, jacobian, work.arguments)
    for e in range(len(jacobian)):
        for j in range(len(jacobian)):
            if not math.isfinite(jacobian[e, j]):  # as for √S at S = 0
                jacobian[e, j] = 0.0


@kernel
def solve_stages(clock: Record, method: Method, work: Work, extension: Extension | None) -> bool:
    """Simplified Newton iteration. On success, fills the stages and their slopes."""
    mixed, instant = len(method.orders) > 1, 0.0
    if extension is not None:
        mixed, instant = mixed or extension.settings[0].coupled, extension.terms[0].instant
    plain = mixed or len(work.equations) > FEW_EQUATIONS
    if plain:
        stiffness = _stiffness(work) if extension is None else extended_stiffness(work, extension)
        plain = stiffness < NOT_STIFF
    _predict(clock, work)
    if not plain:
        # The Jacobian at the middle of the step saves a quarter of the iterations.
        if extension is None:
            _load_stage(clock, work, STAGES // 2)
            _differentiate(clock, work, work.midway_jacobian)
        else:
            load_extended_stage(clock, work, extension, STAGES // 2)
            differentiate_extended(clock, work, extension, work.midway_jacobian, clock.step)
        if not mixed:
            _factor_diagonalised(method, work, instant)
        elif extension is None:
            _factor_coupled(method, work)
        else:
            fill_coupled_matrix(method, work, extension)
            factor(work.newton)
    last_change = math.inf
    for iteration in range(MAX_ITERATIONS):
        if extension is None:
            _residual(clock, method, work)
        else:
            extended_residual(clock, method, work, extension)
            if plain:
                pass_on_waits(work, extension)
        if not plain:
            if mixed:
                substitute(work.newton, work.flat_correction)
            else:
                _solve_diagonalised(method, work)
        change = _apply_correction(clock, work)
        clock.met_non_finite = not math.isfinite(change)
        ratio = change / last_change if iteration else 1.0
        if change * min(1.0, 2 * ratio) <= CONVERGED:
            if extension is None:
                _recover_slopes(method, work)
            elif not plain:
                update_slopes(work)
            return True
        if clock.met_non_finite or (iteration > 2 and ratio > DIVERGING):
            break
        last_change = change
    return False


@kernel
def _stiffness(work: Work) -> float:
    largest = 0.0
    for e in range(len(work.equations)):
        row_sum = 0.0
        for j in range(len(work.equations)):
            row_sum += abs(work.jacobian[e, j])
        largest = max(largest, row_sum * work.equations[e].gain)
    return largest


@kernel
def _predict(clock: Record, work: Work) -> None:
    """Start from the last step's polynomial."""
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
    # Rounding must not carry the last stage past the end, where f may not be defined.
    work.arguments[size] = min(clock.origin + (clock.age + NODES[i] * clock.step), clock.end)


@kernel
def _residual(clock: Record, method: Method, work: Work) -> None:
    size = len(work.equations)
    for i in range(STAGES):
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
    """Returns the size of the correction in tolerances."""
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
    shifts = load(method.eigenvalues, 0, 0) * -work.equations[0].gain
    shifts = shifts - load(_REAL_PARTS, 0, 0) * instant
    for e in range(size):
        for j in range(size):
            store(work.newton, e * size + j, 0, shifts * work.midway_jacobian[e, j])
        for real_part in range(STAGES // 2):
            work.newton[e * size + e, real_part] += 1.0
    factor_complex(work.newton, size)


@kernel
def _solve_diagonalised(method: Method, work: Work) -> None:
    x = work.correction
    for e in range(len(x)):
        store(x, e, 0, transform(method.to_eigenbasis, 0, load(x, e, 0)))
    substitute_complex(work.newton, x)
    for e in range(len(x)):
        store(x, e, 0, transform(method.from_eigenbasis, 0, load(x, e, 0)))


@kernel
def _factor_coupled(method: Method, work: Work) -> None:
    """With mixed orders each equation has its own A, and no basis separates the stages."""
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
