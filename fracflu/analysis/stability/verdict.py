"""Stable or unstable, for every kind of memory.

Linearised and transformed, y = u + a·f + b·Iᵖf has the characteristic equation

    det(diag(s^p) − b·J(s)·(I − aJ)⁻¹) = 0,

where J(s) carries the lags and waiting times, which come only with a = 0. With one order and a
constant J its roots are s^p = bλ/(1 − aλ), which gives Matignon's test.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.stability.characteristic_equation import Lag, Term, unstable_roots
from fracflu.analysis.stability.linearisation import (
    IntegralForm,
    lags_are_confirmed,
    memory_terms,
    operator_at,
)
from fracflu.analysis.stability.spectrum import Spectrum
from fracflu.arrays import Complexes, Floats
from fracflu.messages.phrases import counted
from fracflu.scenario.binding.case import Order

STABLE, UNSTABLE, INCONCLUSIVE = "stable", "unstable", "inconclusive"
TURNS = 300.0  # |s|·τ, within which to count where there are too many roots to count all
LATE_TIMES = (
    "with a fractal dimension below 1 the equation depends on t, and a verdict describes late "
    "times, when its weight on the rates has faded"
)


class Verdict(NamedTuple):
    verdict: str
    reason: str


def classify_stability(
    autonomous: AutonomousSystem, order: Order, y: Floats, spectrum: Spectrum
) -> Verdict:
    """The verdict at those orders, and the reason for it."""
    operator = operator_at(autonomous, order)
    if spectrum.withheld:
        return Verdict(INCONCLUSIVE, spectrum.withheld)
    if not lags_are_confirmed(autonomous, y):
        return Verdict(INCONCLUSIVE, "a difference quotient refutes the delayed linear terms")
    if autonomous.endless_stays:
        return _with_endless_stay(autonomous, operator, y, spectrum)
    core = autonomous.structure.core
    terms = memory_terms(autonomous, y, core)
    if fold := _fold(operator.instant[core], order, spectrum, core):
        return Verdict(INCONCLUSIVE, fold)
    if operator.dimension < 1:
        found = _at_late_times(autonomous, order, operator, spectrum, terms)
    elif order.mixed or terms:
        found = _by_counting(autonomous, operator, spectrum, terms)
    else:
        found = _by_angles(operator, order, spectrum)
        if autonomous.has_lags_or_waits:
            found = found._replace(reason=f"{found.reason}, and no lag or wait acts here")
    if found.verdict != UNSTABLE and (spectrum.eigenvalues == 0).any():
        return Verdict(INCONCLUSIVE, "an eigenvalue is zero, so the linear terms do not decide")
    return found


def _fold(instant: Floats, order: Order, spectrum: Spectrum, core: list[int]) -> str:
    """Whether det(I − aJ) reaches zero as a rises from 0 to its value."""
    if not instant.any():
        return ""
    ending = "beyond the fold, where the derivative's equation has no solution to follow"
    if order.mixed:
        values = np.linalg.eigvals(instant[:, None] * spectrum.jacobian[np.ix_(core, core)])
        beyond = (np.abs(values.imag) <= 1e-7 * np.abs(values)) & (values.real >= 1 - 1e-9)
        return f"diag(a)*J has a real eigenvalue of 1 or more, {ending}" * bool(beyond.any())
    values, limit = spectrum.eigenvalues, 1 / instant[0]
    beyond = (values.imag == 0) & (values.real + spectrum.uncertainty >= limit)
    return f"a real eigenvalue is at least 1/a = {limit:.7g}, {ending}" * bool(beyond.any())


def _by_angles(operator: IntegralForm, order: Order, spectrum: Spectrum) -> Verdict:
    a, p, moving = operator.instant[0], operator.orders[0], spectrum.eigenvalues != 0
    values = spectrum.eigenvalues[moving]
    margins = np.abs(np.angle(values / (1 - a * values))) - p * math.pi / 2
    spread = spectrum.uncertainty[moving] / np.abs(values * (1 - a * values))
    angle = "x has |arg(x/(1 - a*x))|" if a else "has |arg|"
    edge = ("alpha*pi/2" if p == order.common else "pi/2") + f", with a = {a:.7g}" * bool(a)
    if (margins < -spread).any():
        return Verdict(UNSTABLE, f"an eigenvalue {angle} < {edge}")
    if (margins <= spread).any():
        return Verdict(INCONCLUSIVE, f"an eigenvalue {angle} = {edge}")
    return Verdict(STABLE, f"every eigenvalue {angle} > {edge}")


def _by_counting(
    autonomous: AutonomousSystem, operator: IntegralForm, spectrum: Spectrum, terms: list[Term]
) -> Verdict:
    core, values = autonomous.structure.core, spectrum.eigenvalues
    a, b, orders = (part[core] for part in (operator.instant, operator.integral, operator.orders))
    matrix, laws = spectrum.jacobian[np.ix_(core, core)], autonomous.structure.core_laws[:, core]
    if a.any() or (b != 1).any():
        matrix = b[:, None] * np.linalg.solve(np.eye(len(core)) - matrix * a, matrix)
        terms = [replace(term, matrix=b[:, None] * term.matrix) for term in terms]
        # As many are zero as before.
        shifted = np.linalg.eigvals(matrix).astype(complex)
        shifted = shifted[np.argsort(np.abs(shifted))][len(laws) :]
        shifted[: np.sum(values == 0)] = 0
        values, laws = shifted, laws / b
    plain = autonomous.is_plain_caputo
    name = "det(diag(s^alpha) - J)" if plain else "the characteristic equation"
    return _count(name, matrix, orders, laws, values, terms)


def _count(
    name: str, matrix: Floats, orders: Floats, laws: Floats, values: Complexes, terms: list[Term]
) -> Verdict:
    if not all(np.isfinite(part).all() for part in (matrix, *(term.matrix for term in terms))):
        return Verdict(INCONCLUSIVE, "the rates have no finite derivative here")
    count = unstable_roots(matrix, orders, laws, values, terms)
    if count == 0:
        return Verdict(STABLE, f"{name} has no root with Re s >= 0")
    if count:
        least = "at least " * bool(terms and not values.all())
        return Verdict(UNSTABLE, f"{name} has {least}{counted(count, 'root')} with Re s > 0")
    longest = max((term.lag for term in terms if isinstance(term, Lag)), default=0)
    if longest and (count := unstable_roots(matrix, orders, laws, values, terms, TURNS / longest)):
        return Verdict(UNSTABLE, f"{name} has at least {counted(count, 'root')} with Re s > 0")
    otherwise = ", or roots that cannot be counted" * bool(terms)
    return Verdict(INCONCLUSIVE, f"{name} has a root on the imaginary axis{otherwise}")


def _with_endless_stay(
    autonomous: AutonomousSystem, operator: IntegralForm, y: Floats, spectrum: Spectrum
) -> Verdict:
    """The totals and the core of the model at rest, which lacks the flow, do not apply."""
    terms = memory_terms(autonomous, y, list(range(len(y))))
    name, values = "the characteristic equation", np.append(spectrum.eigenvalues, 0)
    found = _count(name, spectrum.jacobian, operator.orders, np.empty((0, len(y))), values, terms)
    reason = "a stay of infinite mean puts a root at zero, so the linear terms do not decide"
    return found if found.verdict == UNSTABLE else Verdict(INCONCLUSIVE, reason)


def _at_late_times(
    autonomous: AutonomousSystem,
    order: Order,
    operator: IntegralForm,
    spectrum: Spectrum,
    terms: list[Term],
) -> Verdict:
    """The weight w tends to zero, and a·w with it, which leaves Dᵖy = b·w·Jy.

    For p = 1 that is y′ = bJy in the time t^β. Below, a mode grows or turns as
    exp(c·λ^(1/p)·t^((p + β − 1)/p)) with c > 0, so Matignon's sector holds. With several powers
    or a lag, the roots move as w fades, and no one equation decides.
    """
    if terms or len(set(operator.orders[autonomous.structure.core])) > 1:
        other = "delays" if terms else "mixed orders"
        reason = f"with {other} and a fractal dimension, the roots move as the weight fades"
        return Verdict(INCONCLUSIVE, reason)
    faded = operator._replace(instant=0 * operator.instant)
    if order.mixed:
        verdict, reason = _by_counting(autonomous, faded, spectrum, [])
        return Verdict(verdict, f"{reason} at late times")
    verdict, reason = _by_angles(faded, order, spectrum)
    if verdict == UNSTABLE and operator.instant[0]:
        # Until a·w falls to this, |arg(1/λ − a·w)| > pπ/2 for every λ.
        inverses, beta = 1 / spectrum.eigenvalues[spectrum.eigenvalues != 0], operator.dimension
        slope = math.tan(operator.orders[0] * math.pi / 2)
        weight = (inverses.real - np.abs(inverses.imag) / slope).max() / operator.instant[0]
        if (decades := math.log10(weight / beta) / (beta - 1)) > 0:
            onset = f"{10**decades:.2g}" if decades < 300 else f"1e+{decades:.0f}"
            return Verdict(verdict, f"{reason}, which tells only after about t = {onset}")
    return Verdict(verdict, f"{reason}, which decides at late times")
