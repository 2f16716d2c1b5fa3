"""Error control: tolerances, the error estimate and the choice of step."""

import math

from fracflu.solvers.adaptive.collocation import BASIS_AT_START
from fracflu.solvers.adaptive.extension import Extension
from fracflu.solvers.adaptive.state import Method, Record, Work
from fracflu.solvers.jit import call, kernel
from fracflu.solvers.lanes import Lanes, accumulate, largest_magnitude, load, total
from fracflu.solvers.linear import factor, substitute

ROUND_OFF = 4e-15
TIME_ROUND_OFF = 1e-15
# The polynomial through yₙ and the stages is this much better than the one without yₙ.
INTERPOLATION_SHARE = 0.15
LOOSEST = 0.02  # relative error that no leeway may exceed: more could step across a pole
FEW_EQUATIONS = 12  # up to here a factorisation costs less than the iterations that it saves
SAFETY = 0.95
MAX_GROWTH = 16.1
MAX_SHRINK = 0.1


@kernel
def choose_step(clock: Record) -> None:
    """Round the proposal down to the lattice, or land on the end of the segment."""
    wanted = min(clock.proposal, clock.max_step)
    remaining = (clock.end - clock.origin) - clock.age
    clock.landing = wanted >= remaining
    if clock.landing:
        clock.step = remaining
        clock.level = 2 * math.log2(remaining / clock.horizon)
    else:
        clock.level = math.floor(2 * math.log2(wanted / clock.horizon))
        clock.step = clock.horizon * 2.0 ** (0.5 * clock.level)


@kernel
def measure_rows(work: Work) -> None:
    """Update each equation's `slope`, `row_sum` and `terms`, as every new Jacobian requires."""
    size, y = len(work.equations), work.vector
    for e in range(size):
        y[e] = work.equations[e].y
    for e in range(size):
        row_sum, terms = 0.0, 0.0
        for j in range(size):
            row_sum = accumulate(row_sum, abs(work.jacobian[e, j]))
            terms = accumulate(terms, abs(work.jacobian[e, j] * y[j]))
        work.equations[e].row_sum, work.equations[e].terms = row_sum, terms
        work.equations[e].slope = work.jacobian[e, e]


@kernel
def set_tolerances(clock: Record, method: Method, work: Work) -> None:
    """Work out h^α, the round-off and the leeway of each equation for this step.

    An error made at age a has faded by (a/τ)^(1−α) at τ, the first age that is reported. A
    component that starts from zero has by then also grown by at least (τ/a)^α.
    """
    earliness = max(1.0, clock.resolved_from / (clock.age + clock.step))
    order, gain, fading = 0.0, 0.0, 1.0
    for e in range(len(work.equations)):
        equation = work.equations[e]
        if method.orders[method.family[e]] != order:
            order = method.orders[method.family[e]]
            gain = clock.step**order
            fading = min(earliness ** (1 - order), LOOSEST / clock.rtol) if earliness > 1 else 1.0
        equation.gain = gain
        equation.leeway = earliness if equation.newborn else max(1.0, fading)
        summed = abs(equation.base) + abs(work.history[e, 0]) + gain * equation.terms
        damping = 1 + gain * method.first_node_gain[method.family[e]] * abs(equation.slope)
        equation.noise = ROUND_OFF * summed / damping


@kernel
def allow_for_rounded_time(clock: Record, work: Work) -> None:
    """Add to each equation's noise the round-off that f takes from t.

    Just past a corner, as of max(0, t − 400), that round-off is the whole of f.
    """
    size, now = len(work.equations), clock.origin + clock.age
    later = min(now + max(0.5 * clock.step, TIME_ROUND_OFF * now), clock.end)
    for e in range(size):
        work.arguments[e] = work.equations[e].y
    work.arguments[size] = later
    call(clock.rates_address, work.vector, work.arguments)
    clock.evaluations += 1
    for e in range(size):
        equation = work.equations[e]
        drift = abs(work.vector[e] - equation.rate) / (later - now)
        if math.isfinite(drift):
            damped = equation.gain / (1 + equation.gain * abs(equation.slope))
            equation.noise += damped * drift * TIME_ROUND_OFF * now


