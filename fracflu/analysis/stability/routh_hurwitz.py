"""What papers print about stability: the characteristic polynomial and conditions on it."""

import math
from dataclasses import dataclass

import numpy as np

from fracflu.analysis.stability.spectrum import Spectrum
from fracflu.arrays import Floats

MOST_DETERMINANTS = 10  # beyond this degree they are lost to rounding
EQUAL = 1e-10


@dataclass(frozen=True)
class Cubic:
    """λ³ + a1·λ² + a2·λ + a3, which times λ − `linear_root` is the characteristic polynomial."""

    a1: float
    a2: float
    a3: float
    discriminant: float
    a1a2_minus_a3: float
    linear_root: float | None
    case: str | None  # the fractional Routh–Hurwitz case that applies at the run's order


@dataclass(frozen=True, eq=False)
class Characteristic:
    """The characteristic polynomial, with the Routh–Hurwitz quantities that apply to it."""

    coefficients: Floats | None  # highest power first; None if the equation is no polynomial
    determinants: Floats | None  # Hurwitz's; all are positive if it is stable at order 1
    cubic: Cubic | None
    decides_order_one: bool = True  # False if the eigenvalues would be others at order 1

    @property
    def routh_hurwitz(self) -> bool | None:
        return None if self.determinants is None else bool((self.determinants > 0).all())


def polynomial(spectrum: Spectrum) -> Floats:
    """Give the characteristic polynomial's coefficients, from the highest power down."""
    return np.asarray(np.atleast_1d(np.poly(spectrum.eigenvalues)).real + 0.0)


def characteristic(spectrum: Spectrum, order: float, name: str, varies: bool) -> Characteristic:
    """Give the characteristic polynomial and the Routh–Hurwitz conditions on it.

    `order` is NaN for mixed orders, to which none of the fractional cases applies. `name` is its
    symbol. If the model `varies` with the order, nothing is claimed of any other order.
    """
    values, coefficients = spectrum.eigenvalues, polynomial(spectrum)
    determinants = _hurwitz(coefficients) if 0 < len(values) <= MOST_DETERMINANTS else None
    cubic = None
    if len(values) == 3:
        cubic = _cubic(coefficients, None, order, name, varies)
    elif len(values) == 4 and (root := _plain_root(spectrum.reduced)) is not None:
        others = np.delete(values, np.argmin(np.abs(values - root)))
        cubic = _cubic(np.poly(others).real + 0.0, root, order, name, varies)
    return Characteristic(coefficients, determinants, cubic, order == 1 or not varies)


def _hurwitz(coefficients: Floats) -> Floats:
    degree = len(coefficients) - 1
    rows, columns = np.indices((degree, degree))
    index = 2 * columns - rows + 1
    matrix = np.where((index >= 0) & (index <= degree), coefficients[index.clip(0, degree)], 0)
    return np.array([np.linalg.det(matrix[:k, :k]) for k in range(1, degree + 1)])


def _plain_root(matrix: Floats) -> float | None:
    """An eigenvalue that can be read off: the total's own rate, or a lone compartment's."""
    sums = matrix.sum(axis=0)
    if np.all(np.abs(sums - sums[0]) <= 1e-14 * np.abs(matrix).sum(axis=0).max()):
        return float(sums[np.argmin(np.abs(matrix).sum(axis=0))])
    coupling = matrix - np.diag(np.diag(matrix))
    lone = np.flatnonzero(~coupling.any(axis=0) | ~coupling.any(axis=1))
    return float(matrix[lone[-1], lone[-1]]) if len(lone) else None


def _cubic(
    coefficients: Floats, linear_root: float | None, order: float, name: str, varies: bool
) -> Cubic:
    _, a1, a2, a3 = coefficients
    terms = np.array([18 * a1 * a2 * a3, (a1 * a2) ** 2, -4 * a3 * a1**3, -4 * a2**3, -27 * a3**2])
    discriminant = float(terms.sum())
    if abs(discriminant) <= 1e-14 * np.abs(terms).sum():  # a repeated root
        discriminant = 0.0
    balanced = math.isclose(a1 * a2, a3, rel_tol=EQUAL)
    # The four cases of Ahmed, El-Sayed and El-Saka (2006).
    cases = {
        ("D > 0, a1 > 0, a3 > 0, a1*a2 > a3", "stable", "at every order"): (
            discriminant > 0 and a1 > 0 and a3 > 0 and a1 * a2 > a3
        ),
        ("D < 0, a1 > 0, a2 > 0, a1*a2 = a3", "stable", f"for {name} < 1"): (
            discriminant < 0 and a1 > 0 and a2 > 0 and balanced and order < 1
        ),
        ("D < 0, a1 >= 0, a2 >= 0, a3 > 0", "stable", f"for {name} < 2/3"): (
            discriminant < 0 and a1 >= 0 and a2 >= 0 and a3 > 0 and order < 2 / 3
        ),
        ("D < 0, a1 < 0, a2 < 0", "unstable", f"for {name} > 2/3"): (
            discriminant < 0 and a1 < 0 and a2 < 0 and order > 2 / 3
        ),
    }
    case = None
    if met := next((key for key, holds in cases.items() if holds and not math.isnan(order)), None):
        signs, verdict, orders = met
        case = f"{signs}: {verdict} {'at this order' if varies else orders}"
        if verdict == "stable" and linear_root is not None and linear_root >= 0:
            case = f"{signs}: the cubic's roots are stable, but the root beside them is not"
    return Cubic(
        float(a1), float(a2), float(a3), discriminant, float(a1 * a2 - a3), linear_root, case
    )
