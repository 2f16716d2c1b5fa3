"""The eigenvalues at an equilibrium, how far to trust them, and the verdict that follows."""

import math
from dataclasses import dataclass

import numpy as np

from fracflu.analysis.equilibria.autonomous import AutonomousSystem, from_above
from fracflu.analysis.equilibria.conservation import ConservationStructure
from fracflu.analysis.equilibria.search import is_singular
from fracflu.analysis.equilibria.steady_state import echelon
from fracflu.analysis.stability.characteristic_equation import unstable_roots
from fracflu.arrays import Complexes, Floats
from fracflu.errors import counted
from fracflu.scenario.case import Order

STABLE, UNSTABLE, INCONCLUSIVE = "stable", "unstable", "inconclusive"
TRIALS = 4
ROUNDING = 1e-13  # relative; some hundreds of times the real thing
DOUBLE_ROOT = 1e-7  # how well a search can place an equilibrium whose Jacobian is singular


@dataclass(frozen=True, eq=False)
class Spectrum:
    jacobian: Floats  # of all compartments
    reduced: Floats  # without running totals, and with one compartment fewer for each law
    eigenvalues: Complexes  # of the reduced one, by falling real part; empty if it is not finite
    uncertainty: Floats

    @property
    def critical_alpha(self) -> float | None:
        """2·min|arg λ|/π: the equilibrium is stable at common orders below it."""
        moving = self.eigenvalues[self.eigenvalues != 0]
        if not np.isfinite(self.reduced).all():
            return None
        critical = float(2 * np.abs(np.angle(moving)).min(initial=math.pi) / math.pi)
        return None if len(moving) < len(self.eigenvalues) and critical > 1 else critical


def spectrum_at(autonomous: AutonomousSystem, y: Floats, exact: bool) -> Spectrum:
    """The uncertainty is the spread under random changes the size of rounding errors."""
    size, generator = len(y), np.random.default_rng(0)

    def perturbed(array: Floats, amount: float) -> Floats:
        noise = generator.uniform(0.5, 1, (TRIALS, *array.shape))
        noise *= generator.choice([-amount, amount], noise.shape)
        return np.concatenate(([array], array * (1 + noise)))

    placed = DOUBLE_ROOT if not exact and is_singular(autonomous, y) else ROUNDING
    flat = from_above(
        autonomous.system.jacobian, perturbed(y, placed), perturbed(autonomous.constants, ROUNDING)
    )
    jacobians = flat.reshape(-1, size, size) + 0.0
    laws, bound = echelon(autonomous.structure.laws, autonomous.structure.active)
    kept = [i for i in autonomous.structure.active if i not in bound]
    # Each bound compartment is its law's total less the others.
    reduced = jacobians[:, kept][:, :, kept] - jacobians[:, kept][:, :, bound] @ laws[:, kept]
    if not kept or not np.isfinite(reduced).all():
        return Spectrum(jacobians[0], reduced[0], np.empty(0, complex), np.empty(0))
    matrices = reduced * perturbed(np.ones_like(reduced[0]), ROUNDING)
    values, *others = np.linalg.eigvals(matrices).astype(complex)
    moves = [np.abs(values[:, None] - other).min(axis=1) for other in others]
    uncertainty = 2 * np.max(moves, axis=0) + 1e-15 * np.abs(values).max()
    # A repeated real eigenvalue splits by rounding; a change of branch is no such split.
    split = np.abs(values.imag)
    negligible = (split <= uncertainty) & (split < 1e-3 * np.abs(values))
    values = np.where(negligible, values.real, values)
    values = np.where(np.abs(values) <= uncertainty, 0, values)
    ranking = np.lexsort((-values.imag, -values.real))
    return Spectrum(jacobians[0], reduced[0], values[ranking], uncertainty[ranking])


def classify_stability(
    structure: ConservationStructure, order: Order, spectrum: Spectrum
) -> tuple[str, str]:
    """The verdict at the run's orders, and the reason for it."""
    values = spectrum.eigenvalues
    if not np.isfinite(spectrum.reduced).all():
        return INCONCLUSIVE, "the rates have no finite derivative here"
    if order.mixed:
        active = structure.active
        orders, matrix = np.array(order.each)[active], spectrum.jacobian[np.ix_(active, active)]
        count = unstable_roots(matrix, orders, structure.laws[:, active], values)
        roots = "det(diag(s^alpha) - J) has"
        if count:
            return UNSTABLE, f"{roots} {counted(count, 'root')} with Re s > 0"
        borderline = f"{roots} a root on the imaginary axis" if count is None else ""
        clear = f"{roots} no root with Re s >= 0"
    else:
        moving = values != 0
        margins = np.abs(np.angle(values[moving])) - order.common * math.pi / 2
        spread = spectrum.uncertainty[moving] / np.abs(values[moving])
        if (margins < -spread).any():
            return UNSTABLE, "an eigenvalue has |arg| < alpha*pi/2"
        borderline = "an eigenvalue has |arg| = alpha*pi/2" if (margins <= spread).any() else ""
        clear = "every eigenvalue has |arg| > alpha*pi/2"
    if (values == 0).any():
        return INCONCLUSIVE, "an eigenvalue is zero, so the linear terms do not decide"
    return (INCONCLUSIVE, borderline) if borderline else (STABLE, clear)
