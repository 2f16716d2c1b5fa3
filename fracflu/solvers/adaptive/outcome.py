"""The end of a run in words: why it stalled, or what it could not follow."""

from collections.abc import Iterator

import numpy as np

from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.solvers.adaptive.output import VANISHED
from fracflu.solvers.adaptive.state import PAUSED, Record, Work
from fracflu.solvers.problem import Problem, out_of_steps


def time_of(clock: Record) -> float:
    return float(clock["origin"] + clock["age"])


def failure(problem: Problem, clock: Record, work: Work, status: int) -> NumericalError:
    """The error for a run that stalled, with the likeliest cause."""
    if status == PAUSED:
        return out_of_steps(time_of(clock), int(clock["attempts"]))
    t, sizes = time_of(clock), np.abs(work.equations["y"][: len(problem.names)])
    largest = int(np.argmax(sizes))
    if sizes[largest] / 1e6 > min(max(np.abs(problem.initial).max(), 1.0), 1e290):
        name, value = problem.names[largest], work.equations["y"][largest]
        cause = Message("solver.blows_up", t=t, name=name, value=value)
    elif t == 0 and min(problem.orders) < 0.05:
        cause = Message("solver.order_too_low", order=min(problem.orders))
    elif clock["met_non_finite"]:
        cause = Message("solver.rate_not_finite", t=t)
    else:
        cause = Message("solver.singular", t=t)
    return NumericalError(cause, time=t)


def resolution_warnings(problem: Problem, clock: Record, work: Work) -> Iterator[Message]:
    """Warn of what was too early or too small for the solver to follow."""
    if clock["started_late"]:
        yield Message("solver.start_unresolved", order=min(problem.orders))
    vanished_at = work.equations["vanished_at"]
    if any(vanished_at.tolist()):
        vanished = np.flatnonzero(vanished_at)
        equations = work.equations[vanished]
        returned = np.abs(equations["y"]) > VANISHED**2 * equations["floor"]
        if returned.any() or _grow(problem, clock, work, vanished.tolist()):
            names, t = [problem.names[e] for e in vanished], vanished_at[vanished].min()
            yield Message("solver.fell_to_tolerance", names=names, atol=clock["atol"], t=t)
    peaks, floors = work.equations["peak"].tolist(), work.equations["floor"].tolist()
    faint = [e for e, peak in enumerate(peaks) if 0 < peak < VANISHED * floors[e]]
    faint = [e for e in faint if not vanished_at[e]]  # these fell, before the peaks were reset
    if faint and _grow(problem, clock, work, faint):
        yield Message("solver.faint_rise", names=[problem.names[e] for e in faint])


def _grow(problem: Problem, clock: Record, work: Work, members: list[int]) -> bool:
    """Whether a little of these components would grow, at the end of the run."""
    jacobian, last, y = work.jacobian, problem.segments[-1], work.equations["y"]
    if clock["survey_address"]:
        jacobian = last.field.jacobian_at(last.arguments(last.end, y)).reshape(len(y), -1)
    block = np.nan_to_num(jacobian[np.ix_(members, members)], posinf=0, neginf=0)
    return bool(np.linalg.eigvals(block).real.max() > 0)
