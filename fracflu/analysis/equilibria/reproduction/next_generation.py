"""R0 as the spectral radius of FV⁻¹ (van den Driessche and Watmough, 2002)."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import from_above, jacobians
from fracflu.analysis.equilibria.autonomous.memory_limits import (
    history_dependence,
    is_true_rest,
    why_no_r0,
)
from fracflu.analysis.equilibria.autonomous.parametrised import ParametrisedSystem
from fracflu.analysis.equilibria.autonomous.susceptibles import has_susceptibles
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import ROUNDING, departs_from_linear
from fracflu.analysis.equilibria.reproduction.new_infections import (
    conventions,
    exceed_their_equations,
)
from fracflu.analysis.equilibria.reproduction.result import Reproduction, withheld
from fracflu.analysis.equilibria.reproduction.vast import VastModel
from fracflu.analysis.equilibria.states.disease_free import (
    Members,
    disease_free_states,
    emptied,
    share_their_structure,
)
from fracflu.arrays import Booleans, Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.columns import Columns

THRESHOLD = 1e-7  # this close to 1, R0 has no side


class _Obstacle(NamedTuple):
    where: Booleans | np.bool_  # for each member; or for each member and infected compartment
    reason: Message | Callable[[list[str]], Message]  # a function is given those compartments
    is_suspect: bool = False  # R0 could be worked out, but would be wrong


class _Batch(NamedTuple):
    values: Floats  # NaN where there is none
    states: Floats
    F: Floats
    V: Floats
    obstacles: list[_Obstacle]

    def reason(self, member: int, infected: Sequence[str]) -> tuple[Message, bool]:
        """Say why that member has no R0, and whether that is because a check failed."""
        for where, reason, is_suspect in self.obstacles:
            if flagged := np.flatnonzero(np.asarray(where)[member]).tolist():
                names = [infected[i] for i in flagged]
                return reason(names) if callable(reason) else reason, is_suspect
        return Message("equilibria.r0_not_a_number"), True


@np.errstate(all="ignore")
def reproduction_number(autonomous: AutonomousSystem) -> Reproduction:
    """Work out R0 of one system, and withhold it with a reason if a condition on it fails."""
    if not (model := autonomous.model).infected:
        return Reproduction(None, Message("equilibria.no_infected"))
    if model.is_vast:
        return VastModel(autonomous).reproduction()
    if (structure := autonomous.structure).imported:
        names = [model.compartments[i] for i in structure.imported]
        return Reproduction(None, Message("equilibria.imported_infections", names=names))
    batch = _evaluate(Members.of(autonomous), [autonomous])
    state, new, other = batch.states[0], batch.F[0], batch.V[0]
    if not np.isnan(value := float(batch.values[0])):
        warnings = tuple(conventions(autonomous, state, new, other))
        return Reproduction(value, None, state, new, other, warnings)
    reason, is_suspect = batch.reason(0, model.infected)
    if np.isnan(state).any() and (names := emptied(autonomous)):
        reason = Message("equilibria.groups_empty", names=names)
    unsound = np.isnan(state).any() or history_dependence(autonomous)
    point = (
        None
        if unsound or not is_true_rest(autonomous, state, structure.disease_free.laws)
        else state
    )
    return Reproduction(None, reason, point, warnings=(withheld(reason),) if is_suspect else ())


@np.errstate(all="ignore")
def initial_reproduction_number(autonomous: AutonomousSystem) -> float | None:
    """The same number at the initial population, before it has settled, if it has one there."""
    if not autonomous.model.new_infections or autonomous.structure.imported:
        return None
    batch = _evaluate(Members.of(autonomous), [autonomous], autonomous.healthy_start[None])
    return None if np.isnan(value := float(batch.values[0])) else value


@np.errstate(all="ignore")
def reproduction_numbers(
    parametrised: ParametrisedSystem, rows: Floats, columns: Columns | None = None
) -> tuple[Floats, list[str]]:
    """Give R0 or NaN for each row of the factors' values, and a warning if a check withheld it.

    With the rows' `columns`, most of them need no system of their own.
    """
    values, warnings, model = np.full(len(rows), np.nan), [""] * len(rows), parametrised.case.model

    def record(indices: list[int], members: Members, each: Sequence[AutonomousSystem]) -> None:
        batch = _evaluate(members, each)
        values[indices] = batch.values
        for position in np.flatnonzero(np.isnan(batch.values)).tolist():
            reason, is_suspect = batch.reason(position, model.infected)
            warnings[indices[position]] = withheld(reason) if is_suspect else ""
        for index in (
            compress(indices, ~share_their_structure(members)) if members.first.borrows else ()
        ):
            alone, warnings[index] = parametrised.at(rows[index], shared=False), ""
            record([index], Members.of(alone), [alone])

    if not model.new_infections:
        return values, warnings
    if model.is_vast:
        for index, row in enumerate(rows):
            with suppress(InputError):
                found = reproduction_number(parametrised.at(row))
                values[index] = np.nan if found.value is None else found.value
                warnings[index] = next(iter(found.warnings), "")
        return values, warnings
    typical = _typical_rows(parametrised, rows, columns)
    if columns and len(indices := np.flatnonzero(typical)):
        first = parametrised.at(rows[indices[0]])
        constants = np.insert(columns.table(first.system.constants), 0, parametrised.t, axis=1)
        if first.borrows:
            record(
                indices.tolist(), Members(first, constants[typical], columns.initial[typical]), ()
            )
        typical &= first.borrows
    groups: dict[int, dict[int, AutonomousSystem]] = defaultdict(dict)
    for index in np.flatnonzero(~typical).tolist():
        with suppress(InputError):
            autonomous = parametrised.at(rows[index])
            groups[id(autonomous.structure)][index] = autonomous
    for group in groups.values():
        record([*group], Members.of(*group.values()), [*group.values()])
    return values, warnings


def _typical_rows(
    parametrised: ParametrisedSystem, rows: Floats, columns: Columns | None
) -> Booleans:
    """Mark the rows that need no system of their own, having no zero or near-zero value."""
    if not columns or len(parametrised.case.regime().timed) > 1:
        return np.zeros(len(rows), dtype=bool)
    sizes = np.abs(columns.table([*parametrised.case.parameters]))
    is_rounding = ((sizes > 0) & (sizes < 1e-15)).any(axis=1)
    return np.asarray(columns.valid & rows.all(axis=1) & ~is_rounding)


def convention_warnings(case: Case, order: Order, t: float) -> list[Message]:
    """For a study of many values, what `equilibria` says of the way that R0 is counted."""
    found = reproduction_number(AutonomousSystem(case, order, t))
    own = found.warnings if found.value is not None else ()
    return [text.within("equilibria.at_own_values") for text in own]


def values_of(members: Sequence[AutonomousSystem]) -> Floats:
    """R0 of systems that share a structure."""
    return _evaluate(Members.of(*members), members).values


def _evaluate(
    members: Members, each: Sequence[AutonomousSystem], states: Floats | None = None
) -> _Batch:
    """Work out R0 of all members at once, at these states or else at their disease-free points.

    Only memory other than Caputo's needs `each` system.
    """
    system = members.first.system
    states = disease_free_states(members) if states is None else states
    size, constants, count = len(system.infected), members.constants, len(states)
    matrices = np.full((count, 2, size, size), np.nan)
    if system.model.new_infections:
        matrices[:] = from_above(system.next_generation_code, states, constants).reshape(
            matrices.shape
        )
    new, other = matrices[:, 0] + 0.0, matrices[:, 1] + 0.0  # no −0
    new[(new < 0) & (-new < ROUNDING * new.max(axis=(1, 2), keepdims=True))] = 0  # as in 1 − p − q
    batch = _Batch(np.full(count, np.nan), states, new, other, [])
    for obstacle in chain(
        _memory_obstacles(each, batch), _obstacles(members.first, constants, batch)
    ):
        batch.obstacles.append(obstacle)
        if obstacle.where.reshape(count, -1).any(axis=1).all():
            break
    for obstacle in batch.obstacles:
        batch.values[obstacle.where.reshape(count, -1).any(axis=1)] = np.nan
    return batch


def _memory_obstacles(members: Sequence[AutonomousSystem], batch: _Batch) -> Iterator[_Obstacle]:
    if not members or members[0].dynamic_case.is_plain_caputo:
        return
    reasons = [
        history_dependence(member) or why_no_r0(member, state, new, other)
        for member, state, new, other in zip(members, batch.states, batch.F, batch.V, strict=True)
    ]
    for reason in dict.fromkeys(filter(None, reasons)):
        yield _Obstacle(np.array([own == reason for own in reasons]), reason, is_suspect=True)


def _obstacles(first: AutonomousSystem, constants: Floats, batch: _Batch) -> Iterator[_Obstacle]:
    """Test each condition on R0 in turn, and fill in the batch's values along the way."""
    system, infected, uninfected = first.system, first.system.infected, first.structure.uninfected
    values, states, new, other, _ = batch
    yield _Obstacle(
        np.isnan(states).any(axis=1),
        Message("equilibria.population_unsettled"),
    )
    yield _Obstacle(
        np.full(len(states), not system.model.new_infections),
        Message("equilibria.no_new_infections"),
    )
    empty = ~states[:, uninfected].any(axis=1)
    yield _Obstacle(
        empty & bool(empty.any() and has_susceptibles(system, first.structure, first.constants)),
        Message("equilibria.no_population"),
    )
    finite = np.isfinite(new + other).all(axis=(1, 2))
    yield _Obstacle(~finite, Message("equilibria.infections_not_differentiable"))
    yield _Obstacle(
        departs_from_linear(system, states, constants, new - other, infected, infected),
        lambda names: Message("equilibria.rate_not_smooth", names=names),
        is_suspect=True,
    )
    yield _Obstacle(
        (new < 0).any(axis=2),
        lambda names: Message("equilibria.negative_infections", names=names),
        is_suspect=True,
    )
    yield _Obstacle(
        exceed_their_equations(system, states, constants, new, other),
        lambda names: Message("equilibria.infections_exceed_equation", names=names),
        is_suspect=True,
    )
    yield _Obstacle(
        ((other > ROUNDING * new) & ~np.eye(len(infected), dtype=bool)).any(axis=2),
        lambda names: Message("equilibria.impossible_transition", names=names),
        is_suspect=True,
    )
    exits = np.linalg.eigvals(np.where(np.reshape(finite, (-1, 1, 1)), other, 0))
    proper = exits.real.min(axis=1) > 1e-14 * np.abs(exits).max(axis=1)
    generations = np.linalg.solve(other[proper], new[proper])  # V⁻¹F has the eigenvalues of FV⁻¹
    proper[proper] = bounded = np.isfinite(generations).all(axis=(1, 2))
    values[proper] = np.abs(np.linalg.eigvals(generations[bounded])).max(axis=1)
    yield _Obstacle(
        ~other.any(axis=1) & ~new.any(axis=1),
        lambda names: Message("equilibria.infected_running_total", names=names),
        is_suspect=True,
    )
    has_flows = bool(system.model.flows)
    yield _Obstacle(
        np.diagonal(other, axis1=1, axis2=2) < 0,
        lambda names: Message("equilibria.infected_never_fall", names=names, has_flows=has_flows),
    )
    yield _Obstacle(~proper, Message("equilibria.no_proper_inverse", has_flows=has_flows))
    block = jacobians(system, states, constants)[:, infected][:, :, infected]
    rates = np.linalg.eigvals(np.nan_to_num(block, posinf=0, neginf=0))
    growth, noise = rates.real.max(axis=1), ROUNDING * np.abs(rates).max(axis=1)
    yield _Obstacle(
        (growth * (values - 1) < 0) & (np.abs(values - 1) > THRESHOLD) & (np.abs(growth) > noise),
        Message("equilibria.growth_contradicts_r0"),
        is_suspect=True,
    )
