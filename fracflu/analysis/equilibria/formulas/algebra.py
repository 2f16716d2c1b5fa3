"""SymPy on a model's expressions, with what should stay whole set aside. It loads SymPy."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import symengine as se
import sympy

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.arrays import Floats
from fracflu.messages.message import Notation
from fracflu.model.compile.symbolic import (
    Expression,
    exact,
    name_of,
    symbol,
    value_at,
    without_idle_choices,
)
from fracflu.model.language.expression import TIME, Node, substitute
from fracflu.model.printing import Formula, Printer

# Factoring is most of the algebra's time, and the same expressions recur in each round and case.
_factor, factor_list = map(lru_cache(maxsize=512), (sympy.factor, sympy.factor_list))


def _is_opaque(part: Any) -> bool:
    return bool(part.is_Function or (part.is_Pow and not part.exp.is_Integer))


def _has_one_sign(ratio: Any) -> bool:
    terms = sympy.Add.make_args(sympy.expand(sympy.numer(sympy.together(ratio))))
    return len({term.could_extract_minus_sign() for term in terms}) == 1


class Algebra:
    """Simplifies and prints expressions near one state, which decides signs and branches."""

    def __init__(
        self,
        autonomous: AutonomousSystem,
        state: Floats,
        fixed: Mapping[str, float],
        own: Mapping[str, Notation],
    ) -> None:
        """`fixed` has parameters to replace by numbers, and `own` the symbols of further names."""
        sympy.core.random.seed(0)  # factoring draws points, and its time depends on them
        system, symbols = autonomous.system, autonomous.case.symbols
        self._point = {symbol(n): exact(autonomous.values[n]) for n in (TIME, *system.constants)}
        self.numbers = {sympy.sympify(k): float(v) for k, v in self._point.items()}
        self.state, self._variables = [*map(sympy.sympify, system.state)], {*system.state}
        self.numbers |= zip(self.state, state.tolist(), strict=True)
        # The branches are those taken as the first few infected appear.
        self._point |= autonomous.point(np.where(state == 0, 1e-30 * state.max(), state))
        self._fixed = {symbol(name): exact(value) for name, value in fixed.items()}
        self._wholes: dict[Any, Any] = {}
        self._choices: dict[Expression, Expression] = {}  # each min or max that is kept whole
        self._taken: list[tuple[Expression, Expression]] = []  # lower ≤ upper, for each branch
        names = [*autonomous.case.parameters, *system.constants, *system.model.compartments, *own]
        by_text = sorted(names, key=lambda name: own.get(name) or symbols.texts.get(name, name))
        self.paper, self._plain = Printer(symbols, names, own), Printer(symbols, by_text, own)

    def read(
        self,
        expression: Expression,
        given: dict[Any, Any] | None = None,
        keeps_choices: bool = False,
    ) -> Any:
        """Convert to a ratio of polynomials, with each function or power μ^α as one symbol.

        A min or max of compartments becomes its branch at the state, unless it `keeps_choices`.
        """
        expression = without_idle_choices(se.sympify(expression).xreplace(self._fixed))
        while guards := [
            c for c in expression.atoms(se.Piecewise) if isinstance(c.args[1], se.And)
        ]:
            expression = expression.xreplace({guard: guard.args[2] for guard in guards})
        while choices := sorted(expression.atoms(se.Piecewise), key=str):
            expression = expression.xreplace({c: self._chosen(c, keeps_choices) for c in choices})
        return self.opened(sympy.sympify(expression).xreplace(given or {}))

    def _chosen(self, choice: Expression, keeps_choices: bool) -> Expression:
        if keeps_choices or self._variables.isdisjoint(choice.free_symbols):
            stand_in = self._choices.setdefault(choice, symbol(f"#choice{len(self._choices)}"))
            self.numbers[sympy.sympify(stand_in)] = value_at(choice, self._point)
            return stand_in
        then, condition, otherwise, _ = choice.args
        holds = condition.xreplace(self._point) == se.true
        if (sides := condition.args if holds else condition.args[::-1]) not in self._taken:
            self._taken.append(sides)
        return then if holds else otherwise

    def has_choice(self, expression: Any) -> bool:
        """Whether it holds a min or max that was kept whole."""
        return bool(self.restored(expression).has(*map(sympy.sympify, self._choices.values())))

    def branch_conditions(self, given: dict[Any, Any]) -> list[Formula]:
        """What must hold for the branches taken so far, unless any positive values make it hold."""
        empty, found = [x for x, value in given.items() if value == 0], list[Formula]()
        for sides in self._taken:  # which may grow, as a side can hold a choice itself
            lower, upper = (self.restored(self.read(side)) for side in sides)
            if (upper - lower).xreplace(given) == 0:  # as min(a·I, b·I) is decided by its slopes
                lower, upper = (sympy.Add(*map(side.diff, empty)) for side in (lower, upper))
            lower, upper = (self.opened(side.xreplace(given)) for side in (lower, upper))
            gap = self.restored(sympy.factor(upper - lower))
            positive = {x: sympy.Dummy(positive=True) for x in gap.free_symbols}
            if not gap.xreplace(positive).is_nonnegative:
                left, right = (self.printed(self.factored(side)) for side in (lower, upper))
                found.append(Formula(f"{left[0]} <= {right[0]}", rf"{left[1]} \leq {right[1]}"))
        return list(dict.fromkeys(found))

    def positive_conditions(self, expressions: Iterable[Any]) -> list[Formula]:
        """What must hold for each to be positive, unless its signs and shares make it so."""
        found = []
        for expression in expressions:
            whole = sympy.expand(self.opened(expression))
            shares = {x: x / (1 + x) for x in whole.free_symbols if 0 <= self.numbers[x] <= 1}
            terms = sympy.Add.make_args(whole)
            gain = -sympy.Add(*(term for term in terms if term.could_extract_minus_sign()))
            if gain and not _has_one_sign(whole.xreplace(shares)):
                left, right = (self.printed(self.factored(side)) for side in (gain, whole + gain))
                found.append(Formula(f"{left[0]} < {right[0]}", f"{left[1]} < {right[1]}"))
        return list(dict.fromkeys(found))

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

    def value_with(self, expression: Any, values: Mapping[str, float]) -> float:
        """Evaluate with these values of the model's names."""
        choices = {stand_in: choice for choice, stand_in in self._choices.items()}
        whole = se.sympify(self.restored(sympy.sympify(expression))).xreplace(choices)
        point = {x: se.RealDouble(values[name_of(x)]) for x in whole.free_symbols}
        return value_at(whole, point)

    def nearby(self) -> dict[Any, float]:
        """Other values of every symbol, none zero, at which no coincidence holds."""
        shares = np.random.default_rng(0).uniform(0.8, 0.95, len(self.numbers))
        return {x: (v or 0.01) * s for (x, v), s in zip(self.numbers.items(), shares, strict=True)}

    def factored(self, expression: Any, keep_whole: bool = False) -> Any:
        """Factor with each bracket positive, as in β(1 − p).

        `keep_whole` makes each bracket one symbol, so that it is not multiplied out later.
        """
        number, factors = _factor(expression).as_coeff_mul()
        kept = []
        for base, power in (factor.as_base_exp() for factor in factors):
            if base.is_Add and power.is_Integer and self.value(base) < 0:
                base, number = -base, number * (-1) ** abs(int(power))
            kept.append((self._whole(base) if keep_whole and base.is_Add else base) ** power)
        return sympy.Mul(number, *kept)

    def grouped(self, product: Any) -> Any:
        """Split each long sum in two by one of its symbols, as in a·(x + y) − b·(u + v).

        A bracket that the product has anyway counts as short, since it will be given a name.
        """
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(product)]

        def shortest(total: Any) -> Any:
            forms, named = [total], {x: sympy.Dummy() for x, _ in powers if x.is_Add and x != total}
            for x in sorted(total.free_symbols, key=lambda x: str(self.restored(x))):
                forms.append(sympy.Add(*map(self.factored, total.as_independent(x, as_Add=True))))
            return min(forms, key=lambda form: sympy.count_ops(self.restored(form.xreplace(named))))

        return sympy.Mul(*((shortest(x) if x.is_Add and x.args[3:] else x) ** k for x, k in powers))

    def restored(self, expression: Any) -> Any:
        """Put back the parts that were set aside as single symbols."""
        return expression.xreplace({dummy: part for part, dummy in self._wholes.items()})

    def trees(self, expression: Any) -> tuple[Node, Node]:
        """Give two trees: with names in alphabetical order for text, and the model's for LaTeX."""
        expression = self.restored(expression)
        return self._tree(self._plain, expression), self._tree(self.paper, expression)

    def _tree(self, printer: Printer, expression: Any) -> Node:
        choices = {name_of(name): printer.tree(choice) for choice, name in self._choices.items()}
        return substitute(printer.tree(expression), choices)

    def formula(self, plain: Node, paper: Node) -> Formula:
        """Print the two results of `trees` as text and as LaTeX."""
        return Formula(self._plain.of_tree(plain).text, self.paper.of_tree(paper).latex)

    def printed(self, expression: Any) -> Formula:
        return self.formula(*self.trees(expression))

    def zeros(self, indices: Iterable[int]) -> dict[Any, Any]:
        """The substitution that empties these compartments."""
        return {self.state[i]: sympy.S.Zero for i in indices}
