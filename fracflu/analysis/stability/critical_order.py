"""The common order below which an equilibrium is stable, where its eigenvalues tell."""

import math

import numpy as np

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.stability.spectrum import Spectrum
from fracflu.model.language.expression import ORDER, names_in
from fracflu.model.memory.derivative import FRACTAL

HALVINGS = 52


def varies_with_order(autonomous: AutonomousSystem) -> bool:
    """Whether the model reads the order, so that eigenvalues at one say nothing of another."""
    return ORDER in autonomous.dynamic_case.read_names


def critical_order(autonomous: AutonomousSystem, spectrum: Spectrum) -> float | None:
    """Give the common order below which the equilibrium is stable, or None if that is not known.

    With an instant term a > 0 the test is |arg(1/λ − a)| > pπ/2. As the order rises, a falls and p
    does not, so the margin changes sign once at most. That need not be so if the rates or a
    normalisation of the user's vary with the order.
    """
    if varies_with_order(autonomous):
        return None
    if autonomous.is_plain_caputo:
        return spectrum.critical_alpha
    case, derivative = autonomous.dynamic_case, autonomous.dynamic_case.derivative
    if (
        spectrum.withheld
        or not derivative.has_instant_term
        or derivative.fractal is not None
        or FRACTAL in autonomous.changed
        or case.model.delays
        or (derivative.normalisation is not None and ORDER in names_in(derivative.normalisation))
    ):
        return None
    inverses = 1 / spectrum.eigenvalues[spectrum.eigenvalues != 0]
    if ((inverses.imag == 0) & (inverses.real > 0)).any():
        return 0.0  # unstable, or beyond the fold

    def is_stable(order: float) -> bool:
        a, _, p = derivative.coefficients(order, autonomous.values)
        return bool((np.abs(np.angle(inverses - a)) > p * math.pi / 2).all())

    if is_stable(1.0):
        return None
    low, high = 0.0, 1.0
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (middle, high) if is_stable(middle) else (low, middle)
    return low
