"""Many runs of one system, with the arrays made once and nothing but the kernel done for each."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fracflu.arrays import Booleans, Floats
from fracflu.solvers.adaptive.driver import PLATEAU, attempts_between_pauses, point_at_code
from fracflu.solvers.adaptive.exponentials import DecayTable, empty_table, lattice
from fracflu.solvers.adaptive.loop import ADVANCE
from fracflu.solvers.adaptive.output import VANISHED
from fracflu.solvers.adaptive.state import ARRIVED, CLOCK, EQUATION, Work, allocate, method_for
from fracflu.solvers.problem import Problem, default_max_step


def can_batch(problem: Problem) -> bool:
    """Whether the problem has Caputo's derivative, one segment, and no delay or switch."""
    first, *others = problem.segments
    return not (problem.memory or problem.transient or others or first.field.switched)


def summaries(
    like: Problem,
    orders: Sequence[tuple[float, ...]],
    initial: Floats,
    constants: Floats,
    rtol: float,
    atol: float,
    max_step: float | None,
    max_steps: int,
) -> tuple[Floats, Floats, Booleans]:
    """Solve runs that differ from `like` only in orders, initial values and constants.

    The first array, [run, component, 3], holds the peak, its time and the final value, as
    `driver.solve` gives them. The second has the states, by run and time. The third says whether
    each run was uneventful; any other must be solved alone, to get its warnings or its error.
    """
    (segment,), (count, size), advance = like.segments, initial.shape, ADVANCE[False, False]
    clocks, equations = np.zeros(count, CLOCK), np.zeros((count, size), EQUATION)
    _alive = point_at_code(clocks[0], segment.field, False)
    clocks[1:], equations["y"] = clocks[0], initial
    smallest = np.where(initial == 0, np.inf, np.abs(initial)).min(axis=1)
    clocks["rtol"], clocks["atol"] = rtol, np.minimum(atol, rtol * smallest)
    clocks["horizon"] = clocks["end"] = like.end
    clocks["max_step"] = max_step or default_max_step(like, segment)
    arguments = np.ascontiguousarray(np.column_stack((initial, np.zeros(count), constants)))
    times, statuses = np.array(like.times, dtype=float), np.empty(count, dtype=int)
    values, table, by_orders = np.empty((count, len(times), size)), lattice(), defaultdict(list)
    for run, own in enumerate(orders):
        by_orders[own].append(run)
    spaces: dict[tuple[int, bool], tuple[Work, DecayTable]] = {}
    for own, runs in by_orders.items():
        method = method_for(own)
        if (kind := (method.rates, len(method.orders) == 1)) not in spaces:
            work = allocate(
                method, initial[0], len(segment.constants), kind[1], segment.field.is_vast
            )
            spaces[kind] = work, empty_table(method.rates)
        shared, spare = spaces[kind]
        attempts = attempts_between_pauses(shared, max_steps)
        for run in runs:
            shared.memory.fill(0.0)
            work = Work(equations[run], arguments[run], *shared[2:])
            statuses[run] = advance.unchecked(
                clocks[run : run + 1],
                method,
                work,
                table,
                spare,
                times,
                values[run],
                attempts,
                None,
                None,
                None,
            )
    peak, final = equations["peak"], equations["y"]
    level = PLATEAU * rtol * np.abs(peak)
    when = np.where(peak - final <= level, like.end, equations["peak_time"])
    is_odd = (equations["lowest"] < 0) | (equations["vanished_at"] != 0)
    is_odd |= (peak > 0) & (peak < VANISHED * equations["floor"])
    is_plain = (statuses == ARRIVED) & ~clocks["started_late"] & ~is_odd.any(axis=1)
    summary = np.stack((peak, np.where(peak - initial <= level, 0.0, when), final), axis=2)
    return summary, values, is_plain & (smallest > max(VANISHED * atol, 1e-300))
