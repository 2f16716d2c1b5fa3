"""LU factorisation in place, for matrices of the form I − (step)·J.

There is no pivoting. Without it the factors do not depend on the units of the components, so
one of size 1e-19 keeps its digits beside one of size 1. Such a matrix tends to I with the step,
so a breakdown shows as a failed step, and a shorter one cures it.
"""

from fracflu.arrays import Floats
from fracflu.solvers.jit import kernel
from fracflu.solvers.lanes import accumulate, complex_product, complex_reciprocal, load, store


@kernel
def factor(matrix: Floats) -> None:
    """Overwrite with L below the diagonal, U above it, and the reciprocals of U's diagonal."""
    size = len(matrix)
    for k in range(size):
        matrix[k, k] = 1.0 / matrix[k, k]
        pivot_row = matrix[k, k + 1 :]
        for i in range(k + 1, size):
            if matrix[i, k] != 0.0:
                multiplier = matrix[i, k] = matrix[i, k] * matrix[k, k]
                row = matrix[i, k + 1 :]
                for j in range(len(row)):
                    row[j] -= multiplier * pivot_row[j]


@kernel
def substitute(factors: Floats, x: Floats) -> None:
    """Overwrite the right side x with the solution."""
    size = len(x)
    for i in range(size):
        value = x[i]
        for j in range(i):
            value = accumulate(value, -factors[i, j] * x[j])
        x[i] = value
    for i in range(size - 1, -1, -1):
        value, row, solved = x[i], factors[i, i + 1 :], x[i + 1 :]
        for j in range(len(row)):
            value = accumulate(value, -row[j] * solved[j])
        x[i] = value * factors[i, i]


@kernel
def factor_complex(matrices: Floats, size: int) -> None:
    """`factor` for four complex matrices at once; row i·size + j holds their entries (i, j)."""
    for k in range(size):
        reciprocal = complex_reciprocal(load(matrices, k * size + k, 0))
        store(matrices, k * size + k, 0, reciprocal)
        for i in range(k + 1, size):
            entry = load(matrices, i * size + k, 0)
            if entry[0] != 0.0 or entry[4] != 0.0:  # the four share their pattern of zeros
                multiplier = complex_product(entry, reciprocal)
                store(matrices, i * size + k, 0, multiplier)
                for j in range(k + 1, size):
                    change = complex_product(multiplier, load(matrices, k * size + j, 0))
                    store(matrices, i * size + j, 0, load(matrices, i * size + j, 0) - change)


@kernel
def substitute_complex(factors: Floats, x: Floats) -> None:
    """`substitute` for four complex systems at once."""
    size = len(x)
    for i in range(size):
        value = load(x, i, 0)
        for j in range(i):
            value = value - complex_product(load(factors, i * size + j, 0), load(x, j, 0))
        store(x, i, 0, value)
    for i in range(size - 1, -1, -1):
        value = load(x, i, 0)
        for j in range(i + 1, size):
            value = value - complex_product(load(factors, i * size + j, 0), load(x, j, 0))
        store(x, i, 0, complex_product(load(factors, i * size + i, 0), value))
