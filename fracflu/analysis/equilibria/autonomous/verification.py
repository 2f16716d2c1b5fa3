"""Numerical checks of what the symbolic work and the machine code found."""

from collections.abc import Sequence

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import jacobians, measured_rates
from fracflu.arrays import Booleans, Floats
from fracflu.model.language.interpreter import Measured
from fracflu.model.system import System

AT_REST = 1e-11  # the largest residual of an equilibrium
CLOSE = 1e-7  # the relative change of the state within which its rates must cancel
ROUNDING = 1e-13  # of the terms of a sum
OCCUPIED_STEP = 1e-9  # relative; for difference quotients
EMPTY_STEP = 1e-150
BENDING = 1e-3  # the departure from the linear terms that smooth rates may show over those steps


def laws_hold(system: System, laws: Floats, constants: Floats, near: Floats) -> Booleans:
    """Whether w·f(y) = 0 for each law w, at scattered states."""
    if not len(laws):
        return np.empty(0, dtype=bool)
    states = near * 10 ** np.random.default_rng(0).uniform(-2, 1, (8, len(near)))
    return are_conserved_by(laws, measured_rates(system, states, constants))


def are_conserved_by(laws: Floats, rates: Measured) -> Booleans:
    """Whether each law's weighted sum of the rates is zero, up to rounding, in every row."""
    holding = [
        ~(np.abs(rates.value[:, on] @ w[on]) > ROUNDING * rates.size[:, on] @ np.abs(w[on])).any()
        for w, on in zip(laws, laws != 0, strict=True)
    ]
    return np.array(holding, dtype=bool)


def keeps_totals(laws: Floats, states: Floats, initial: Floats) -> Booleans:
    """Whether each state (a row) has the initial total of each law (a column)."""
    sizes = (np.abs(states) + np.abs(initial)) @ np.abs(laws).T
    kept: Booleans = np.abs((states - initial) @ laws.T) <= AT_REST * sizes
    return kept


def residuals(system: System, states: Floats, constants: Floats, among: Sequence[int]) -> Floats:
    """Give each state's largest rate as a share of the terms that make it up.

    It is infinite if a rate is not a number, or if the rates only seem to cancel.
    """
    rates = measured_rates(system, states, constants)
    scaled = np.where(rates.value == 0, 0.0, np.abs(rates.value) / rates.size)[:, among]
    worst: Floats = np.nan_to_num(scaled, nan=np.inf).max(axis=1, initial=0)
    if (small := np.flatnonzero(worst < AT_REST)).size:
        cancelled = (np.abs(rates.value) <= CLOSE * rates.terms)[small][:, among]
        for row in small[~cancelled.all(axis=1)]:
            own = constants if constants.ndim == 1 else constants[row]
            at_row = Measured(*(part[row, among] for part in rates))
            slopes = jacobians(system, states[[row]], own)[0, among] * states[row]
            if not _cancels_close_by(at_row, np.nan_to_num(slopes)):
                worst[row] = np.inf
    return worst


def _cancels_close_by(rates: Measured, slopes: Floats) -> bool:
    """Whether one small change of the state makes the outermost terms of every rate cancel.

    A bracket that is nearly zero can excuse any rate: with x = 1 and y = 45, (1 − x)·exp(y) may
    be anything up to 1e4. But it must be the same thing in every equation.
    """
    scales = np.where(rates.terms > 0, rates.terms, ROUNDING * rates.size)
    rows = scales > 0
    matrix = np.vstack((slopes[rows] / scales[rows, None], np.eye(slopes.shape[1])))
    wanted = np.append(-rates.value[rows] / scales[rows], np.zeros(slopes.shape[1]))
    matrix /= np.abs(matrix).max(axis=0)
    if not np.isfinite(matrix).all():
        return False
    return bool(np.abs(matrix @ np.linalg.lstsq(matrix, wanted)[0] - wanted).max() <= CLOSE)


def departs_from_linear(
    system: System,
    states: Floats,
    constants: Floats,
    slopes: Floats,
    rows: Sequence[int],
    columns: Sequence[int],
) -> Booleans:
    """For each state and each of those rates, whether `slopes` fail to describe it close by.

    So it is where a rate jumps or has a corner. Empty compartments can only be filled, and are
    tried apart from the occupied ones, as their scale is not known.
    """
    shares = np.random.default_rng(0).uniform(0.2, 1, (2, 1, len(columns)))
    shares[1] = 1.2 - shares[0]
    moved = states[:, columns]
    steps = [EMPTY_STEP * shares * (moved == 0)]
    if moved.any():
        steps += [sign * OCCUPIED_STEP * shares * moved for sign in (1, -1)]
    points = np.tile(states, (1 + 2 * len(steps), 1, 1))
    points[1:, :, columns] += np.concatenate(steps)
    changes = (points[1:] - points[0])[:, :, columns]
    rates = Measured(*(part[..., rows] for part in measured_rates(system, points, constants)))
    linear = np.einsum("kij,pkj->pki", slopes, changes)
    allowed = BENDING * np.einsum("kij,pkj->pki", np.abs(slopes), np.abs(changes))
    allowed += ROUNDING * rates.size[1:]
    # A term such as I² is smooth, even in a rate that has no linear term beside it.
    allowed += BENDING * EMPTY_STEP * np.abs(slopes).max(axis=(1, 2), initial=0)[:, None] + 1e-200
    departs: Booleans = (np.abs(rates.value[1:] - rates.value[0] - linear) > allowed).any(axis=0)
    return departs
