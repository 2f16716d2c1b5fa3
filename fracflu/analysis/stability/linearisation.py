"""What a run's kind of memory puts into the characteristic equation."""

from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.stability.characteristic_equation import Lag, Power, Term
from fracflu.arrays import Floats
from fracflu.model.system import system_for
from fracflu.scenario.binding.case import Order


class IntegralForm(NamedTuple):
    """a, b and p of y = u + a·w·f + b·Iᵖ[w·f] for each compartment, and the dimension in w."""

    instant: Floats
    integral: Floats
    orders: Floats
    dimension: float


class UnstableRegion(NamedTuple):
    """The eigenvalues λ with |arg(λ/(1 − aλ))| < pπ/2: a wedge if a = 0, and otherwise a lens."""

    instant: float  # a
    order: float  # p
    is_late: bool  # it holds once a fractal weight has faded


def operator_at(autonomous: AutonomousSystem, order: Order) -> IntegralForm:
    """Give the derivative's integral form at that order, and refuse what `simulate` would.

    `order` may differ from the system's own if no rate reads it.
    """
    case, values, changed = autonomous.dynamic_case, autonomous.values, autonomous.changed
    if not autonomous.is_plain_caputo:
        solved = case.undelayed if autonomous.lags and not any(autonomous.lags.values()) else case
        solved.memory.numbers(order.each, values, changed, autonomous.initial)
    of_order = {own: case.derivative.coefficients(own, values) for own in set(order.each)}
    instant, integral, orders = np.array([of_order[own] for own in order.each]).T
    return IntegralForm(instant, integral, orders, case.derivative.dimension(values, changed))


def unstable_region(autonomous: AutonomousSystem) -> UnstableRegion | None:
    """Give the region of unstable eigenvalues, or None where eigenvalues alone do not decide."""
    if autonomous.order.mixed or autonomous.has_lags_or_waits:
        return None
    instant, _, orders, dimension = operator_at(autonomous, autonomous.order)
    return UnstableRegion(float(instant[0]) * (dimension == 1), float(orders[0]), dimension < 1)


def memory_terms(autonomous: AutonomousSystem, y: Floats, members: list[int]) -> list[Term]:
    """The lags and waiting times that act among those compartments at this equilibrium."""
    size, block = len(y), np.ix_(members, members)
    terms: list[Term] = [
        Lag(matrix[block], lag) for lag, matrix in _delayed_jacobians(autonomous, y).items()
    ]
    for source, tempering, coupling in autonomous.waits:
        matrix = np.outer(coupling, np.arange(size) == source)
        terms.append(Power(matrix[block], 1 - autonomous.order.common, tempering))
    return [term for term in terms if term.matrix.any()]


def lags_are_confirmed(autonomous: AutonomousSystem, y: Floats) -> bool:
    """Whether difference quotients agree with the derivatives by the delayed states."""
    rates, core = autonomous.delayed_rates, autonomous.structure.core
    return rates is None or rates.follow(_delayed_jacobians(autonomous, y), y, core)


def _delayed_jacobians(autonomous: AutonomousSystem, y: Floats) -> dict[float, Floats]:
    """For each lag above zero, the derivative of the rates by the state that long ago."""
    if autonomous.delayed_rates is None:
        return {}
    model = autonomous.dynamic_case.model
    system, read = system_for(model, ()), [model.compartments.index(d[1]) for d in model.delays]
    values = autonomous.values | {d.name: y[i] for d, i in zip(model.delays, read, strict=True)}
    row = np.array([*y, autonomous.t, *(values[name] for name in system.constants)])
    slopes = system.delayed_jacobian(row[None]).reshape(len(y), len(read))
    matrices: dict[float, Floats] = {}
    for delay, column, slope in zip(model.delays, read, slopes.T, strict=True):
        if lag := autonomous.lags[delay.name]:
            matrices.setdefault(lag, np.zeros((len(y), len(y))))[:, column] += slope
    return matrices
