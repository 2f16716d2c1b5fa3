"""A case's numbers for many rows of a study at once."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Booleans, Floats
from fracflu.errors import InputError
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import ORDER, TIME, Node, names_in, own_order
from fracflu.model.language.scope import dependents
from fracflu.model.memory.derivative import FRACTAL
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.factors import Factor, assign


class Columns(NamedTuple):
    """The orders, initial states and parameters of a study, with a row for each run."""

    orders: Floats  # [row, compartment]
    initial: Floats
    values: dict[str, Floats]  # of every parameter that is constant in time
    valid: Booleans  # false where the row must be taken alone, to say what is wrong with it

    def table(self, names: Sequence[str]) -> Floats:
        """The values of these parameters, with a column for each name."""
        return np.reshape([self.values[name] for name in names], (-1, len(self.valid))).T


def columns_of(case: Case, order: Order, factors: Sequence[Factor], rows: Floats) -> Columns | None:
    """Evaluate a case for every row of factors, leaving out its interventions.

    The result is None if the case needs more than arithmetic on constants.
    """
    regime, names = case.regime(), case.model.compartments
    if not case.is_plain_caputo or FRACTAL in [factor.name for factor in factors]:
        return None
    if any(regime.timed.intersection(names_in(node)) for node in case.initial.values()):
        return None
    try:
        first_order, first = assign(factors, rows[0], order)
        known = regime.values(case.order_values(first_order), first) | {TIME: 0.0}
        known |= zip(names, case.initial_state(known, first).tolist(), strict=True)
    except InputError:
        return None
    given = dict(zip((factor.name for factor in factors), rows.T, strict=True))
    orders = np.tile(first_order.each, (len(rows), 1))
    for index, name in enumerate(names):
        orders[:, index] = given.get(own_order(name), given.get(ORDER, orders[:, index]))
        given[own_order(name)] = orders[:, index]
    values = {name: np.full(len(rows), value) for name, value in known.items()} | given
    formulas = {**regime.definitions, **case.initial}
    affected = dependents(formulas, given) - regime.timed - given.keys()
    for name in (name for name in formulas if name in affected):
        values[name] = _each(formulas[name], values, len(rows))
    valid = np.isfinite([values[name] for name in affected]).all(axis=0) & np.ones(len(rows), bool)
    for name in values.keys() & case.nonnegative:
        valid &= values[name] >= 0
    return Columns(orders, np.column_stack([values[name] for name in names]), values, valid)


def _each(node: Node, values: dict[str, Floats], count: int) -> Floats:
    """Evaluate an expression for each row just as a single run would, with NaN where that fails."""
    names, found = names_in(node), np.full(count, np.nan)
    for row, own in enumerate(zip(*(values[name].tolist() for name in names), strict=True)):
        try:
            found[row] = evaluate(node, dict(zip(names, own, strict=True)))
        except InputError:
            continue
    return found