@kernel
def tolerance(clock: Record, equation: Record, stages: Lanes) -> float:
    """The error that one equation may have in this step, or NaN if a stage is not finite."""
    size = largest_magnitude(stages)
    size = max(size, abs(equation.y)) + 0.0 * size  # NaN if a stage is not finite
    allowed: float = equation.floor + equation.noise + clock.rtol * equation.leeway * size
    return allowed


@kernel
def estimate_error(clock: Record, method: Method, work: Work, extension: Extension | None) -> float:
    """The step's error in tolerances: the larger of collocation's and of interpolation's.

    Each compares a value at the start of the step with the stages' polynomial carried back to it.
    With g = (c₁h)^α, collocation's is (I − gJ)⁻¹ g (Σ ℓⱼ(0) Fⱼ − f(tₙ, yₙ)).
    """
    size, at_start = len(work.equations), load(BASIS_AT_START, 0, 0)
    # Where an iteration with no matrix has converged, gJ is small and the filter does little.
    is_filtered = extension is not None or size <= FEW_EQUATIONS or clock.used_matrix
    width = len(work.jacobian) if is_filtered else 0
    jacobian = work.midway_jacobian if clock.survey_address else work.jacobian
    for e in range(size):
        equation = work.equations[e]
        g = equation.gain * method.first_node_gain[method.family[e]]
        slopes = load(work.slopes, e, 0)
        if extension is not None:
            slopes = slopes * load(extension.growth, e, 0)
        work.vector[e] = g * (total(slopes * at_start) - equation.rate)
        if extension is not None:
            g += extension.terms[e].instant
        for j in range(width):
            work.damping[e, j] = (e == j) - g * jacobian[e, j]
        if is_filtered and not width:
            work.vector[e] /= 1 - g * min(equation.slope, 0.0)
        if extension is not None:
            waits = extension.coupling.shape[1]
            for j in range(waits):
                work.damping[e, size - waits + j] -= extension.coupling[e, j]
    if width:
        factor(work.damping)
        substitute(work.damping, work.vector)
    # Interpolation serves only what is reported, so its share sets in with that.
    share = INTERPOLATION_SHARE * min(1.0, (clock.age + clock.step) / clock.resolved_from) ** 2
    worst = 0.0
    for e in range(size):
        equation, stages = work.equations[e], load(work.stages, e, 0)
        interpolation = share * total((stages - equation.y) * at_start)
        error = max(abs(work.vector[e]), abs(interpolation)) / tolerance(clock, equation, stages)
        if not math.isfinite(error + work.vector[e]):
            return math.inf
        worst = max(worst, error)
    return worst


@kernel
def _eighth_root(x: float) -> float:
    """Turn a ratio of errors into one of steps, as the error goes like the step to the 8th."""
    return math.sqrt(math.sqrt(math.sqrt(x)))


@kernel
def propose_after_success(clock: Record, error: float, follow_trend: bool) -> None:
    """Propose the next step by Gustafsson's predictive rule, which suits growing steps.

    Only the square root of the trend is used, because the whole of it overshoots.
    """
    error = max(error, 1e-10)
    growth = SAFETY / _eighth_root(error)
    if follow_trend:
        last_growth = 2.0 ** (0.5 * (clock.level - clock.last_level))
        trend = last_growth * _eighth_root(clock.last_error / error)
        growth *= math.sqrt(min(max(trend, 0.5), 4.0))
    clock.proposal = clock.step * min(growth, MAX_GROWTH)
    clock.last_error = error


@kernel
def propose_after_failure(clock: Record, error: float) -> None:
    """Propose a shorter step. An infinite error means that the stages were not found."""
    if clock.age == 0:  # on (t − origin)^α the error falls only slowly with the step
        shrink = max(1e-4, 0.3 / error)
    elif math.isinf(error):
        shrink = 0.36
    else:
        shrink = max(MAX_SHRINK, SAFETY / _eighth_root(error))
    clock.proposal = clock.step * shrink
