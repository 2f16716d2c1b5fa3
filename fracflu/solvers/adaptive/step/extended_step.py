"""What the extension changes in a step: the rates, Newton's matrix, the tolerances and the past."""

import math

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.collocation import NODES, STAGES
from fracflu.solvers.adaptive.extension import Extension
from fracflu.solvers.adaptive.state import Method, Record, Work
from fracflu.solvers.adaptive.step.control import ROUND_OFF
from fracflu.solvers.adaptive.step.delays import load_delays, store_step
from fracflu.solvers.jit import call, kernel, subroutine
from fracflu.solvers.lanes import load, store, transform

HOLD_BEFORE = 1e-12  # the weight t^(β−1) levels off before this time, where y itself follows it
SHORT_LAG = 0.1  # of the step; Newton's method takes such a value for the present one


@kernel
def weight(extension: Extension, t: float) -> float:
    """The fractal weight β·t^(β−1), which is kept finite near t = 0."""
    settings = extension.settings[0]
    dimension: float = settings.dimension
    if dimension == 1:
        return 1.0
    held = math.hypot(t, HOLD_BEFORE) if settings.has_instant or t == 0 else t
    return dimension * math.pow(held, dimension - 1)


@subroutine
def linearise_extended(clock: Record, work: Work, extension: Extension) -> None:
    """Evaluate g and its Jacobian at the current point."""
    size = len(work.equations)
    for e in range(size):
        work.arguments[e] = work.equations[e].y
    work.arguments[size] = clock.origin + clock.age
    load_delays(clock, work, extension, clock.age)
    call(clock.rates_address, work.vector, work.arguments)
    clock.evaluations += 1
    scale = weight(extension, work.arguments[size])
    for e in range(size):
        work.equations[e].rate = scale * work.vector[e]
    differentiate_extended(clock, work, extension, work.jacobian, 0.0)
    for e in range(size):
        for j in range(size):
            extension.present_jacobian[e, j] = work.jacobian[e, j]


@subroutine
def differentiate_extended(
    clock: Record, work: Work, extension: Extension, jacobian: Floats, step: float
) -> None:
    """Fill in the Jacobian of g at `work.arguments`.

    A lag that is short beside `step` is treated as no lag.
    """
    size = len(jacobian)
    scale = weight(extension, work.arguments[size])
    call(clock.jacobian_address, jacobian, work.arguments)
    for e in range(size):
        for j in range(size):
            jacobian[e, j] = scale * jacobian[e, j] if math.isfinite(jacobian[e, j]) else 0.0
    _add_short_lags(work, extension, jacobian, step, scale)


@subroutine
def _add_short_lags(
    work: Work, extension: Extension, jacobian: Floats, step: float, scale: float
) -> None:
    known = False
    for d in range(len(extension.lags)):
        if extension.lags[d] < SHORT_LAG * step:
            if not known:
                address = extension.settings[0].delayed_jacobian_address
                call(address, extension.delayed_jacobian, work.arguments)
                known = True
            for e in range(len(jacobian)):
                slope = extension.delayed_jacobian[e, d]
                if math.isfinite(slope):
                    jacobian[e, extension.components[d]] += scale * slope


@kernel
def prepare_step(clock: Record, work: Work, extension: Extension) -> None:
    """Temper the history, and suit the Jacobian at the start to the length of the step."""
    size = len(work.equations)
    for e in range(size - extension.coupling.shape[1], size):
        for i in range(STAGES):
            extension.growth[e, i] = math.exp(extension.terms[e].tempering * clock.step * NODES[i])
        store(work.history, e, 0, load(work.history, e, 0) / load(extension.growth, e, 0))
    if len(extension.lags):
        for e in range(size):
            work.arguments[e] = work.equations[e].y
            for j in range(size):
                work.jacobian[e, j] = extension.present_jacobian[e, j]
        work.arguments[size] = clock.origin + clock.age
        load_delays(clock, work, extension, clock.age)
        scale = weight(extension, work.arguments[size])
        _add_short_lags(work, extension, work.jacobian, clock.step, scale)


@kernel
def extend_tolerances(work: Work, extension: Extension) -> None:
    """Adjust each equation's gain, leeway and round-off for the extension's terms."""
    size, dimension = len(work.equations), extension.settings[0].dimension
    first_wait = size - extension.coupling.shape[1]
    for e in range(size):
        equation, instant, summed = work.equations[e], extension.terms[e].instant, 0.0
        equation.gain *= extension.terms[e].integral
        if equation.newborn and dimension < 1:  # it grows only like t^(α+β−1)
            equation.leeway = math.pow(equation.leeway, dimension)
        if instant > 0:
            for j in range(size):
                summed += instant * abs(work.jacobian[e, j] * work.equations[j].y)
            summed /= max(abs(1 - instant * work.jacobian[e, e]), 0.01)
        if len(extension.lags):  # over a short lag, a present and a delayed term nearly cancel
            for j in range(size):
                summed += equation.gain * abs(
                    extension.present_jacobian[e, j] * work.equations[j].y
                )
        for j in range(first_wait, size):
            summed += abs(extension.coupling[e, j - first_wait] * work.equations[j].y)
        equation.noise += ROUND_OFF * summed


