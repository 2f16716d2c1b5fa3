"""All equilibria of an autonomous system: exactly where that is feasible, else by search."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple
from weakref import WeakSet

import symengine as se

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.states.distinct import Root, is_singular, polish
from fracflu.analysis.equilibria.states.search import search
from fracflu.analysis.equilibria.time_limit import within
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.compile.symbolic import Expression
from fracflu.model.structure import Model

EXACT_SECONDS = 3.0
EXACT_COMPARTMENTS = 10
EXACT_POWER = 8

_too_slow: WeakSet[Model] = WeakSet()  # so that each further case does not wait in vain


class Found(NamedTuple):
    roots: list[Root]
    complete: bool  # no equilibrium can be missing
    note: Message  # how they were found


def find_roots(autonomous: AutonomousSystem, disease_free: Floats | None) -> Found:
    """Find the equilibria exactly if that is feasible, and otherwise by a numerical search."""
    known = [] if disease_free is None else [disease_free]
    solved = _exact_roots(autonomous, known)
    if isinstance(solved, list):
        return _cross_checked(autonomous, solved)
    roots = with_disease_free(autonomous, known, search(autonomous, known))
    polished = [Root(polish(autonomous, state), isolated) for state, isolated in roots]
    note = Message("equilibria.found_by_search", reason=solved)
    return Found(polished, complete=False, note=note)


def _exact_roots(autonomous: AutonomousSystem, known: list[Floats]) -> list[Root] | Message:
    """Give all the roots by exact algebra, or the reason why it cannot find them."""
    structure = autonomous.structure
    if len(structure.active) > EXACT_COMPARTMENTS:
        return Message("equilibria.too_many_compartments", most=EXACT_COMPARTMENTS)
    if not all(is_rational(autonomous.exact_rates[i]) for i in structure.active):
        return Message("equilibria.rates_not_rational")
    from fracflu.analysis.equilibria.states.exact import ContinuumError, solve_exactly

    not_isolated = Message("equilibria.not_simple_points")
    try:
        hopeless = autonomous.model in _too_slow
        solved = None if hopeless else within(EXACT_SECONDS, partial(solve_exactly, autonomous))
    except ContinuumError:
        return not_isolated
    if solved is None:
        _too_slow.add(autonomous.model)
        return Message("equilibria.exact_too_slow", seconds=EXACT_SECONDS)
    if not solved.disease_free_continuum:
        return [*map(Root, solved.states)]
    # Linear equations have one continuum, and nothing beside it. Others may have more.
    if known and structure.disease_free.is_affine:
        return [Root(known[0], isolated=False), *map(Root, solved.states)]
    return not_isolated


def _cross_checked(autonomous: AutonomousSystem, roots: list[Root]) -> Found:
    """Add any roots that a quick search finds. The list is complete only if there are none."""
    infected, on_continuum = autonomous.system.infected, not all(root.isolated for root in roots)
    missed = [
        root
        for root in search(autonomous, [root.state for root in roots], thorough=False)
        # Rounding the parameters can move a singular point, or split it in two.
        if not is_singular(autonomous, root.state)
        and (root.state[infected].any() or not on_continuum)
    ]
    if not missed:
        return Found(roots, complete=True, note=Message("equilibria.solved_exactly"))
    note = Message("equilibria.search_found_more")
    return Found(roots + missed, complete=False, note=note)


def with_disease_free(
    autonomous: AutonomousSystem, known: Sequence[Floats], others: Sequence[Root]
) -> list[Root]:
    """Put the known disease-free point before the others. It stands for any continuum of them."""
    infected = autonomous.system.infected
    if known and autonomous.structure.disease_free.is_continuum:
        return [Root(known[0], isolated=False), *(r for r in others if r.state[infected].any())]
    return [*map(Root, known), *others]


def is_rational(expression: Expression) -> bool:
    """Whether it is a ratio of polynomials with rational coefficients and low powers."""
    if expression.is_Pow:
        exponent = expression.exp
        return bool(
            exponent.is_Integer and abs(exponent) <= EXACT_POWER and is_rational(expression.base)
        )
    if expression.is_Add or expression.is_Mul:
        return all(map(is_rational, expression.args))
    return bool(expression.is_Rational or isinstance(expression, se.Symbol))
