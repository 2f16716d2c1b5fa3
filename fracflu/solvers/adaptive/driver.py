"""Run the kernels over a problem's segments."""

import math
from contextlib import suppress

import numpy as np

from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.solvers.adaptive.exponentials import empty_table, lattice
from fracflu.solvers.adaptive.extension import extension_for, integral_orders
from fracflu.solvers.adaptive.instants import SAME_TIME as SAME_INSTANT
from fracflu.solvers.adaptive.instants import apply_pulse, cut_at, forget_peaks
from fracflu.solvers.adaptive.loop import ADVANCE
from fracflu.solvers.adaptive.memory.checkpoint import empty_checkpoint
from fracflu.solvers.adaptive.outcome import failure, resolution_warnings, time_of
from fracflu.solvers.adaptive.output import VANISHED
from fracflu.solvers.adaptive.state import (
    ARRIVED,
    CHATTERING,
    CLOCK,
    FOLDED,
    PAUSED,
    Record,
    Work,
    allocate,
    method_for,
)
from fracflu.solvers.adaptive.step.delays import SAME_TIME, split_at_lags, with_room
from fracflu.solvers.adaptive.step.folds import jump_warnings, refuse_fold
from fracflu.solvers.adaptive.switches.diagnosis import switch_failure, switch_warnings
from fracflu.solvers.adaptive.switches.tape import load_tape
from fracflu.solvers.problem import (
    Problem,
    Segment,
    Solution,
    VectorField,
    default_max_step,
)

WORK_BETWEEN_PAUSES = 2e8  # roughly in multiplications: a tenth of a second
STEPS_PER_EDGE = 200
STEPS_OVER_HISTORY = 20  # at least, as nothing in the solution announces a smooth pulse there
ROOM_TO_FALL = 1e-20  # for a start below the absolute tolerance, which may dip before it grows
LOWEST_FLOOR = 1e-318  # well above the spacing of the smallest doubles
# The larger a system, the slower an iteration may converge and still beat a factorisation.
SLOWEST_PLAIN, WORTH_PATIENCE = 0.5, 200
PLATEAU = 0.1  # of the tolerance
FEW_DIGITS = 1e-310
PINCHED, PINCHED_FLOORS = 1e-4, (1e-9, 3e-8, 1e-6)  # of a component's peak


def solve(
    problem: Problem, rtol: float, atol: float, max_step: float | None, max_steps: int
) -> Solution:
    """Solve the problem segment by segment, with steps chosen to meet the tolerances."""
    try:
        return _solve(problem, rtol, atol, max_step, max_steps, {})
    except _PinchedError as pinch:
        for share in PINCHED_FLOORS:  # a step may chance to end on the very instant
            floors = {e: max(rtol, share) * peak for e, peak in pinch.peaks.items()}
            with suppress(NumericalError):
                return _solve(problem, rtol, atol, max_step, max_steps, floors)
        raise pinch.error from None


class _PinchedError(Exception):
    """A run stalled as a rate that varies in time squeezed some components towards zero.

    So does a capacity that touches zero. Rounding then leaves them no relative accuracy, but an
    absolute tolerance carries them through the instant.
    """

    def __init__(self, error: NumericalError, peaks: dict[int, float]) -> None:
        self.error, self.peaks = error, peaks


def _pinched(segment: Segment, clock: Record, work: Work) -> dict[int, float]:
    """The peak of each component that is far below it, and is held there by a vast rate."""
    sizes, peaks = np.abs(work.equations["y"]), work.equations["peak"]
    rates = np.abs(work.equations["slope"]) * clock["horizon"]  # 0 stands for one with no value
    is_held = (rates > 1 / PINCHED) | ((rates == 0) & (sizes > 0) & clock["met_non_finite"])
    found = np.flatnonzero((sizes < PINCHED * peaks) & is_held).tolist()
    return {} if segment.field.autonomous else {e: float(peaks[e]) for e in found}


