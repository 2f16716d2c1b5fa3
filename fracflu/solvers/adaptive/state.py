"""The arrays that the kernels share. Their sizes do not depend on the number of steps."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fracflu.arrays import Floats, Integers
from fracflu.solvers.adaptive.collocation import NODES, STAGES, diagonalise, integration_matrix
from fracflu.solvers.adaptive.exponentials import RATES, rate_weights

Record = Any  # one element of a structured array, whose fields kernels read as attributes
Records = NDArray[np.void]

# How a call of the main loop ended.
PAUSED, ARRIVED, STALLED, CHATTERING, FOLDED = range(5)

# The scalars of an integration.
CLOCK = np.dtype(
    [
        ("rates_address", "i8"),
        ("jacobian_address", "i8"),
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


class Method(NamedTuple):
    """What depends on the orders alone. Equations of equal order form a family."""

    family: Integers  # of each equation
    orders: Floats  # of each family
    integration: Floats  # Aᵀ of each family, stacked
    differentiation: Floats  # the same for A⁻¹
    first_node_gain: Floats  # c₁^α
    constant_weight: Floats
    weights: Floats  # [family, rate]
    eigenvalues: Floats  # these three belong to the first family
    to_eigenbasis: Floats
    from_eigenbasis: Floats
    rates: int  # 0 if every order is 1, when there is no memory


class Work(NamedTuple):
    """Unless noted, a row for each equation and a column for each stage."""

    equations: Records
    arguments: Floats  # y, t and constants, for the model's machine code
    vector: Floats  # one number for each equation
    jacobian: Floats  # at the start of the step
    midway_jacobian: Floats
    memory: Floats  # [equation, rate]
    history: Floats
    stages: Floats
    slopes: Floats  # f at the stages
    correction: Floats
    flat_correction: Floats  # the same numbers as one vector
    impulses: Floats  # the last accepted step's slopes, scaled for the memory
    polynomial: Floats  # the last accepted step's coefficients
    newton: Floats  # factors of Newton's matrix
    damping: Floats  # factors of the matrix that filters the error estimate


@lru_cache(maxsize=256)
def method_for(orders: tuple[float, ...]) -> Method:
    distinct = list(dict.fromkeys(orders))
    matrices = [integration_matrix(order) for order in distinct]
    constant_weights, weights = zip(*map(rate_weights, distinct), strict=True)
    eigenvalues, to_basis, from_basis = diagonalise(matrices[0])
    return Method(
        family=np.array([distinct.index(order) for order in orders], dtype=np.int64),
        orders=np.array(distinct, dtype=float),
        integration=np.array([matrix.T for matrix in matrices]).reshape(-1, STAGES),
        differentiation=np.array([np.linalg.inv(a).T for a in matrices]).reshape(-1, STAGES),
        first_node_gain=np.array([math.pow(NODES[0], order) for order in distinct]),
        constant_weight=np.array(constant_weights),
        weights=np.array(weights),
        eigenvalues=eigenvalues.reshape(1, STAGES),
        to_eigenbasis=to_basis.T.copy(),
        from_eigenbasis=from_basis.T.copy(),
        rates=0 if distinct == [1] else RATES,
    )


def allocate(method: Method, initial: Floats, constants: int, separable: bool) -> Work:
    """`separable` is whether Newton's matrix falls apart in the eigenbasis of A."""
    size = len(initial)
    equations = np.zeros(size, EQUATION)
    equations["y"] = initial
    history, stages, slopes, correction, impulses, polynomial = np.zeros((6, size, STAGES))
    coupled = size * STAGES
    return Work(
        equations,
        np.empty(size + 1 + constants),
        np.empty(size),
        np.empty((size, size)),
        np.empty((size, size)),
        np.zeros((size, method.rates)),
        history,
        stages,
        slopes,
        correction,
        correction.ravel(),
        impulses,
        polynomial,
        np.empty((size * size, STAGES) if separable else (coupled, coupled)),
        np.empty((size, size)),
    )
