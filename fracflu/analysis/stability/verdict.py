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

from fracflu.analysis.equilibria.autonomous.steady_state import echelon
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
from fracflu.messages.message import Message
from fracflu.model.symbols import Symbols
from fracflu.scenario.binding.case import Order

STABLE, UNSTABLE, INCONCLUSIVE = "stable", "unstable", "inconclusive"
UNMOVED = 1e-12  # of a total's change; less is rounding
TURNS = 300.0  # |s|·τ, within which to count where there are too many roots to count all


class Verdict(NamedTuple):
    verdict: str
    reason: Message


def classify_stability(
    autonomous: AutonomousSystem, order: Order, y: Floats, spectrum: Spectrum
) -> Verdict:
    """The verdict at those orders, and the reason for it."""
    operator, symbols = operator_at(autonomous, order), autonomous.case.symbols
    if spectrum.withheld:
        return Verdict(INCONCLUSIVE, spectrum.withheld)
    if not lags_are_confirmed(autonomous, y):
        return Verdict(INCONCLUSIVE, Message("stability.lags_unconfirmed"))
    if autonomous.endless_stays:
        return _with_endless_stay(autonomous, operator, y, spectrum)
    core = autonomous.structure.core
    terms = memory_terms(autonomous, y, core)
    if fold := _fold(symbols, operator.instant[core], order, spectrum, core):
        return Verdict(INCONCLUSIVE, fold)
    if operator.dimension < 1:
        found = _at_late_times(autonomous, order, operator, spectrum, terms)
    elif order.mixed or terms:
        found = _by_counting(autonomous, operator, spectrum, terms)
    else:
        found = _by_angles(symbols, operator, order, spectrum)
        if autonomous.has_lags_or_waits:
            found = found._replace(reason=found.reason.within("stability.memory_idle"))
    if found.verdict != UNSTABLE and (spectrum.eigenvalues == 0).any():
        return Verdict(INCONCLUSIVE, Message("stability.zero_eigenvalue"))
    if found.verdict == STABLE and order.mixed and _drifts(autonomous, operator, spectrum):
        return Verdict(INCONCLUSIVE, Message("stability.total_drifts"))
    return found


def _drifts(autonomous: AutonomousSystem, operator: IntegralForm, spectrum: Spectrum) -> bool:
    """Whether, with mixed orders, a disturbance moves ever further along a continuum of equilibria.

    A law w gives Σ wᵢ·s^pᵢ·(Yᵢ − yᵢ(0)/s) = 0, so in the long run only its members of the lowest
    order keep their sum. If no move along the continuum changes that sum, none makes up for a
    disturbance of it, and the others grow like a power of t.
    """
    core = autonomous.structure.core
    orders, matrix = operator.orders[core], spectrum.jacobian[np.ix_(core, core)]
    by_order = np.argsort(orders, kind="stable").tolist()
    laws, pivots = echelon(autonomous.structure.core_laws[:, core], by_order)
    if not pivots:
        return False
    matrix[pivots] = laws
    moves = np.linalg.solve(matrix, np.eye(len(core))[:, pivots])  # each changes one total by 1
    lowest = laws * (orders == orders[pivots, None])
    return bool(np.linalg.norm(lowest @ moves, -2) < UNMOVED)


def _fold(
    symbols: Symbols, instant: Floats, order: Order, spectrum: Spectrum, core: list[int]
) -> Message | None:
    """Give a reason for no verdict if det(I − aJ) reaches zero as a rises from 0 to its value."""
    if not instant.any():
        return None
    if order.mixed:
        values = np.linalg.eigvals(instant[:, None] * spectrum.jacobian[np.ix_(core, core)])
        beyond = (np.abs(values.imag) <= 1e-7 * np.abs(values)) & (values.real >= 1 - 1e-9)
        matrix = symbols.filled(
            "diag(<instant>)*<jacobian>", r"\mathrm{diag}(<instant>)\, <jacobian>"
        )
        return Message("stability.mixed_beyond_fold", matrix=matrix) if beyond.any() else None
    values, limit = spectrum.eigenvalues, 1 / instant[0]
    beyond = (values.imag == 0) & (values.real + spectrum.uncertainty >= limit)
    inverse = symbols.filled("1/<instant>")
    return Message("stability.beyond_fold", inverse=inverse, limit=limit) if beyond.any() else None