def _solve(
    problem: Problem,
    rtol: float,
    atol: float,
    max_step: float | None,
    max_steps: int,
    pinched: dict[int, float],
) -> Solution:
    """`pinched` has an absolute tolerance for each component that needs one."""
    initial, orders, horizon, memory = problem.initial, problem.orders, problem.end, problem.memory
    pieces, extension = [(segment, 0.0) for segment in problem.segments], None
    history_varies_until = 0.0
    if memory:
        orders = integral_orders(memory, orders)
        initial = np.append(initial, np.zeros(len(orders) - len(initial)))
        extension = extension_for(memory, len(orders))
        if memory.delays:
            pieces = split_at_lags(problem, memory.delays, rtol)
            history_varies_until = memory.delays.varies_until
    transient = problem.transient if problem.transient < horizon else 0.0
    pieces = cut_at(pieces, transient) if transient else pieces
    size, method = len(initial), method_for(orders)
    firsts, peaks_from, pulsed = problem.initial.tolist(), 0.0, False
    separable = len(method.orders) == 1 and not (extension and extension.settings[0]["coupled"])
    extra, is_vast = max(map(_extra_arguments, problem.segments)), problem.segments[0].field.is_vast
    work = allocate(method, initial, extra, separable, is_vast)
    values = np.empty((len(problem.times), size))
    clocks = np.zeros(1, CLOCK)
    clock = clocks[0]
    smallest = min(filter(None, map(abs, problem.initial.tolist())), default=math.inf)
    clock["rtol"], clock["atol"], clock["horizon"] = rtol, _floor(smallest, rtol, atol), horizon
    if pinched:
        clock["atol"] = min(pinched.values())
    attempts = attempts_between_pauses(work, max_steps)
    times = np.array(problem.times, dtype=float)  # as the kernel's types are not checked
    inputs = (clocks, method, work, lattice(), empty_table(method.rates), times, values)
    warnings: list[Message] = []

    for segment, first_step in pieces:
        switched = segment.field.switched
        _alive = point_at_code(clock, segment.field, bool(extension))
        clock["end"] = segment.end
        clock["max_step"] = max_step or default_max_step(problem, segment)
        if (
            history_varies_until
            and clock["origin"] + clock["age"] < SAME_TIME * history_varies_until
        ):
            clock["max_step"] = min(clock["max_step"], history_varies_until / STEPS_OVER_HISTORY)
        work.arguments[size + 1 : size + 1 + len(segment.constants)] = segment.constants
        tape, checkpoint, run = None, None, ADVANCE[bool(switched), bool(extension)].unchecked
        if switched:
            tape = load_tape(switched, segment, size, work.arguments)
            checkpoint = empty_checkpoint(work)
        if extension and len(extension.lags):
            extension.slots[:], settings = segment.field.delay_slots, extension.settings[0]
            settings["delayed_jacobian_address"] = segment.field.delayed_jacobian.address
            settings["first_step"] = first_step
            extension = with_room(extension, clock, attempts)
        status = run(*inputs, attempts, tape, checkpoint, extension)
        if status == PAUSED:
            with watcher().task("Solving", horizon) as show:
                while status == PAUSED and _may_go_on(clock, max_steps):
                    show(time_of(clock))
                    extension = extension and with_room(extension, clock, attempts)
                    status = run(*inputs, attempts, tape, checkpoint, extension)
        if extension and status != ARRIVED:
            refuse_fold(extension, work, time_of(clock), status == FOLDED)
        if switched and tape:
            if status in (PAUSED, CHATTERING):
                raise switch_failure(switched, tape, clock, work.equations, status == CHATTERING)
            warnings += switch_warnings(switched, tape)
        if status != ARRIVED:
            error = failure(problem, clock, work, status)
            peaks = {} if pinched else _pinched(segment, clock, work)
            raise _PinchedError(error, peaks) if peaks else error
        if segment.pulse:
            apply_pulse(segment, clock, work, problem.times, values)
            pulsed = min(orders) < 1
        if transient and not peaks_from and segment.end >= SAME_INSTANT * transient:
            firsts, peaks_from = forget_peaks(work, transient), transient

    if size > len(problem.initial):  # the waiting integrals are the solver's own
        size = len(problem.initial)
        values, jacobian_part = values[:, :size].copy(), work.jacobian[:size, :size]
        work = work._replace(equations=work.equations[:size], jacobian=jacobian_part)
    equations = work.equations
    final, peak, peak_time = equations["y"], equations["peak"], equations["peak_time"]
    lowest = equations["lowest"]
    if min(lowest.tolist()) < 0:  # within the absolute tolerance, that is zero
        for array in (values, final, lowest):
            array[(array < 0) & (array > -VANISHED * equations["floor"])] = 0.0
    for e, (first, top, last) in enumerate(
        zip(firsts[:size], peak.tolist(), final.tolist(), strict=True)
    ):
        # On a plateau, round-off would otherwise pick the time of the peak.
        if top - first <= PLATEAU * rtol * abs(top):
            peak_time[e] = peaks_from
        elif top - last <= PLATEAU * rtol * abs(top):
            peak_time[e] = horizon
    steps, evaluations = int(clock["steps"]), int(clock["evaluations"])
    if smallest < FEW_DIGITS:
        warnings.append(Message("solver.tiny_initial_value", value=smallest))
    jump = None
    if extension and memory and memory.jump and any(memory.instant):
        jump = extension.terms["first_jump"]
        warnings += jump_warnings(problem, peak, peak_time)
    if pinched:  # their sources bring them back, whatever is left
        equations["vanished_at"][[e for e in pinched if e < size]] = 0.0
    notes = (*dict.fromkeys(warnings), *resolution_warnings(problem, clock, work))
    return Solution(values, final, peak, peak_time, lowest, steps, evaluations, notes, jump, pulsed)


