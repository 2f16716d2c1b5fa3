"""SymPy on a model's expressions, with what should stay whole set aside. It loads SymPy."""

from collections import defaultdict
from typing import Any

import numpy as np
import sympy

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.arrays import Floats
from fracflu.model.compile.symbolic import Expression, branches_taken, exact, symbol
from fracflu.model.language.expression import TIME, Node
from fracflu.model.printing import Formula, Printer


def _is_opaque(part: Any) -> bool:
    return bool(part.is_Function or (part.is_Pow and not part.exp.is_Integer))


class Algebra:
    """Simplifies and prints expressions near one state, which decides signs and branches."""

    def __init__(self, autonomous: AutonomousSystem, state: Floats, suffix: str = "") -> None:
        """In results, each compartment's name gets the suffix."""
        system = autonomous.system
        self._point = {symbol(n): exact(autonomous.values[n]) for n in (TIME, *system.constants)}
        self.numbers = {sympy.sympify(k): float(v) for k, v in self._point.items()}
        self.state = [*map(sympy.sympify, system.state)]
        self.numbers |= zip(self.state, state.tolist(), strict=True)
        # The branches are those taken as the first few infected appear.
        self._point |= autonomous.point(np.where(state == 0, 1e-30 * state.max(), state))
        self._wholes: dict[Any, Any] = {}
        renamed = {name: name + suffix for name in system.model.compartments}
        names = [*autonomous.case.parameters, *system.constants, *renamed.values()]
        self._paper, self._plain = Printer(names, renamed), Printer(sorted(names), renamed)

    def read(self, expression: Expression, given: dict[Any, Any] | None = None) -> Any:
        """Convert to a ratio of polynomials, with each function or power μ^α as one symbol."""
        read = sympy.sympify(branches_taken(expression, self._point)).xreplace(given or {})
        return read.replace(_is_opaque, self._whole)

    def bracketed(self, expression: Any) -> Any:
        """Make each sum of parameters one symbol, so that σ·E + μ·E becomes k·E."""
        if not expression.has(*self.state):
            return self.factored(expression, keep_whole=True)
        if not expression.is_Add:
            parts = map(self.bracketed, expression.args)
            return expression.func(*parts) if expression.args else expression
        like = defaultdict(list)
        for term in expression.args:
            coefficient, rest = term.as_independent(*self.state, as_Add=False)
            like[rest].append(coefficient)
        return sympy.Add(*(self.bracketed(sum(own)) * self.bracketed(x) for x, own in like.items()))

    def opened(self, expression: Any) -> Any:
        """Undo `bracketed`, so that terms of different brackets can cancel."""
        return self.restored(expression).replace(_is_opaque, self._whole)

    def _whole(self, part: Any) -> Any:
        part = self.restored(part)
        if part not in self._wholes:
            self._wholes[part] = sympy.Dummy()
            self.numbers[self._wholes[part]] = self.value(part)
        return self._wholes[part]

    def value(self, expression: Any, numbers: dict[Any, float] | None = None) -> float:
        """Evaluate at the state or at other `numbers`, giving NaN if the value is not real."""
        known = {key: sympy.Float(value) for key, value in (numbers or self.numbers).items()}
        found = sympy.sympify(expression).xreplace(known).evalf()
        return float(found) if found.is_real else np.nan

    def nearby(self, spread: float = 0.2) -> dict[Any, float]:
        """Other values of every symbol, none zero, at which no coincidence holds."""
        shares = np.random.default_rng(0).uniform(1 - spread, 1 - spread / 4, len(self.numbers))
        return {x: (v or 0.01) * s for (x, v), s in zip(self.numbers.items(), shares, strict=True)}

    def factored(self, expression: Any, keep_whole: bool = False) -> Any:
        """Factor with each bracket positive, as in β(1 − p).

        `keep_whole` makes each bracket one symbol, so that it is not multiplied out later.
        """
        number, factors = sympy.factor(expression).as_coeff_mul()
        kept = []
        for base, power in (factor.as_base_exp() for factor in factors):
            if base.is_Add and power.is_Integer and self.value(base) < 0:
                base, number = -base, number * (-1) ** abs(int(power))
            kept.append((self._whole(base) if keep_whole and base.is_Add else base) ** power)
        return sympy.Mul(number, *kept)

    def restored(self, expression: Any) -> Any:
        """Put back the parts that were set aside as single symbols."""
        return expression.xreplace({dummy: part for part, dummy in self._wholes.items()})

    def trees(self, expression: Any) -> tuple[Node, Node]:
        """Give two trees: with names in alphabetical order for text, and the model's for LaTeX."""
        expression = self.restored(expression)
        return self._plain.tree(expression), self._paper.tree(expression)

    def formula(self, plain: Node, paper: Node) -> Formula:
        """Print the two results of `trees` as text and as LaTeX."""
        return Formula(self._plain.of_tree(plain).text, self._paper.of_tree(paper).latex)

    def printed(self, expression: Any) -> Formula:
        return self.formula(*self.trees(expression))
