"""Where the model at rest does not stand for the one with delays or waiting times."""

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import measured_rates
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import ROUNDING
from fracflu.arrays import Floats
from fracflu.messages.message import Message


def history_dependence(autonomous: AutonomousSystem) -> Message | None:
    """Say why the states of rest depend on the history, or return None if they do not."""
    if (rates := autonomous.delayed_rates) is None:
        return None
    structure, names = autonomous.structure, autonomous.model.compartments
    kinds = [(structure.laws, structure.typical)]
    if autonomous.model.infected and not structure.imported:
        kinds.append((structure.disease_free.laws, structure.without_infected))
    for laws, near in kinds:
        if len(laws) and len(broken := laws[~rates.conserve(laws, near)]):
            members = [names[i] for i in np.flatnonzero(min(broken, key=np.count_nonzero))]
            return Message("equilibria.total_depends_on_history", names=members)
    outside = (i for i in range(structure.size) if i not in structure.core)
    if read := [names[i] for i in outside if rates.read(structure.active, i, structure.typical)]:
        return Message("equilibria.reads_change_over_lag", names=read)
    return None


def endless_stay_reason(autonomous: AutonomousSystem) -> Message | None:
    """Name the compartments in which the mean stay is infinite, or return None if none is."""
    names = [autonomous.model.compartments[i] for i in autonomous.endless_stays]
    return Message("equilibria.endless_stay", names=names) if names else None


def is_true_rest(autonomous: AutonomousSystem, y: Floats, laws: Floats) -> bool:
    """Whether a point of the model at rest still rests and keeps its totals with waiting times."""
    if endless := autonomous.endless_stays:
        rates = measured_rates(autonomous.system, y, autonomous.constants).value
        if y[endless].any() or rates[endless].any():
            return False
    # A total that such a flow enters ends up displaced by k·(1 − α)·X/ω^α.
    return not any(
        y[source] and (np.abs(laws @ coupling) > ROUNDING * np.abs(laws) @ np.abs(coupling)).any()
        for source, _, coupling in autonomous.waits
    )


def why_no_r0(
    autonomous: AutonomousSystem, point: Floats, new: Floats, other: Floats
) -> Message | None:
    """Say why waiting times leave no R0 at this disease-free point, or return None if it stands.

    `new` and `other` are the matrices F and V.
    """
    if not autonomous.waits:
        return None
    infected, endless = autonomous.system.infected, endless_stay_reason(autonomous)
    if stages := [infected.index(i) for i in autonomous.endless_stays if i in infected]:
        produces = (new > 0) | (other < 0)
        reaches = produces | np.eye(len(infected), dtype=bool)
        for source, _, coupling in autonomous.waits:
            if source in infected:
                reaches[:, infected.index(source)] |= coupling[infected] > 0
        reaches = np.linalg.matrix_power(reaches, len(infected))
        if np.diag(reaches @ produces)[stages].any():
            return Message("equilibria.infinite_r0", stay=endless)
        return Message("equilibria.r0_needs_exit", stay=endless)
    if np.isnan(point).any() or is_true_rest(
        autonomous, point, autonomous.structure.disease_free.laws
    ):
        return None
    if endless:
        return Message("equilibria.r0_needs_exit", stay=endless)
    return Message("equilibria.total_displaced")