def attempts_between_pauses(work: Work, max_steps: int) -> int:
    """How many steps the main loop may try before it returns to Python to show progress."""
    factorised = 2 * len(work.jacobian) if work.newton is work.diagonalised else len(work.newton)
    cost = 1e4 + 1e3 * len(work.equations) + factorised**3 / 3
    return min(math.ceil(WORK_BETWEEN_PAUSES / cost), max_steps)


def point_at_code(clock: Record, field: VectorField, is_extended: bool) -> object:
    """Put the addresses of the field's machine code into the clock.

    The caller must keep the returned object alive for as long as that code runs.
    """
    code, program = field.switched or field, field.program
    if not program:
        clock["rates_address"] = code.rates.address
        clock["jacobian_address"] = code.jacobian.address
        clock["stage_rates_address"] = clock["survey_address"] = 0
        return code
    from fracflu.solvers.program import LoadedProgram

    if field.is_vast and field.switched:
        program = field.switched.program
    loaded = LoadedProgram(program, has_jacobian=not field.is_vast)
    at_once = field.is_vast or (program.gives_rates and not is_extended)
    clock["rates_address"] = loaded.rates if at_once else code.rates.address
    clock["jacobian_address"] = loaded.jacobian
    clock["stage_rates_address"] = loaded.stage_rates if at_once else 0
    clock["survey_address"] = loaded.survey if at_once else 0
    clock["plain_below"] = 0.0 if is_extended else min(SLOWEST_PLAIN, program.size / WORTH_PATIENCE)
    return loaded


def _extra_arguments(segment: Segment) -> int:
    switched = segment.field.switched
    return len(segment.constants) + (len(switched.switches) if switched else 0)


def _floor(smallest: float, rtol: float, atol: float) -> float:
    """The absolute tolerance, lowered so that it hides no digit of the smallest initial value."""
    if smallest > VANISHED * atol:
        return min(atol, rtol * smallest)
    return max(ROOM_TO_FALL * rtol * smallest, min(atol, LOWEST_FLOOR))


def _may_go_on(clock: Record, max_steps: int) -> bool:
    """Whether the run has steps left.

    Each edge in t adds to the allowance, so that a long schedule needs no setting.
    """
    edges = int(clock["timed_edges"])
    return edges < max_steps and int(clock["attempts"]) < max_steps + STEPS_PER_EDGE * edges
