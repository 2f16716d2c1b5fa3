"""Values between steps, and peaks, from the polynomial through yₙ and the stages."""

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.collocation import (
    NODES,
    RISES_TO_COEFFICIENTS,
    RISES_TO_SLOPES,
    STAGES,
)
from fracflu.solvers.adaptive.state import Record, Work
from fracflu.solvers.jit import kernel
from fracflu.solvers.lanes import Lanes, load, store, transform

BISECTIONS = 18
SAME_TIME = 1 + 1e-15  # an output this close after a jump was meant to be on it
VANISHED = 100.0  # floors; below this a component has hardly any relative accuracy


@kernel
def record_step(clock: Record, work: Work, times: Floats, values: Floats) -> None:
    """Fit the accepted step's polynomial, and read outputs and extremes from it."""
    reported = clock.landing or clock.age + clock.step >= clock.resolved_from
    for e in range(len(work.equations)):
        rises = load(work.stages, e, 0) - work.equations[e].y
        store(work.polynomial, e, 0, transform(RISES_TO_COEFFICIENTS, 0, rises))
        # A component may turn sooner than any rate foretells, so peaks count from the start.
        _track_peak(clock, work, e, rises)
        if reported:
            _track_trough(clock, work, e)
    while clock.next_output < len(times):
        theta = ((times[clock.next_output] - clock.origin) - clock.age) / clock.step
        if theta >= 1:
            break
        for e in range(len(work.equations)):
            rise, _ = rise_and_slope(load(work.polynomial, e, 0), theta)
            values[clock.next_output, e] = work.equations[e].y + rise
        clock.next_output += 1


@kernel
def record_point(clock: Record, work: Work, times: Floats, values: Floats, until: float) -> None:
    """Give the current value to the outputs up to a time that is as good as now."""
    while clock.next_output < len(times) and times[clock.next_output] <= until:
        for e in range(len(work.equations)):
            values[clock.next_output, e] = work.equations[e].y
        clock.next_output += 1


@kernel
def rise_and_slope(coefficients: Lanes, theta: float) -> tuple[float, float]:
    """Evaluate y − yₙ and dy/dθ at the share θ of a step, by Horner's rule in x²."""
    c, x = coefficients, 2 * theta - 1
    z = x * x
    q = c[0] + z * (c[2] + z * (c[4] + z * c[6])) + x * (c[1] + z * (c[3] + z * (c[5] + z * c[7])))
    dq = c[1] + z * (3 * c[3] + z * (5 * c[5] + z * 7 * c[7]))
    dq += x * (2 * c[2] + z * (4 * c[4] + z * 6 * c[6]))
    return theta * q, q + 2 * theta * dq


@kernel
def _track_peak(clock: Record, work: Work, e: int, rises: Lanes) -> None:
    equation, coefficients = work.equations[e], load(work.polynomial, e, 0)
    slopes = transform(RISES_TO_SLOPES, 0, rises)
    left, left_slope = 0.0, rise_and_slope(coefficients, 0.0)[1]
    best, highest = 1.0, work.stages[e, STAGES - 1]
    for i in range(STAGES):
        width = NODES[i] - left
        if left_slope > 0 >= slopes[i] and work.stages[e, i] - slopes[i] * width > equation.peak:
            theta = _summit(coefficients, left, NODES[i])
            height = equation.y + rise_and_slope(coefficients, theta)[0]
            if height > highest:
                best, highest = theta, height
        left, left_slope = NODES[i], slopes[i]
    if highest > equation.peak:
        equation.peak = highest
        equation.peak_time = min(clock.origin + (clock.age + best * clock.step), clock.end)


@kernel
def _track_trough(clock: Record, work: Work, e: int) -> None:
    equation = work.equations[e]
    for i in range(STAGES):
        equation.lowest = min(equation.lowest, work.stages[e, i])
    limit = VANISHED * equation.floor
    if equation.vanished_at == 0 and abs(equation.y) >= limit > abs(work.stages[e, STAGES - 1]):
        equation.vanished_at = clock.origin + (clock.age + clock.step)


@kernel
def _summit(coefficients: Lanes, rising: float, falling: float) -> float:
    """Find the θ between `rising` and `falling` at which the polynomial peaks.

    Bisection narrows the bracket until the slope is as good as straight, and a chord ends it.
    """
    for _ in range(BISECTIONS):
        middle = 0.5 * (rising + falling)
        if rise_and_slope(coefficients, middle)[1] > 0:
            rising = middle
        else:
            falling = middle
    up, down = rise_and_slope(coefficients, rising)[1], rise_and_slope(coefficients, falling)[1]
    return rising + (falling - rising) * up / (up - down) if up > 0 >= down else rising
