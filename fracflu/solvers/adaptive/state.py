"""The arrays that the kernels share. Their sizes do not depend on the number of steps."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracflu.arrays import Floats, Integers
from fracflu.solvers.adaptive.collocation import NODES, STAGES, diagonalise, integration_matrix
from fracflu.solvers.adaptive.exponentials import RATES, rate_weights
from fracflu.solvers.bundles import by_address
from fracflu.solvers.lanes import aligned, aligned_zeros
from fracflu.solvers.problem import SURVEY_COLUMNS

Record = Any  # one element of a structured array, whose fields kernels read as attributes
Records = NDArray[np.void]

# How a call of the main loop ended.
PAUSED, ARRIVED, STALLED, CHATTERING, FOLDED = range(5)

# The scalars of an integration.
CLOCK = np.dtype(
    [
        ("rates_address", "i8"),
        ("jacobian_address", "i8"),
        ("stage_rates_address", "i8"),  # for all stages in one call; 0 if there is no such code
        ("survey_address", "i8"),  # in place of the Jacobian at each step's start; or 0
        ("plain_below", "f8"),  # the contraction up to which to iterate with no matrix
        ("used_matrix", "?"),  # in the latest step, which was therefore stiff
        ("rtol", "f8"),
        ("atol", "f8"),
        ("max_step", "f8"),
        ("horizon", "f8"),
        ("end", "f8"),  # of the current segment, or the next edge in t
        # The time is origin + age, where the origin is the latest jump in f. Steps there can
        # be far shorter than the spacing of doubles near t.
        ("origin", "f8"),
        ("age", "f8"),
        ("resolved_from", "f8"),  # the age before which nothing is reported
        ("restarts_in_place", "i8"),
        ("started_late", "?"),  # the first transient was earlier than any step can be
        ("starting", "?"),
        ("proposal", "f8"),  # for the next step
        ("step", "f8"),
        ("level", "f8"),  # step = horizon·√2^level; a whole number unless the step is landing
        ("landing", "?"),
        ("last_level", "f8"),  # of the last accepted step
        ("last_landing", "?"),
        ("last_error", "f8"),
        ("rates_ready", "i8"),  # how many of the slowest rates include the last accepted step
        ("met_non_finite", "?"),
        ("next_output", "i8"),
        ("steps", "i8"),
        ("attempts", "i8"),
        ("evaluations", "i8"),
        ("timed_edges", "i8"),
    ],
    align=True,
)

# The scalars of one equation.
EQUATION = np.dtype(
    [
        ("y", "f8"),
        ("rate", "f8"),  # f(t, y)
        ("base", "f8"),  # y₀ plus the memory at the rate 0; as one number it cannot cancel
        ("instant_part", "f8"),  # a·g, for a derivative that has such a term
        ("gain", "f8"),  # h^α
        ("horizon_gain", "f8"),  # horizon^α
        ("floor", "f8"),  # the absolute tolerance
        ("noise", "f8"),  # round-off, below which no error can be asked for
        ("slope", "f8"),  # ∂f/∂y of its own y
        ("row_sum", "f8"),  # Σ|∂f/∂yⱼ|
        ("terms", "f8"),  # Σ|yⱼ·∂f/∂yⱼ|: the size of the terms that may cancel in f
        ("leeway", "f8"),  # factor on the tolerance, before anything is reported
        ("newborn", "?"),  # exactly zero at the origin
        ("memoryless", "?"),  # of order 1, so that y is its base
        ("peak", "f8"),
        ("peak_time", "f8"),
        ("lowest", "f8"),
        ("vanished_at", "f8"),  # when it fell to its floor; 0 if it has not
    ],
    align=True,
)


@by_address
class Method(NamedTuple):
    """What depends on the orders alone. Equations of equal order form a family."""

    family: Integers  # of each equation
    orders: Floats  # of each family
    integration: Floats  # Aᵀ of each family, stacked
    differentiation: Floats  # the same for A⁻¹
    first_node_gain: Floats  # c₁^α
    radius: Floats  # of each family's A
    constant_weight: Floats
    weights: Floats  # [family, rate]
    eigenvalues: Floats  # of each family's A
    to_eigenbasis: Floats  # of the order midway between the lowest and the highest
    from_eigenbasis: Floats
    rates: int  # 0 if every order is 1, when there is no memory


@by_address
class Work(NamedTuple):
    """The working arrays. Unless noted, they have a row per equation and a column per stage."""

    equations: Records
    arguments: Floats  # y, t and constants, for the model's machine code
    vector: Floats  # one number for each equation
    survey: Floats
    jacobian: Floats  # at the start of the step; empty for a vast system, as all matrices are
    midway_jacobian: Floats
    memory: Floats  # [equation, rate]
    history: Floats
    stages: Floats
    stage_arguments: Floats  # the same numbers, and then a row of the stages' times
    slopes: Floats  # f at the stages
    correction: Floats
    flat_correction: Floats  # the same numbers as one vector
    impulses: Floats  # the last accepted step's slopes, scaled for the memory
    polynomial: Floats  # the last accepted step's coefficients
    diagonalised: Floats  # factors of Newton's matrix in the eigenbasis of A
    newton: Floats  # factors of the whole matrix, where that may be needed
    damping: Floats  # factors of the matrix that filters the error estimate


@lru_cache(maxsize=256)
def method_for(orders: tuple[float, ...]) -> Method:
    """Compute the collocation matrices and the memory's weights for these orders."""
    distinct = list(dict.fromkeys(orders))
    matrices = [integration_matrix(order) for order in distinct]
    constant_weights, weights = zip(*map(rate_weights, distinct), strict=True)
    bases = [diagonalise(matrix) for matrix in matrices]
    _, to_basis, from_basis = bases[0]
    if len(distinct) > 1:
        _, to_basis, from_basis = diagonalise(integration_matrix((min(orders) + max(orders)) / 2))
    return Method(
        family=np.array([distinct.index(order) for order in orders], dtype=np.int64),
        orders=np.array(distinct, dtype=float),
        integration=aligned(np.concatenate([matrix.T for matrix in matrices])),
        differentiation=aligned(np.concatenate([np.linalg.inv(a).T for a in matrices])),
        first_node_gain=np.array([math.pow(NODES[0], order) for order in distinct]),
        radius=np.array([np.hypot(*values.reshape(2, -1)).max() for values, _, _ in bases]),
        constant_weight=np.array(constant_weights),
        weights=aligned(np.array(weights)),
        eigenvalues=np.array([eigenvalues for eigenvalues, _, _ in bases]),
        to_eigenbasis=aligned(to_basis.T),
        from_eigenbasis=aligned(from_basis.T),
        rates=0 if distinct == [1] else RATES,
    )


