"""Whether F and V can be what van den Driessche and Watmough (2002) require of them."""

from collections.abc import Iterator
from itertools import compress

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import arguments, interpreter
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import EMPTY_STEP
from fracflu.arrays import Booleans, Floats
from fracflu.messages.message import Message
from fracflu.model.language.expression import Name, names_in
from fracflu.model.language.scope import dependents
from fracflu.model.structure import Model, balance, new_infections_from
from fracflu.model.system import System
from fracflu.model.terms import expanded, terms_of

MOST_DIRECTIONS = 8  # beyond this many infected compartments, several are tried together
DIFFERENT = 1e-9


def _follow_from_flows(model: Model) -> bool:
    return bool(model.flows) and model.new_infections == new_infections_from(
        model.flows, model.infected
    )


class LinearTerms:
    """The equations' own gains and losses as the first infected appear, beside F and V.

    Each array goes by state, infected equation and direction in which the infected appear.
    """

    def __init__(
        self, system: System, states: Floats, constants: Floats, new: Floats, other: Floats
    ) -> None:
        model, infected = system.model, system.infected
        count = min(len(infected), MOST_DIRECTIONS)
        self.directions = np.eye(count)[np.arange(len(infected)) % count]
        points = np.repeat(states[:, None], count, axis=1)
        points[:, :, infected] = EMPTY_STEP * self.directions.T
        there = interpreter(system, points, constants[:, None])
        of_uninfected = dependents(model.definitions, {*model.compartments} - {*model.infected})
        gains, losses = [], []
        for i, name in zip(infected, model.infected, strict=True):
            if of_uninfected.isdisjoint(names_in(model.new_infections[name])):
                # With no susceptibles to mark it, β·I may be hidden in (β − γ)·I.
                value, _, size = there.measure([model.equations[i]])
                terms = np.concatenate((value + size, value - size), axis=2) / 2
            else:
                terms = there.measure([term.node for term in terms_of(model)[i]]).value
            gains.append(terms.clip(min=0).sum(axis=2))
            losses.append(-terms.clip(max=0).sum(axis=2))
        self.gains, self.losses = (np.stack(x, axis=1) / EMPTY_STEP for x in (gains, losses))
        self.new, self.other = new @ self.directions, other @ self.directions
        self.margin = DIFFERENT * (self.new + np.abs(self.other))


def exceed_their_equations(
    system: System, states: Floats, constants: Floats, new: Floats, other: Floats
) -> Booleans:
    """By state and infected compartment: whether V has an outflow that the equation lacks."""
    if _follow_from_flows(system.model):
        return np.zeros(new.shape[:2], dtype=bool)
    terms = LinearTerms(system, states, constants, new, other)
    excess = np.minimum(terms.new - terms.gains, terms.other - terms.losses)
    return np.asarray((excess > terms.margin).any(axis=2))


def conventions(
    autonomous: AutonomousSystem, state: Floats, new: Floats, other: Floats
) -> Iterator[Message]:
    """Warn where R0 has the right threshold, but may not be the number that is meant."""
    if _follow_from_flows(autonomous.model):
        yield from _shedding(autonomous.model, new, other)
        return
    model = autonomous.model
    if recovering := [name for name in model.infected if _nets_out_recovery(autonomous, name)]:
        yield Message("equilibria.recovery_as_infection", names=recovering)
    left_over, progressing = _misplaced_terms(autonomous, state, new, other)
    if left_over:
        yield Message("equilibria.infection_as_transition", names=left_over)
    if progressing:
        yield Message("equilibria.progression_as_infection", names=progressing)


def _nets_out_recovery(autonomous: AutonomousSystem, name: str) -> bool:
    """Whether the new infections have a negative term that is a multiple of that compartment."""
    (terms,) = expanded(autonomous.model, [autonomous.model.new_infections[name]])
    if not (linear := [t.coefficient for t in terms if t.variables == (("*", Name(name)),)]):
        return False
    there = interpreter(autonomous.system, autonomous.structure.typical, autonomous.constants)
    return bool(there.measure([balance(linear, [])]).value[0] < 0)


def _shedding(model: Model, new: Floats, other: Floats) -> Iterator[Message]:
    counted = [
        f for f in model.flows if f.target in model.infected and f.source not in model.infected
    ]
    infections = {
        name: [flow.name for flow in counted if flow.target == name]
        for name in model.infected
        if any(flow.source for flow in counted if flow.target == name)
    }
    shed = np.array([name not in infections for name in model.infected])[:, None] * new
    if not (infections and shed.any()):
        return
    sourceless = [flow.name for flow in counted if flow.target not in infections]
    entries = ", ".join(f"{name}: {' + '.join(flows)}" for name, flows in infections.items())
    value = None
    if np.linalg.eigvals(other - shed).real.min() > 0:
        value = np.abs(np.linalg.eigvals(np.linalg.solve(other - shed, new - shed))).max()
    yield Message(
        "equilibria.shedding_as_infection",
        flows=[flow.name for flow in counted],
        shedding=sourceless,
        entries=entries,
        has_value=value is not None,
        value=value,
    )


def _misplaced_terms(
    autonomous: AutonomousSystem, state: Floats, new: Floats, other: Floats
) -> tuple[list[str], list[str]]:
    """The compartments with infections in V, and those with progression in F."""
    system, structure, size = autonomous.system, autonomous.structure, len(new)
    infected, count = system.infected, len(structure.uninfected)
    terms = LinearTerms(system, state[None], autonomous.constants[None], new[None], other[None])
    # F and V at a typical state, then with more in each compartment in turn.
    states = np.tile(structure.without_infected, (1 + count + size, 1))
    states[np.arange(1, len(states)), structure.uninfected + infected] += structure.typical[
        structure.uninfected + infected
    ]
    matrices = system.next_generation_code(arguments(states, autonomous.constants))
    matrices = matrices.reshape(-1, 2, size, size)
    changes, noise = matrices[1:] - matrices[0], 1e-12 * np.abs(matrices).max(axis=(0, 1))
    is_transfer = np.array([[(j, i) in autonomous.transfers for j in infected] for i in infected])

    rising = (-changes[:count, 1] > noise).any(axis=0)
    # Where the susceptibles are written 1 − I, infections into I fall as I grows.
    own = changes[count + np.arange(size), 1, np.arange(size)]
    self_limiting = (own > noise) & ~is_transfer & new.any(axis=1, keepdims=True)
    unclaimed = (terms.gains - terms.new > terms.margin)[0]
    left_over = (((rising | self_limiting) @ terms.directions > 0) & unclaimed).any(axis=1)

    constant = ~(np.abs(changes[:, 0]) > noise).any(axis=0)
    is_entry = ((new > 0) & ~constant).any(axis=1)
    progressing = (is_transfer & constant & (new > 0) & is_entry).any(axis=1)
    names = autonomous.model.infected
    return [*compress(names, left_over)], [*compress(names, progressing)]
