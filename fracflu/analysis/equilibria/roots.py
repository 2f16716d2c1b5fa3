"""All equilibria of an autonomous system: exactly where that is feasible, else by search."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple
from weakref import WeakSet

import numpy as np
import symengine as se

from fracflu.analysis.equilibria.autonomous import AutonomousSystem
from fracflu.analysis.equilibria.search import Root, polish, search
from fracflu.analysis.equilibria.time_limit import within
from fracflu.arrays import Floats
from fracflu.model.structure import Model
from fracflu.model.symbolic import Expression

EXACT_SECONDS = 3.0
EXACT_COMPARTMENTS = 10
EXACT_POWER = 8

_too_slow: WeakSet[Model] = WeakSet()  # so that each further case does not wait in vain


class Found(NamedTuple):
    roots: list[Root]
    why_not_exact: str  # empty if the list is known to be complete


def find_roots(autonomous: AutonomousSystem, disease_free: Floats | None) -> Found:
    structure = autonomous.structure
    known = [] if disease_free is None else [disease_free]
    if len(structure.active) > EXACT_COMPARTMENTS:
        reason = f"the model has more than {EXACT_COMPARTMENTS} compartments"
    elif not all(_is_rational(autonomous.exact_rates[i]) for i in structure.active):
        reason = "the rates are not ratios of polynomials of low degree"
    else:
        from fracflu.analysis.equilibria.exact import ContinuumError, solve_exactly

        reason = f"exact solution took more than {EXACT_SECONDS:g} seconds"
        try:
            hopeless = autonomous.model in _too_slow
            solved = None if hopeless else within(EXACT_SECONDS, partial(solve_exactly, autonomous))
        except ContinuumError:
            reason = "the solutions are not all isolated, simple points"
        else:
            if solved is not None:
                chosen = [
                    Root(state, isolated=False) for state in known * solved.disease_free_continuum
                ]
                return Found([*chosen, *map(Root, solved.states)], "")
            _too_slow.add(autonomous.model)
    roots = with_disease_free(autonomous, known, search(autonomous, known))
    return Found([Root(polish(autonomous, state), isolated) for state, isolated in roots], reason)


def with_disease_free(
    autonomous: AutonomousSystem, known: Sequence[Floats], others: Sequence[Root]
) -> list[Root]:
    """Where the disease-free states form a continuum, the known one stands for them all."""
    structure, infected = autonomous.structure, autonomous.system.infected
    inherited = structure.laws[:, structure.uninfected]
    rank = np.linalg.matrix_rank(inherited) if inherited.size else 0  # older NumPy raises if empty
    if known and len(structure.disease_free_laws) > rank:
        return [Root(known[0], isolated=False), *(r for r in others if r.state[infected].any())]
    return [*map(Root, known), *others]


def _is_rational(expression: Expression) -> bool:
    if expression.is_Pow:
        exponent = expression.exp
        return bool(
            exponent.is_Integer and abs(exponent) <= EXACT_POWER and _is_rational(expression.base)
        )
    if expression.is_Add or expression.is_Mul:
        return all(map(_is_rational, expression.args))
    return bool(expression.is_Rational or isinstance(expression, se.Symbol))