def allocate(
    method: Method, initial: Floats, constants: int, separable: bool, is_vast: bool
) -> Work:
    """Make the working arrays for a run from `initial`.

    `separable` is whether Newton's matrix falls apart in the eigenbasis of A.
    """
    size = len(initial)
    width = 0 if is_vast else size  # of the matrices
    equations = np.zeros(size, EQUATION)
    equations["y"] = initial
    # All that holds lanes lies in one aligned block.
    coupled, ends = width * STAGES, (6 * (size + 1), 6 * (size + 1) + size * method.rates // STAGES)
    block = aligned_zeros(ends[1] + size * (width or 1))
    rows, diagonalised = block[: ends[0]].reshape(6, size + 1, STAGES), block[ends[1] :]
    own = rows[:, :size]  # indexed, as unpacking an array costs a hundredth of a short solve
    history, stages, slopes, correction = own[0], own[1], own[2], own[3]
    return Work(
        equations,
        np.empty(size + 1 + constants),
        np.empty(size),
        np.empty((size, SURVEY_COLUMNS)),
        np.empty((width, width)),
        np.empty((width, width)),
        block[ends[0] : ends[1]].reshape(size, method.rates),
        history,
        stages,
        rows[1],
        slopes,
        correction,
        correction.ravel(),
        own[4],
        own[5],
        diagonalised,
        diagonalised if separable else np.empty((coupled, coupled)),
        np.empty((width, width)),
    )
