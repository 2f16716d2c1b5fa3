"""The report checked against itself: where a trajectory seems at odds with R0, the reason.

A reason is tested before it is given. The run is solved again with one assumption of R0 after
another put right, and the reason is the one with which the surprise goes away.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.results import RunEquilibria
from fracflu.analysis.simulate.command import Simulation
from fracflu.arrays import Floats
from fracflu.errors import FracfluError
from fracflu.messages.message import Message
from fracflu.model.groups import groups_of
from fracflu.model.language.expression import ORDER
from fracflu.model.memory.delays import without_delays
from fracflu.model.structure import Model
from fracflu.model.transfers import transfers
from fracflu.scenario.binding.case import Order
from fracflu.scenario.scenario import Run, Scenario
from fracflu.solvers.problem import Problem

GROWTH = 1.1  # of the initial number
PERSISTING, GONE = 0.05, 0.01  # of the peak
MOST_REMARKS = 8
ZOOMS, ZOOM_POINTS = 3, 64


def remarks(
    simulation: Simulation, rests: Sequence[RunEquilibria], at: float | None
) -> list[Message]:
    """Explain each kind of surprise in each case, at the first order that shows it."""
    scenario, found = simulation.scenario, dict[object, Message]()
    for run, trajectory, rest in zip(scenario.runs, simulation.runs, rests, strict=True):
        if remark := _remark(scenario, run, trajectory.y, rest, at or 0.0):
            if len(scenario.runs) > 1:
                case = run.case.name if len(scenario.cases) > 1 else ""
                order = scenario.symbols["order"]
                remark = remark.within(
                    "report.in_run", case=case, name=order, order=run.order.label
                )
            found.setdefault((run.case, remark.code, remark.values["reason"].code), remark)
    return [*found.values()][:MOST_REMARKS]


class _Surprise(NamedTuple):
    code: str
    share: float = 0.0  # of the peak, that lingers


def _remark(
    scenario: Scenario, run: Run, y: Floats, rest: RunEquilibria, at: float
) -> Message | None:
    if (r0 := rest.R0) is None or scenario.model.is_vast:
        return None
    populations = _infected_populations(run)
    if not (found := _surprise(r0, populations, run.problem.initial, y)):
        return None
    reason = _persistence(rest, populations[0], y[-1])
    for cause, other in () if reason else _put_right(run, rest, at):
        with suppress(FracfluError):
            values = scenario.solve(other).values
            left = _surprise(r0, populations, other.initial, values)
            if not left or left.code != found.code:
                reason = cause
                break
    if found.code == "grows":
        if not reason or reason.code == "report.slow_decay":
            reason = Message("report.few_infected", is_periodic=bool(rest.periodic))
        t, factor = _highest_rise(scenario, run, populations[0], y)
        return Message("report.grows_below_threshold", r0=r0, factor=factor, t=t, reason=reason)
    if reason and found.code == "lingers":
        return Message("report.lingers_below_threshold", r0=r0, share=found.share, reason=reason)
    return reason and Message("report.falls_above_threshold", r0=r0, reason=reason)


def _highest_rise(scenario: Scenario, run: Run, own: list[int], y: Floats) -> tuple[float, float]:
    """When these infected peak, which may be between the rows of `y`, and by what factor."""
    t = run.problem.times
    with suppress(FracfluError):
        for _ in range(ZOOMS):
            row = int(y[:, own].sum(axis=1).argmax())
            around = t[row - 1] if row else 0.0, t[min(row + 1, len(t) - 1)]
            closer = np.union1d(np.linspace(*around, ZOOM_POINTS), t[row])
            y, t = scenario.solve_unchecked(run.problem._replace(times=closer)).values, closer
    infected = y[:, own].sum(axis=1)
    return float(t[infected.argmax()]), float(infected.max() / run.problem.initial[own].sum())


def _infected_populations(run: Run) -> list[list[int]]:
    """The infected compartments of each population that starts with some, without pathogens."""
    case, model = run.case, without_delays(run.case.model)
    values, everyone = case.values_at(0.0, run.order), range(len(model.compartments))
    groups = groups_of(everyone, transfers(model, case.regime().definitions, values, everyone))
    infected = {*map(model.compartments.index, model.infected)}
    living = [group for group in groups if len(group) > 1 and group & infected] or groups
    members = (sorted(group & infected) for group in living)
    return [own for own in members if run.problem.initial[own].sum() > 0]


def _surprise(
    r0: float, populations: list[list[int]], initial: Floats, y: Floats
) -> _Surprise | None:
    """What every population shows against R0, with its share in the first. They do not add up."""
    found = []
    for own in populations:
        first, infected = initial[own].sum(), y[:, own].sum(axis=1)
        peak, late = max(first, infected.max()), infected[-len(infected) // 4 :].max()
        if r0 > 1 and peak <= first * GROWTH and late < GONE * first:
            found.append(_Surprise("falls"))
        elif r0 <= 1 and peak > GROWTH * first:
            found.append(_Surprise("grows"))
        elif r0 <= 1 and late > PERSISTING * peak:
            found.append(_Surprise("lingers", late / peak))
    is_common = len(found) == len(populations) and len({one.code for one in found}) == 1
    return found[0] if is_common else None


def _persistence(rest: RunEquilibria, infected: list[int], final: Floats) -> Message | None:
    """The reason for a run that ends beyond the lowest endemic equilibrium although R0 < 1."""
    levels = [e.y[infected].sum() for e in rest.equilibria if e.kind == "endemic" and e.reachable]
    is_beyond = levels and (rest.R0 or 0.0) < 1 and final[infected].sum() > 0.99 * min(levels) > 0
    return Message("report.endemic_below_threshold") if is_beyond else None


def _uninfected(model: Model, state: Floats) -> dict[str, float]:
    values = zip(model.compartments, state.tolist(), strict=True)
    return {name: value for name, value in values if name not in model.infected}


def _put_right(run: Run, rest: RunEquilibria, at: float) -> Iterator[tuple[Message, Problem]]:
    """Each assumption of R0 that the run fails, and the run without it and those before it."""
    case, order, times, changed = run.case, run.order, run.problem.times, dict(run.changed)
    counted = tuple(one for one in case.interventions if one.every and rest.periodic)
    if len(counted) < len(case.interventions):
        case = replace(case, interventions=counted)
        yield Message("report.has_interventions"), case.problem(order, times, changed)
    if not (case.regime().system.autonomous or rest.periodic):
        case = case.held(at, order)
        yield Message("report.rates_vary", t=at), case.problem(order, times, changed)
    point, initial = rest.reproduction.disease_free, rest.R_initial
    if point is not None and initial is not None and (initial - 1) * ((rest.R0 or 0.0) - 1) < 0:
        changed |= _uninfected(case.model, point)
        yield (
            Message("report.starts_elsewhere", initial=initial),
            case.problem(order, times, changed),
        )
    if rest.periodic and (orbit := rest.periodic.orbit) and not orbit.is_constant:
        changed |= _uninfected(case.model, orbit.at(np.zeros(1))[0])
        yield Message("report.starts_off_cycle"), case.problem(order, times, changed)
    is_fractional = case.is_plain_caputo and min(order.each) < 1 and ORDER not in case.read_names
    if is_fractional and (rest.R0 or 0.0) <= 1:
        ordinary = Order((1.0,) * len(order.each))
        yield Message("report.slow_decay"), case.problem(ordinary, times, changed)