def _by_angles(
    symbols: Symbols, operator: IntegralForm, order: Order, spectrum: Spectrum
) -> Verdict:
    a, p, moving = operator.instant[0], operator.orders[0], spectrum.eigenvalues != 0
    values = spectrum.eigenvalues[moving]
    margins = np.abs(np.angle(values / (1 - a * values))) - p * math.pi / 2
    spread = spectrum.uncertainty[moving] / np.abs(values * (1 - a * values))
    shifted = symbols.filled(
        "|arg(<eigenvalue>/(1 - <instant>*<eigenvalue>))|",
        r"|\operatorname{arg}(<eigenvalue>/(1 - <instant>\, <eigenvalue>))|",
    )
    angle = Message("stability.angle", a=a, x=symbols["eigenvalue"], shifted=shifted)
    bound = ("<order>*pi/2", r"<order>\pi/2") if p == order.common else ("pi/2", r"\pi/2")
    edge = Message("stability.edge", bound=symbols.filled(*bound), a=a, name=symbols["instant"])
    if (margins < -spread).any():
        return Verdict(UNSTABLE, Message("stability.angle_below_edge", angle=angle, edge=edge))
    if (margins <= spread).any():
        return Verdict(INCONCLUSIVE, Message("stability.angle_on_edge", angle=angle, edge=edge))
    return Verdict(STABLE, Message("stability.angles_above_edge", angle=angle, edge=edge))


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
    name: str = Message("stability.equation")
    if autonomous.is_plain_caputo:
        name = autonomous.case.symbols.filled(
            "det(diag(<laplace>^<order>) - <jacobian>)",
            r"\det(\mathrm{diag}(<laplace>^{<order>}) - <jacobian>)",
        )
    return _count(autonomous.case.symbols, name, matrix, orders, laws, values, terms)


def _count(
    symbols: Symbols,
    name: str,
    matrix: Floats,
    orders: Floats,
    laws: Floats,
    values: Complexes,
    terms: list[Term],
) -> Verdict:
    if not all(np.isfinite(part).all() for part in (matrix, *(term.matrix for term in terms))):
        return Verdict(INCONCLUSIVE, Message("stability.not_differentiable"))
    count = unstable_roots(matrix, orders, laws, values, terms)
    real = symbols.filled("Re <laplace>", r"\mathrm{Re}\, <laplace>")
    if count == 0:
        return Verdict(STABLE, Message("stability.no_unstable_root", equation=name, real=real))
    if count:
        code = (
            "stability.at_least_roots" if terms and not values.all() else "stability.unstable_roots"
        )
        return Verdict(UNSTABLE, Message(code, equation=name, count=count, real=real))
    longest = max((term.lag for term in terms if isinstance(term, Lag)), default=0)
    if longest and (count := unstable_roots(matrix, orders, laws, values, terms, TURNS / longest)):
        return Verdict(
            UNSTABLE, Message("stability.at_least_roots", equation=name, count=count, real=real)
        )
    return Verdict(
        INCONCLUSIVE, Message("stability.root_on_axis", equation=name, has_memory=bool(terms))
    )


def _with_endless_stay(
    autonomous: AutonomousSystem, operator: IntegralForm, y: Floats, spectrum: Spectrum
) -> Verdict:
    """Count roots on all compartments, since the model at rest lacks the endless stay's flow.

    Its totals and its core therefore do not apply, and only instability can be shown.
    """
    terms = memory_terms(autonomous, y, list(range(len(y))))
    name, values = Message("stability.equation"), np.append(spectrum.eigenvalues, 0)
    found = _count(
        autonomous.case.symbols,
        name,
        spectrum.jacobian,
        operator.orders,
        np.empty((0, len(y))),
        values,
        terms,
    )
    reason = Message("stability.endless_stay")
    return found if found.verdict == UNSTABLE else Verdict(INCONCLUSIVE, reason)


def _at_late_times(
    autonomous: AutonomousSystem,
    order: Order,
    operator: IntegralForm,
    spectrum: Spectrum,
    terms: list[Term],
) -> Verdict:
    """Give the verdict for a fractal dimension below 1, once its weight w has faded.

    As w tends to zero, so does a·w, which leaves Dᵖy = b·w·Jy. For p = 1 that is y′ = bJy in the
    time t^β. Below, a mode grows or turns as exp(c·λ^(1/p)·t^((p + β − 1)/p)) with c > 0, so
    Matignon's sector holds. With several powers or a lag, the roots move as w fades, and no one
    equation decides.
    """
    if terms or len(set(operator.orders[autonomous.structure.core])) > 1:
        return Verdict(INCONCLUSIVE, Message("stability.roots_move", has_delays=bool(terms)))
    faded = operator._replace(instant=0 * operator.instant)
    if order.mixed:
        verdict, reason = _by_counting(autonomous, faded, spectrum, [])
        return Verdict(verdict, reason.within("stability.at_late_times"))
    verdict, reason = _by_angles(autonomous.case.symbols, faded, order, spectrum)
    if verdict == UNSTABLE and operator.instant[0]:
        # Until a·w falls to this, |arg(1/λ − a·w)| > pπ/2 for every λ.
        inverses, beta = 1 / spectrum.eigenvalues[spectrum.eigenvalues != 0], operator.dimension
        slope = math.tan(operator.orders[0] * math.pi / 2)
        weight = (inverses.real - np.abs(inverses.imag) / slope).max() / operator.instant[0]
        if (decades := math.log10(weight / beta) / (beta - 1)) > 0:
            onset = f"{10**decades:.2g}" if decades < 300 else f"1e+{decades:.0f}"
            return Verdict(verdict, reason.within("stability.after_onset", onset=onset))
    return Verdict(verdict, reason.within("stability.decides_late"))