@kernel
def extended_residual(clock: Record, method: Method, work: Work, extension: Extension) -> None:
    """Evaluate g at the stages, and put their equations' residual in `work.correction`."""
    size = len(work.equations)
    first_wait = size - extension.coupling.shape[1]
    for i in range(STAGES):
        load_extended_stage(clock, work, extension, i)
        call(clock.rates_address, work.vector, work.arguments)
        scale = weight(extension, work.arguments[size])
        for e in range(size):
            work.slopes[e, i] = scale * work.vector[e]
    clock.evaluations += STAGES
    for e in range(size):
        slopes, growth = load(work.slopes, e, 0), load(extension.growth, e, 0)
        local = transform(method.integration, method.family[e] * STAGES, slopes * growth) / growth
        gap = load(work.history, e, 0) - load(work.stages, e, 0)
        for j in range(first_wait, size):
            gap = gap + load(work.stages, j, 0) * extension.coupling[e, j - first_wait]
        local = local * work.equations[e].gain + slopes * extension.terms[e].instant
        store(work.correction, e, 0, local + gap)


@kernel
def load_extended_stage(clock: Record, work: Work, extension: Extension, i: int) -> None:
    """Put the state, the time and the delayed values of stage i into `work.arguments`."""
    size, age = len(work.equations), clock.age + NODES[i] * clock.step
    for e in range(size):
        work.arguments[e] = work.stages[e, i]
    work.arguments[size] = min(clock.origin + age, clock.end)
    if len(extension.lags):
        load_delays(clock, work, extension, age)


@kernel
def extended_stiffness(work: Work, extension: Extension) -> float:
    """A measure of the step's stiffness. If it is small, the iteration needs no matrix."""
    size, largest = len(work.equations), 0.0
    first_wait = size - extension.coupling.shape[1]
    for e in range(first_wait):
        row_sum = 0.0
        for j in range(first_wait):
            row_sum += abs(work.jacobian[e, j])
        row_sum *= work.equations[e].gain + extension.terms[e].instant
        for j in range(first_wait, size):
            through = abs(work.jacobian[e, j]) * work.equations[e].gain
            row_sum += (abs(extension.coupling[e, j - first_wait]) + through) * work.equations[
                j
            ].gain
        largest = max(largest, row_sum)
    return largest


@kernel
def pass_on_waits(work: Work, extension: Extension) -> None:
    """Add the correction of the waiting integrals M to that of y.

    Without Newton's matrix, it would otherwise reach y one iteration late.
    """
    first_wait = len(work.equations) - extension.coupling.shape[1]
    for j in range(extension.coupling.shape[1]):
        change = load(work.correction, first_wait + j, 0)
        for e in range(first_wait):
            own = load(work.correction, e, 0)
            store(work.correction, e, 0, own + change * extension.coupling[e, j])


@kernel
def fill_coupled_matrix(method: Method, work: Work, extension: Extension) -> None:
    """Fill Newton's matrix I − C − (a + b·hᵖA)⊗J, with A tempered where its equation is."""
    size = len(work.equations)
    first_wait = size - extension.coupling.shape[1]
    for e in range(size):
        first, growth = method.family[e] * STAGES, load(extension.growth, e, 0)
        for i in range(STAGES):
            row, scale = e * STAGES + i, -work.equations[e].gain / growth[i]
            for k in range(STAGES):
                work.newton[row, k] = scale * method.integration[first + k, i] * growth[k]
            work.newton[row, i] -= extension.terms[e].instant
            operator = load(work.newton, row, 0)
            for j in range(size):
                store(work.newton, row, j * STAGES, operator * work.midway_jacobian[e, j])
            for j in range(first_wait, size):
                work.newton[row, j * STAGES + i] -= extension.coupling[e, j - first_wait]
            work.newton[row, row] += 1.0


@kernel
def update_slopes(work: Work) -> None:
    """Move the slopes to F + J·δ, for which Newton's last system holds even when stiff."""
    for e in range(len(work.equations)):
        slopes = load(work.slopes, e, 0)
        for j in range(len(work.equations)):
            slopes = slopes + load(work.correction, j, 0) * work.midway_jacobian[e, j]
        store(work.slopes, e, 0, slopes)


@kernel
def extend_memory(clock: Record, work: Work, extension: Extension) -> None:
    """Before an accepted step is remembered: keep it for the lags, and temper the past."""
    store_step(clock, work, extension)
    size = len(work.equations)
    for e in range(size):
        work.equations[e].instant_part = extension.terms[e].instant * work.slopes[e, STAGES - 1]
    for e in range(size - extension.coupling.shape[1], size):
        fading = 1 / extension.growth[e, STAGES - 1]
        store(work.slopes, e, 0, load(work.slopes, e, 0) * load(extension.growth, e, 0) * fading)
        work.equations[e].base *= fading
        for k in range(clock.rates_ready):
            work.memory[e, k] *= fading
