"""Whether a run could come to an equilibrium, or something that it keeps holds it away."""

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import measured_rates
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import are_conserved_by
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.groups import groups_of

SAMPLES = 12
SAME_TOTAL = 1e-9  # relative


def barriers(autonomous: AutonomousSystem, states: list[Floats]) -> list[Message | None]:
    """For each equilibrium, why the start cannot reach it, or None if nothing forbids that."""
    names, empty = autonomous.model.compartments, _stay_empty(autonomous)
    walls = _walls(autonomous, states)

    def barrier(y: Floats) -> Message | None:
        if occupied := [names[i] for i in empty if y[i] > 0]:
            return Message("equilibria.stays_empty", names=occupied)
        for members, level in walls:
            start, end = (_side(x[members].sum(), level) for x in (autonomous.initial, y))
            if end and start != end:
                total = " + ".join(names[i] for i in members)
                return Message(
                    "equilibria.beyond_wall", total=total, level=level, is_kept=not start
                )
        return None

    return [*map(barrier, states)]


def _side(total: float, level: float) -> int:
    return 0 if abs(total - level) <= SAME_TOTAL * level else 1 if total > level else -1


def _samples(autonomous: AutonomousSystem, decades: float) -> Floats:
    typical = autonomous.structure.typical
    shares = 10 ** np.random.default_rng(0).uniform(-decades, decades, (SAMPLES, len(typical)))
    return np.asarray(typical * shares)


def _stay_empty(autonomous: AutonomousSystem) -> list[int]:
    """The compartments that start empty, and that nothing flows into while all of them are."""
    case, states = autonomous.dynamic_case, _samples(autonomous, 4)
    names, system = case.model.compartments, autonomous.system
    if autonomous.endless_stays:  # whose flows the model at rest lacks
        return []
    empty = [
        i
        for i in autonomous.structure.active
        if not autonomous.initial[i] and names[i] not in case.history
    ]
    while empty:
        without = np.where(np.isin(range(len(names)), empty), 0.0, states)
        rates = measured_rates(system, without, autonomous.constants).value
        if (still := [i for i in empty if not rates[:, i].any()]) == empty:
            break
        empty = still
    return empty


def _walls(autonomous: AutonomousSystem, states: list[Floats]) -> list[tuple[list[int], float]]:
    """The populations with a level at which their total is constant, as 1 is for shares.

    No solution leaves such a level or crosses it. That needs one order for all of its members.
    """
    if autonomous.has_lags_or_waits or autonomous.order.mixed or len(states) < 2:
        return []
    active, found = autonomous.structure.active, []
    groups = {tuple(sorted(group)) for group in groups_of(active, autonomous.transfers)}
    for members in map(list, sorted({*groups, tuple(active)})):
        weights = np.isin(range(len(autonomous.initial)), members).astype(float)
        totals = [float(weights @ y) for y in states]
        for level in totals if np.ptp(totals) > SAME_TOTAL * max(totals) else ():
            points = _samples(autonomous, 1)
            points[:, members] *= level / points[:, members].sum(axis=1, keepdims=True)
            rates = measured_rates(autonomous.system, points, autonomous.constants)
            if level and np.isfinite(rates.value).all() and are_conserved_by(weights[None], rates):
                found.append((members, level))
    return found
