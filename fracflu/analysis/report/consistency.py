"""The report checked against itself: where a trajectory seems at odds with R0, the reason."""

from collections.abc import Iterator, Sequence

import numpy as np

from fracflu.analysis.equilibria.command import RunEquilibria
from fracflu.analysis.simulate.command import Simulation, Trajectory
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.memory.delays import without_delays
from fracflu.model.terms import transfers
from fracflu.scenario.scenario import Run

GROWTH = 1.1  # of the initial number
PERSISTING, GONE = 0.05, 0.01  # of the peak
MOST_REMARKS = 8


def remarks(
    simulation: Simulation, rests: Sequence[RunEquilibria], at: float | None
) -> list[Message]:
    """Explain each kind of surprise in each case, at the first order that shows it."""
    scenario, found = simulation.scenario, dict[object, Message]()
    for run, trajectory, rest in zip(scenario.runs, simulation.runs, rests, strict=True):
        for remark in _of_run(run, _infected(run, trajectory), rest, at):
            if len(scenario.runs) > 1:
                case = run.case.name if len(scenario.cases) > 1 else ""
                order = scenario.symbols["order"]
                remark = remark.within(
                    "report.in_run", case=case, name=order, order=run.order.label
                )
            found.setdefault((run.case, remark.code, remark.values["reason"].code), remark)
    return [*found.values()][:MOST_REMARKS]


def _infected(run: Run, trajectory: Trajectory) -> Floats:
    """The infected people, without pathogens, first at t = 0 and then at each time."""
    case, model = run.case, without_delays(run.case.model)
    values, everyone = case.values_at(0.0, run.order), range(len(model.compartments))
    moving = {
        i for pair in transfers(model, case.regime().definitions, values, everyone) for i in pair
    }
    infected = [model.compartments.index(name) for name in model.infected]
    people = [i for i in infected if i in moving] or infected
    return np.append(run.problem.initial[people].sum(), trajectory.y[:, people].sum(axis=1))


def _of_run(run: Run, infected: Floats, rest: RunEquilibria, at: float | None) -> Iterator[Message]:
    if rest.R0 is None or not (first := infected[0]) > 0:
        return
    peak, late, reason = infected.max(), infected[-len(infected) // 4 :], _cause(run, rest, at)
    if rest.R0 > 1:
        if reason and peak <= first * GROWTH and late.max() < GONE * first:
            yield Message("report.falls_above_threshold", r0=rest.R0, reason=reason)
    elif peak > GROWTH * first:
        reason = reason or Message("report.few_infected")
        yield Message(
            "report.grows_below_threshold", r0=rest.R0, factor=peak / first, reason=reason
        )
    elif late.max() > PERSISTING * peak:
        if not reason and run.case.is_plain_caputo and min(run.order.each) < 1:
            reason = Message("report.slow_decay")
        if reason:
            share = late.max() / peak
            yield Message("report.lingers_below_threshold", r0=rest.R0, share=share, reason=reason)


def _cause(run: Run, rest: RunEquilibria, at: float | None) -> Message | None:
    """The first assumption of R0 that this run does not meet."""
    r0 = rest.R0 or 0.0
    if not run.case.regime().system.autonomous:
        return Message("report.rates_vary", t=at or 0.0)
    if rest.R_initial is not None and (rest.R_initial - 1) * (r0 - 1) < 0:
        return Message("report.starts_elsewhere", initial=rest.R_initial)
    if run.case.interventions:
        return Message("report.has_interventions")
    if r0 < 1 and any(point.kind == "endemic" and point.reachable for point in rest.equilibria):
        return Message("report.endemic_below_threshold")
    return None
