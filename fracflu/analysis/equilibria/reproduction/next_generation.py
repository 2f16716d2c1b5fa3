"""R0 as the spectral radius of FV⁻¹ (van den Driessche and Watmough, 2002)."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, compress
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import from_above, jacobians
from fracflu.analysis.equilibria.autonomous.memory_limits import (
    INFINITE,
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
from fracflu.analysis.equilibria.states.disease_free import (
    Members,
    disease_free_states,
    share_their_structure,
)
from fracflu.arrays import Booleans, Floats
from fracflu.errors import InputError
from fracflu.messages.phrases import listed
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.columns import Columns

THRESHOLD = 1e-7  # this close to 1, R0 has no side


@dataclass(frozen=True, eq=False)
class Reproduction:
    value: float | None
    reason: str | None  # why there is no value
    disease_free: Floats | None = None
    F: Floats | None = None
    V: Floats | None = None
    warnings: tuple[str, ...] = ()


class _Obstacle(NamedTuple):
    where: Booleans | np.bool_  # for each member; or for each member and infected compartment
    reason: str  # with {} for those compartments
    is_suspect: bool = False  # R0 could be worked out, but would be wrong


class _Batch(NamedTuple):
    values: Floats  # NaN where there is none
    states: Floats
    F: Floats
    V: Floats
    obstacles: list[_Obstacle]

    def reason(self, member: int, infected: Sequence[str]) -> tuple[str, bool]:
        """Why it has no value, and whether that is because a check failed."""
        for where, template, is_suspect in self.obstacles:
            if flagged := np.flatnonzero(np.asarray(where)[member]).tolist():
                return template.format(listed(infected[i] for i in flagged)), is_suspect
        return "it is not a number", True


@np.errstate(all="ignore")
def reproduction_number(autonomous: AutonomousSystem) -> Reproduction:
    model, structure = autonomous.model, autonomous.structure
    if not model.infected:
        return Reproduction(
            None, "the model does not list its infected compartments (infected: [I])"
        )
    if structure.imported:
        names = listed(model.compartments[i] for i in structure.imported)
        reason = (
            f"{names} changes even when nobody is infected, so there is no threshold; if it is fed "
            "by an earlier stage of infection, list that under infected"
        )
        return Reproduction(None, reason)
    batch = _evaluate(Members.of(autonomous), [autonomous])
    state, new, other = batch.states[0], batch.F[0], batch.V[0]
    if not np.isnan(value := float(batch.values[0])):
        warnings = tuple(conventions(autonomous, state, new, other))
        return Reproduction(value, None, state, new, other, warnings)
    reason, is_suspect = batch.reason(0, model.infected)
    unsound = np.isnan(state).any() or history_dependence(autonomous)
    point = (
        None
        if unsound or not is_true_rest(autonomous, state, structure.disease_free.laws)
        else state
    )
    return Reproduction(None, reason, point, warnings=(withheld(reason),) * is_suspect)


def withheld(reason: str) -> str:
    if reason.startswith(INFINITE):
        return "R0" + reason.removeprefix("it")
    return f"R0 is withheld: {reason}"


@np.errstate(all="ignore")
def reproduction_numbers(
    parametrised: ParametrisedSystem, rows: Floats, columns: Columns | None = None
) -> tuple[Floats, list[str]]:
    """For each row of the factors' values: R0 or NaN, and a warning if a check withheld it.

    The rows' `columns` save making a system for each.
    """
    values, warnings, model = np.full(len(rows), np.nan), [""] * len(rows), parametrised.case.model

    def record(indices: list[int], members: Members, each: Sequence[AutonomousSystem]) -> None:
        batch = _evaluate(members, each)
        values[indices] = batch.values
        for position in np.flatnonzero(np.isnan(batch.values)).tolist():
            reason, is_suspect = batch.reason(position, model.infected)
            warnings[indices[position]] = withheld(reason) * is_suspect
        for index in (
            compress(indices, ~share_their_structure(members)) if members.first.borrows else ()
        ):
            alone, warnings[index] = parametrised.at(rows[index], shared=False), ""
            record([index], Members.of(alone), [alone])

    if not model.new_infections:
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
    """Those that need no system of their own: with no zero, and no value that may be rounding."""
    if not columns or len(parametrised.case.regime().timed) > 1:
        return np.zeros(len(rows), dtype=bool)
    sizes = np.abs(columns.table([*parametrised.case.parameters]))
    is_rounding = ((sizes > 0) & (sizes < 1e-15)).any(axis=1)
    return np.asarray(columns.valid & rows.all(axis=1) & ~is_rounding)


def convention_warnings(case: Case, order: Order, t: float) -> list[str]:
    """For a study of many values, what `equilibria` says of the way that R0 is counted."""
    found = reproduction_number(AutonomousSystem(case, order, t))
    own = found.warnings if found.value is not None else ()
    return [f"at the scenario's own values, {text}" for text in own]


def values_of(members: Sequence[AutonomousSystem]) -> Floats:
    """R0 of systems that share a structure."""
    return _evaluate(Members.of(*members), members).values


def _evaluate(members: Members, each: Sequence[AutonomousSystem]) -> _Batch:
    """`each` is needed only for kinds of memory other than Caputo's."""
    system, states = members.first.system, disease_free_states(members)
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
    """Each condition on R0 in turn. The values are filled in along the way."""
    system, infected, uninfected = first.system, first.system.infected, first.structure.uninfected
    values, states, new, other, _ = batch
    yield _Obstacle(
        np.isnan(states).any(axis=1),
        "without the disease the population does not settle, so there is no disease-free point; if "
        "births and deaths differ, write the model in shares of the population",
    )
    yield _Obstacle(
        np.full(len(states), not system.model.new_infections),
        "the model does not say which terms are new infections (new_infections: {{I: ...}})",
    )
    empty = ~states[:, uninfected].any(axis=1)
    yield _Obstacle(
        empty & bool(empty.any() and has_susceptibles(system, first.structure, first.constants)),
        "the only disease-free point has no population",
    )
    finite = np.isfinite(new + other).all(axis=(1, 2))
    yield _Obstacle(
        ~finite, "the infection rates have no finite derivative at the disease-free point"
    )
    yield _Obstacle(
        departs_from_linear(system, states, constants, new - other, infected, infected),
        "the rate of {} jumps or has a corner at the disease-free point, so its linear terms do "
        "not say whether the disease can invade",
        is_suspect=True,
    )
    yield _Obstacle(
        (new < 0).any(axis=2),
        "the rate of new infections in {} is negative at the disease-free point",
        is_suspect=True,
    )
    yield _Obstacle(
        exceed_their_equations(system, states, constants, new, other),
        "new_infections gives {} more than its equation does; it must be a part of the equation, "
        "with the same factors and denominators",
        is_suspect=True,
    )
    yield _Obstacle(
        ((other > ROUNDING * new) & ~np.eye(len(infected), dtype=bool)).any(axis=2),
        "apart from new infections, {} falls as another infected compartment grows, even when it "
        "is empty, which no transition can do; check the signs in its equation",
        is_suspect=True,
    )
    exits = np.linalg.eigvals(np.where(np.reshape(finite, (-1, 1, 1)), other, 0))
    proper = exits.real.min(axis=1) > 1e-14 * np.abs(exits).max(axis=1)
    generations = np.linalg.solve(other[proper], new[proper])  # V⁻¹F has the eigenvalues of FV⁻¹
    proper[proper] = bounded = np.isfinite(generations).all(axis=(1, 2))
    values[proper] = np.abs(np.linalg.eigvals(generations[bounded])).max(axis=1)
    yield _Obstacle(
        ~other.any(axis=1) & ~new.any(axis=1),
        "the infected do not all leave {}, and it infects nobody; if it is a running total, take "
        "it out of infected",
        is_suspect=True,
    )
    yield _Obstacle(
        ~proper,
        "apart from new infections the infected do not all leave, so V has no proper inverse"
        + "; new_infections may lack a term or a factor" * (not system.model.flows),
    )
    block = jacobians(system, states, constants)[:, infected][:, :, infected]
    rates = np.linalg.eigvals(np.nan_to_num(block, posinf=0, neginf=0))
    growth, noise = rates.real.max(axis=1), ROUNDING * np.abs(rates).max(axis=1)
    yield _Obstacle(
        (growth * (values - 1) < 0) & (np.abs(values - 1) > THRESHOLD) & (np.abs(growth) > noise),
        "it lies on one side of 1, and the growth rate of the infected says the other",
        is_suspect=True,
    )
