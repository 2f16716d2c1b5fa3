"""R0 as a formula in the parameters, where a tidy one exists."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import symengine as se
import sympy

from fracflu.analysis.equilibria.autonomous import AutonomousSystem
from fracflu.analysis.equilibria.reproduction import Reproduction
from fracflu.analysis.equilibria.time_limit import within
from fracflu.model.expression import TIME
from fracflu.model.symbolic import branches_taken, exact, name_of, symbol

SECONDS = 2.0
MOST_INFECTED = 12
LONGEST = 600  # characters; beyond this a formula helps nobody


class Formula(NamedTuple):
    text: str
    latex: str


def formula_for(autonomous: AutonomousSystem, reproduction: Reproduction) -> Formula | None:
    """X_dfe in it is the disease-free value of X, where the parameters alone do not fix that."""
    if reproduction.value is None or len(autonomous.system.infected) > MOST_INFECTED:
        return None
    return within(SECONDS, partial(_formula, autonomous, reproduction))


def _formula(autonomous: AutonomousSystem, reproduction: Reproduction) -> Formula | None:
    system, state = autonomous.system, reproduction.disease_free
    assert state is not None
    point = {symbol(n): exact(autonomous.values[n]) for n in (TIME, *system.constants)}
    # The branches of min and max are those taken as the first few infected appear.
    point |= autonomous.point(np.where(state == 0, 1e-30 * state.max(), state))
    empty = {system.state[i]: se.Integer(0) for i in system.infected}

    def healthy(expression: Any) -> Any:
        return sympy.sympify(branches_taken(expression, point).xreplace(empty))

    variables = [sympy.sympify(system.state[i]) for i in autonomous.structure.uninfected]
    at_rest = {
        x: 0
        for x, i in zip(variables, autonomous.structure.uninfected, strict=True)
        if not state[i]
    }
    if (
        variables
        and autonomous.structure.disease_free.is_affine
        and not len(autonomous.structure.disease_free.laws)
    ):
        rates = [healthy(system.right_side[i]) for i in autonomous.structure.uninfected]
        at_rest = _linear_solution(rates, variables) or at_rest
    size = len(system.infected)
    entries = [sympy.factor(healthy(entry).xreplace(at_rest)) for entry in system.next_generation]
    new, other = (
        sympy.Matrix(size, size, part) for part in (entries[: size**2], entries[size**2 :])
    )
    rows = [i for i in range(size) if any(new.row(i))]
    radius = _spectral_radius(
        (new * other.inv(method="LU")).extract(rows, rows).applyfunc(sympy.factor)
    )
    if radius is None:
        return None
    # Dividing by a parameter that happens to be zero, for one, would give a wrong formula.
    numbers = {sympy.sympify(k): sympy.sympify(v) for k, v in point.items()}
    check = radius.xreplace(numbers).evalf()
    if not (check.is_real and math.isclose(check, reproduction.value or 0, rel_tol=1e-9)):
        return None
    return _printed(_with_positive_factors(radius, numbers), autonomous)


def _with_positive_factors(expression: Any, numbers: dict[Any, Any]) -> Any:
    """Factoring writes β(1 − p) as −β(p − 1), which no paper would."""

    def turned(product: Any) -> Any:
        factors, sign = [], 1
        for base, power in (factor.as_base_exp() for factor in product.args):
            if power.is_Integer and not base.is_Symbol and float(base.xreplace(numbers)) < 0:
                base, sign = -base, sign * (-1) ** abs(int(power))
            factors.append(base**power)
        return sympy.Mul(sign, *factors)

    if isinstance(expression, sympy.Max):
        parts = (_with_positive_factors(part, numbers) for part in expression.args)
        return sympy.Max(*parts, evaluate=False)
    return expression.replace(lambda part: part.is_Mul and part.has(sympy.Add), turned)


def _linear_solution(rates: list[Any], variables: list[Any]) -> dict[Any, Any] | None:
    try:
        solutions = list(sympy.linsolve(rates, variables))
    except ValueError:  # linear only at these values of the parameters
        return None
    return dict(zip(variables, solutions[0], strict=True)) if solutions else None


def _spectral_radius(matrix: Any) -> Any:
    """Of a non-negative matrix: the largest over its irreducible blocks."""
    radii = []
    for indices in matrix.strongly_connected_components() if matrix else ():
        block = matrix.extract(indices, indices)
        minors = (
            block[0, 0] * block[i, j] - block[0, j] * block[i, 0]
            for i in range(1, block.rows)
            for j in range(1, block.rows)
        )
        if block.rows == 1 or (block[0, 0] and not any(map(sympy.cancel, minors))):  # rank one
            radii.append(block.trace())
        elif block.rows == 2:
            (a, b), (c, d) = block.tolist()
            radii.append((a + d) / 2 + sympy.sqrt(((a - d) / 2) ** 2 + b * c))
        else:
            return None
    radii = [radius for radius in radii if radius != 0] or [sympy.Integer(0)]
    return sympy.Max(*radii, evaluate=False) if len(radii) > 1 else radii[0]


def _printed(radius: Any, autonomous: AutonomousSystem) -> Formula | None:
    names = {n: f"{n}_dfe" for n in autonomous.model.compartments}
    renamed = {
        x: sympy.Symbol(names.get(name_of(x), name_of(x).lstrip("#"))) for x in radius.free_symbols
    }
    with sympy.evaluate(not radius.has(sympy.Max)):  # Max would try to compare its arguments
        radius = radius.xreplace(renamed)
    text = str(radius).replace("Max(", "max(")
    return Formula(text, sympy.latex(radius)) if len(text) <= LONGEST else None
