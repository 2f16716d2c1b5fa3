"""The kernels: the state forwards by collocation, and the transposed system backwards.

At the nodes, Y = y₀ + K·F with F = f(t, Y, u), and the cost is J = Σ q·L + Φ(y₀ + E·F). With
μ = ∂J/∂F and λ = ∂J/∂Y, the chain rule gives μ = EᵀΦ_y + Kᵀλ and λ = q·L_y + f_yᵀμ.
"""

import math
from typing import NamedTuple

from fracflu.arrays import Floats, Integers
from fracflu.solvers.jit import EntryPoint, call, subroutine
from fracflu.solvers.lanes import accumulate
from fracflu.solvers.linear import factor, substitute
from fracflu.solvers.transcription.mesh import NODES_PER_PIECE as NODES

MAX_ITERATIONS = 20
CONVERGED = 1e-12  # a correction, as a share of the terms that make up the state
SLOW = 0.02  # a ratio of corrections that calls for new factors
SOLVED = -1


class Operator(NamedTuple):
    """K, for families of equations that have the same derivative."""

    family: Integers  # of each equation
    within: Floats  # [family, piece, node, node]
    table: Integers  # each family's place in `before`; −1 if it has no power-law memory
    before: Floats  # [table, node, earlier node]
    to_end: Floats  # [family, node]: E. Without such memory, also the weights of earlier nodes


class Field(NamedTuple):
    """The model's machine code at each node, and what it last gave."""

    addresses: Integers  # [piece, 2]: of f with L, and of their derivatives by y and then u
    arguments: Floats  # [node, argument]: y first
    values: Floats  # [node, equation]; L last
    derivatives: Floats  # [node, equation, variable]


class Scratch(NamedTuple):
    rates: Floats  # [equation, node]: F going forwards, and μ going backwards
    carried: Floats  # by equation
    history: Floats  # [equation, node of the piece]
    matrix: Floats
    vector: Floats


@EntryPoint
def forwards(
    operator: Operator, field: Field, scratch: Scratch, initial: Floats, warm: bool
) -> int:
    """Solve for the states, and return SOLVED or the piece on which Newton's method failed.

    If `warm` is true, the iteration starts from the states of the last call.
    """
    size = len(initial)
    for e in range(size):
        scratch.carried[e] = initial[e]
    for piece in range(len(field.addresses)):
        first = piece * NODES
        for e in range(size):
            table, past = operator.table[operator.family[e]], scratch.rates[e, :first]
            for i in range(NODES):
                total = scratch.carried[e]
                if table >= 0:
                    weights = operator.before[table, first + i, :first]
                    for earlier in range(first):
                        total = accumulate(total, weights[earlier] * past[earlier])
                scratch.history[e, i] = total
        if not (_solve_piece(operator, field, scratch, piece, warm)):
            return piece
        for e in range(size):
            family = operator.family[e]
            for node in range(first, first + NODES):
                scratch.rates[e, node] = field.values[node, e]
                # A running sum keeps the digits of a compartment that has fallen by many decades.
                if operator.table[family] < 0:
                    scratch.carried[e] += operator.to_end[family, node] * field.values[node, e]
    return SOLVED


@subroutine
def _solve_piece(
    operator: Operator, field: Field, scratch: Scratch, piece: int, warm: bool
) -> bool:
    size, first, states = len(scratch.carried), piece * NODES, field.arguments
    for e in range(0 if warm else size):
        for i in range(NODES):
            states[first + i, e] = states[first - 1, e] if first else scratch.carried[e]
    last, refresh = math.inf, True
    for _ in range(MAX_ITERATIONS):
        for node in range(first, first + NODES):
            call(field.addresses[piece, 0], field.values[node], states[node])
        if refresh:
            _fill_matrix(operator, field, scratch, piece, False)
        for e in range(size):
            within = operator.within[operator.family[e], piece]
            for i in range(NODES):
                gap = scratch.history[e, i] - states[first + i, e]
                for j in range(NODES):
                    gap += within[i, j] * field.values[first + j, e]
                scratch.vector[e * NODES + i] = gap
        substitute(scratch.matrix, scratch.vector)
        change = 0.0
        for e in range(size):
            gain = abs(operator.within[operator.family[e], piece, NODES - 1, NODES - 1])
            scale, moved = abs(scratch.history[e, 0]) + 1e-290, 0.0
            for j in range(size):  # the terms that may cancel in f
                scale += gain * abs(field.derivatives[first, e, j] * states[first, j])
            for i in range(NODES):
                states[first + i, e] += scratch.vector[e * NODES + i]
                scale += abs(states[first + i, e])
                moved += abs(scratch.vector[e * NODES + i])
            change += moved / scale
        if not math.isfinite(change):
            return False
        if change < CONVERGED or last / 2 < change < 1e3 * CONVERGED:
            return True
        last, refresh = change, change > SLOW * last
    return False


@subroutine
def _fill_matrix(
    operator: Operator, field: Field, scratch: Scratch, piece: int, transposed: bool
) -> None:
    """The factors of I − K·f_y on one piece, or of its transpose."""
    size, first = len(scratch.carried), piece * NODES
    for node in range(first, first + NODES):
        derivatives = field.derivatives[node]
        call(field.addresses[piece, 1], derivatives, field.arguments[node])
        for e in range(size + 1):
            for j in range(size):
                if not math.isfinite(derivatives[e, j]):  # as for √S at S = 0
                    derivatives[e, j] = 0.0
    for e in range(size):
        within = operator.within[operator.family[e], piece]
        for other in range(size):
            for i in range(NODES):
                for j in range(NODES):
                    row, column = e * NODES + i, other * NODES + j
                    entry = (row == column) - within[i, j] * field.derivatives[first + j, e, other]
                    if transposed:
                        row, column = column, row
                    scratch.matrix[row, column] = entry
    factor(scratch.matrix)


@EntryPoint
def backwards(
    operator: Operator, field: Field, scratch: Scratch, weights: Floats, final: Floats
) -> None:
    """Solve the transposed system, and leave μ in `scratch.rates`.

    `weights` are the quadrature weights q, and `final` is Φ_y.
    """
    size, adjoint = len(final), scratch.rates
    for e in range(size):
        scratch.carried[e] = 0.0
        for node in range(len(weights)):
            adjoint[e, node] = operator.to_end[operator.family[e], node] * final[e]
    for piece in range(len(field.addresses) - 1, -1, -1):
        first = piece * NODES
        _fill_matrix(operator, field, scratch, piece, True)
        for e in range(size):
            for node in range(first, first + NODES):
                adjoint[e, node] += operator.to_end[operator.family[e], node] * scratch.carried[e]
        for e in range(size):
            for node in range(first, first + NODES):
                total = weights[node] * field.derivatives[node, size, e]
                for other in range(size):
                    total += field.derivatives[node, other, e] * adjoint[other, node]
                scratch.vector[e * NODES + node - first] = total
        substitute(scratch.matrix, scratch.vector)
        for e in range(size):
            family, past = operator.family[e], adjoint[e, :first]
            for i in range(NODES):
                multiplier = scratch.vector[e * NODES + i]
                for j in range(NODES):
                    adjoint[e, first + j] += operator.within[family, piece, i, j] * multiplier
                if operator.table[family] < 0:
                    scratch.carried[e] += multiplier
                else:
                    row = operator.before[operator.table[family], first + i, :first]
                    for earlier in range(first):
                        past[earlier] += row[earlier] * multiplier
