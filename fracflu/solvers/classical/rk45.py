"""SciPy's Dormand–Prince pair, the method of MATLAB's ode45, for order 1."""

from functools import partial

import numpy as np
from scipy.integrate import RK45

from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.solvers.classical.record import Record
from fracflu.solvers.problem import Problem, Segment, Solution, default_max_step, out_of_steps

SAMPLES = np.linspace(0, 1, 9)[1:]  # of each step, among which peaks are sought
STEPS_PER_BATCH = 200


@np.errstate(all="ignore")
def solve(
    problem: Problem, rtol: float, atol: float, max_step: float | None, max_steps: int
) -> Solution:
    """Solve a problem of order 1, with steps that are chosen to meet the tolerances."""
    record, t, y, steps, evaluations = Record(problem, "rk45"), 0.0, problem.initial, 0, 0
    with watcher().task("Solving", problem.end) as show:
        for segment in problem.segments:
            longest = max_step or default_max_step(problem, segment)
            stepper = RK45(
                partial(_rates, segment), t, y, segment.end, longest, rtol, max(atol, 1e-150)
            )
            times, states = [], []
            while stepper.status == "running":
                if steps == max_steps:
                    raise out_of_steps(stepper.t, steps)
                if stepper.step():
                    raise NumericalError(
                        Message("solver.rk45_stalled", t=stepper.t), time=stepper.t
                    )
                steps += 1
                inside = slice(*np.searchsorted(problem.times, [stepper.t_old, stepper.t], "right"))
                samples = np.append(stepper.t_old + SAMPLES[:-1] * stepper.step_size, stepper.t)
                wanted = np.union1d(samples[samples > stepper.t_old], problem.times[inside])
                times.append(wanted)
                states.append(stepper.dense_output()(wanted).T)
                if len(times) == STEPS_PER_BATCH or stepper.status != "running":
                    record.add(np.concatenate(times), np.concatenate(states))
                    times, states = [], []
                    show(stepper.t)
            t, y, evaluations = stepper.t, stepper.y, evaluations + stepper.nfev
    return record.solution(steps, evaluations)


def _rates(segment: Segment, t: float, y: Floats) -> Floats:
    return segment.field.rates(segment.arguments(t, y))
