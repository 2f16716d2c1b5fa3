"""The eigenvalues at an equilibrium, and how far to trust them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import from_above
from fracflu.analysis.equilibria.autonomous.steady_state import echelon
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import departs_from_linear
from fracflu.analysis.equilibria.states.distinct import is_singular
from fracflu.arrays import Complexes, Floats
from fracflu.messages.message import Message
from fracflu.model.language.expression import TIME

TRIALS = 4
ROUNDING = 1e-13  # relative; some hundreds of times the real thing
AGREEMENT = 1e-8  # relative; of an eigenvalue with its check
DOUBLE_ROOT = 1e-7  # how well a search can place an equilibrium whose Jacobian is singular


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The Jacobian at an equilibrium, and its eigenvalues with the uncertainty of each."""

    jacobian: Floats  # of all compartments
    reduced: Floats  # of the core alone, and with one compartment fewer for each law
    eigenvalues: Complexes  # of the reduced one, by falling real part; empty if withheld
    uncertainty: Floats
    withheld: Message | None = None  # why there are no eigenvalues

    @property
    def critical_alpha(self) -> float | None:
        """2·min|arg λ|/π: with Caputo's derivative, the equilibrium is stable below that order."""
        moving = self.eigenvalues[self.eigenvalues != 0]
        if self.withheld:
            return None
        critical = float(2 * np.abs(np.angle(moving)).min(initial=math.pi) / math.pi)
        return None if len(moving) < len(self.eigenvalues) and critical > 1 else critical


def spectrum_at(autonomous: AutonomousSystem, y: Floats, exact: bool) -> Spectrum:
    """Find the eigenvalues at the equilibrium `y`, or withhold them with a reason.

    Their uncertainty is the spread under random changes the size of rounding errors. `exact` says
    that `y` comes from exact algebra rather than a search.
    """
    size, generator = len(y), np.random.default_rng(0)

    def perturbed(array: Floats, amount: float) -> Floats:
        noise = generator.uniform(0.5, 1, (TRIALS, *array.shape))
        noise *= generator.choice([-amount, amount], noise.shape)
        return np.concatenate(([array], array * (1 + noise)))

    placed = DOUBLE_ROOT if not exact and is_singular(autonomous, y) else ROUNDING
    states, constants = perturbed(y, placed), perturbed(autonomous.constants, ROUNDING)
    # The slope of I^q at I = 0 jumps as q leaves 1, which is a number that rounding does not move.
    is_exponent = np.isin((TIME, *autonomous.system.constants), [*autonomous.system.exponents])
    constants[:, is_exponent] = autonomous.constants[is_exponent]
    flat = from_above(autonomous.system.slopes, states, constants)
    jacobians = flat.reshape(-1, size, size) + 0.0
    core = autonomous.structure.core
    laws, bound = echelon(autonomous.structure.core_laws, core)
    kept = [i for i in core if i not in bound]
    # Each bound compartment is its law's total less the others.
    reduced = jacobians[:, kept][:, :, kept] - jacobians[:, kept][:, :, bound] @ laws[:, kept]
    empty = Spectrum(jacobians[0], reduced[0], np.empty(0, complex), np.empty(0))
    if not np.isfinite(reduced).all():
        return replace(empty, withheld=Message("stability.not_differentiable"))
    slopes = jacobians[:1, core][:, :, core]
    rough = departs_from_linear(
        autonomous.system, y[None], autonomous.constants, slopes, core, core
    )
    if names := [autonomous.model.compartments[core[i]] for i in np.flatnonzero(rough)]:
        return replace(empty, withheld=Message("stability.rate_not_smooth", names=names))
    if not kept:
        return empty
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
    spectrum = replace(empty, eigenvalues=values[ranking], uncertainty=uncertainty[ranking])
    if not belongs_to_jacobian(spectrum, core):
        return replace(empty, withheld=Message("stability.eigenvalues_unconfirmed"))
    return spectrum


def belongs_to_jacobian(spectrum: Spectrum, core: list[int]) -> bool:
    """Whether each is an eigenvalue of the unreduced matrix, and none but zeros is left out."""
    matrix = np.nan_to_num(spectrum.jacobian, posinf=0, neginf=0)  # a running total's may be
    values, diagonal = spectrum.eigenvalues, np.diag(matrix)[core]
    allowed = 10 * spectrum.uncertainty + AGREEMENT * np.abs(values)
    if abs(values.sum() - diagonal.sum()) > allowed.sum() + ROUNDING * np.abs(diagonal).sum():
        return False
    distances = np.abs(values[:, None] - np.linalg.eigvals(matrix)).min(axis=1)
    if not (unmatched := values[distances > allowed]).size:
        return True
    # The zeros that were taken out can blur their neighbours, but J − λI is singular all the same.
    from scipy.linalg import matrix_balance

    matrix = matrix_balance(matrix, permute=False)[0]
    gaps = np.array([np.linalg.norm(matrix - v * np.eye(len(matrix)), -2) for v in unmatched])
    return bool((gaps <= allowed[distances > allowed] + ROUNDING * np.abs(matrix).max()).all())
