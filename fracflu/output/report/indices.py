"""The expressions of a model with strata in LaTeX: each once, with indices and sums."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from string import ascii_lowercase

from fracflu.model.language.expression import ORDER, RT, Call, Chain, Name, Node, Number
from fracflu.model.language.latex import flattened, latex, latex_name, with_subscript
from fracflu.model.language.parser import parse
from fracflu.model.language.scope import BUILT_IN
from fracflu.model.strata import PRIME, Selection, Shape, latex_level, stratum_of
from fracflu.model.structure import balance
from fracflu.output.report.blocks import Math, Span, joined
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.model import FlowSection
from fracflu.scenario.strata.shapes import Shapes, matrix_stratum, order_head

Indices = Mapping[str, str]  # the LaTeX of the index on each axis
MOST_LEVELS = 12  # that are named


class IndexedPrinter:
    """Turns an expression into a tree whose names are pieces of LaTeX, and prints that."""

    def __init__(self, scenario: Scenario, waiting: Collection[str] = ()) -> None:
        """`waiting` has the flows with a waiting time, as their elements are named."""
        self._model, self._strata, self._symbols = (
            scenario.written_model,
            scenario.strata,
            scenario.symbols,
        )
        self._shapes = Shapes(scenario.strata, self._model, scenario.written)
        self._waiting, self._pieces = waiting, dict(self._symbols.glyphs)
        taken, self._letters = {*self._pieces.values(), "t", "d", "e"}, dict[str, str]()
        for stratum in self._strata.levels:
            usual = (x for x in (stratum[0].lower(), *"ijklmn", *ascii_lowercase) if x.isascii())
            letter = next((x for x in usual if x.isalpha() and x not in taken), latex_name(stratum))
            taken.add(letter)
            self._letters |= {stratum: letter, stratum + PRIME: letter + PRIME}
        self._has_indicators = False

    def legend(self) -> list[Span]:
        """What the indices stand for. Call it after the equations are printed."""
        ranges: list[list[Span]] = []
        for stratum, levels in self._strata.levels.items():
            shown = levels if len(levels) <= MOST_LEVELS else (*levels[:2], "…", levels[-1])
            ranges.append(
                [Math(self._letters[stratum]), f" runs over {stratum} ({', '.join(shown)})"]
            )
        words: list[Span] = ["The index ", *joined(ranges, last=", and "), "."]
        words.append(" With a prime, it is a second index over the same levels.")
        if self._has_indicators:
            words.append(" A condition in square brackets is 1 where it holds, and otherwise 0.")
        return words

    def expression(self, source: str | float | Node, of: str = "") -> str:
        """An expression, at the levels of the element `of` if it is the value of one."""
        found = self._shapes.readings(of) if of else []
        return latex(self._tree(parse(source), self._at(*found[:1])), self._pieces)

    def defined(self, given: Mapping[str, str | float]) -> list[str]:
        """An equation for each definition or output."""
        return [
            f"{self._symbol(Selection(name, self._shapes.of(parse(x)), {}), self._letters)} = "
            + self.expression(x)
            for name, x in given.items()
        ]

    def equations(self) -> Iterator[tuple[str, str, str]]:
        """Each compartment with its indices, its order, and its right side."""
        model, compartments = self._model, self._shapes.compartments
        for name in model.equations or compartments:
            own = self._shapes.select(name, compartments, "compartment")
            at = self._at(own)
            right = (
                self._tree(parse(model.equations[name]), at) if model.equations else self._net(name)
            )
            state = self._symbol(own, at)
            yield (
                state,
                f"{self._symbols.glyphs[ORDER]}_{{{state}}}",
                latex(flattened(right), self._pieces),
            )

    def _at(self, *selections: Selection) -> Indices:
        fixed = {axis: index for one in selections for axis, index in one.fixed.items()}
        return self._letters | {axis: self._level(axis, index) for axis, index in fixed.items()}

    def _level(self, axis: str, index: int) -> str:
        return latex_level(self._strata.levels[stratum_of(axis)][index])

    def _piece(self, text: str) -> Node:
        self._pieces[key := f"#{len(self._pieces)}"] = text
        return Name(key)

    def _symbol(self, own: Selection, at: Indices) -> str:
        glyph = self._symbols.of(own.array).latex
        if head := own.array not in self._shapes.known and order_head(own.array):
            glyph = f"{self._symbols.glyphs[ORDER]}_{{{latex_name(own.array.removeprefix(head))}}}"
        axes = self._strata.ordered((*own.shape, *own.fixed))
        own_at = ",".join(self._level(x, own.fixed[x]) if x in own.fixed else at[x] for x in axes)
        return with_subscript(glyph, own_at)

    def _tree(self, node: Node, at: Indices) -> Node:
        if isinstance(node, Number):
            return node
        if isinstance(node, Name):
            return self._named(node.name, at)
        if isinstance(node, Call) and (found := self._shapes.readings(node.function)):
            time = latex(self._tree(node.operands[0], at), self._pieces)
            return self._piece(rf"{self._symbol(found[0], at)}\left({time}\right)")
        if isinstance(node, Call) and node.function in ("@", "sum", "outer"):
            return self._of_arrays(node, at)
        return replace(node, operands=tuple(self._tree(x, at) for x in node.operands))

    def _named(self, name: str, at: Indices) -> Node:
        if not (found := self._shapes.readings(name)):
            return Name(RT) if name == "Rt" else BUILT_IN.get(name, Name(name))
        array, shapes = found[0].array, self._shapes
        if shapes.is_declared(array) or array not in self._model.flows:
            return self._piece(self._symbol(found[0], at))
        fixed = {axis: self._level(axis, index) for axis, index in found[0].fixed.items()}
        return self._leaving(array, {**at, **fixed}, has_diagonal=False)

    def _of_arrays(self, call: Call, at: Indices) -> Node:
        first, *others = call.operands
        if call.function == "sum":
            axes = self._shapes.summed(call)
            inner = self._running(axes, at)
            return self._sum(axes, inner, self._tree(first, inner))
        if call.function == "outer":
            stratum = self._shapes.of(call)[0]
            factors = (
                self._tree(first, at),
                self._tree(others[0], {**at, stratum: at[stratum + PRIME]}),
            )
            kept = tuple(factor for factor in factors if factor != Number(1.0))
            return Chain("*", kept) if len(kept) > 1 else (*kept, Number(1.0))[0]
        stratum = matrix_stratum(self._shapes.of(first)) or ""
        inner = self._running((second := stratum + PRIME,), at)
        vector = self._tree(others[0], {**inner, stratum: inner[second]})
        return self._sum((second,), inner, Chain("*", (self._tree(first, inner), vector)))

    def _running(self, axes: Shape, at: Indices) -> Indices:
        """The indices with a new one on each of these axes."""
        found = dict(at)
        for axis in axes:
            stratum = stratum_of(axis)
            found[axis] = self._letters[stratum] + PRIME * (found[stratum].count(PRIME) + 1)
        return found

    def _sum(self, axes: Shape, at: Indices, term: Node, condition: str = "") -> Node:
        if not axes:
            return term
        body = latex(term, self._pieces)
        if isinstance(term, Chain) and term.operators[0] in "+-":
            body = rf"\left({body}\right)"
        under = ",".join(at[axis] for axis in axes) + condition
        return self._piece(rf"\left(\sum_{{{under}}} {body}\right)")

    def _if(self, condition: str, term: Node) -> Node:
        self._has_indicators = True
        return Chain("*", (self._piece(f"[{condition}]"), term))

    def _rate(self, name: str, at: Indices) -> Node:
        rate = self._tree(parse(self._model.flows[name].rate), at)
        waits = any(own == name or own.startswith(f"{name}_") for own in self._waiting)
        return Call(self._symbols["wait"], (rate,)) if waits else rate

    def _stratum_along(self, flow: FlowSection) -> str:
        return matrix_stratum(self._shapes.of(Name(flow.along or ""))) or flow.along or ""

    def _leaving(self, name: str, at: Indices, has_diagonal: bool = True) -> Node:
        """What leaves one element of the flow's source."""
        flow, rate = self._model.flows[name], self._rate(name, at)
        if not flow.along:
            return rate
        if (stratum := self._stratum_along(flow)) == flow.along:
            return self._if(rf"{at[stratum]} \neq {self._level(stratum, -1)}", rate)
        inner = self._running((second := stratum + PRIME,), at)
        others = rf" \neq {at[stratum]}" if flow.source == flow.target and not has_diagonal else ""
        total = self._sum((second,), inner, self._tree(Name(flow.along), inner), others)
        return Chain("*", (total, rate))

    def _arriving(self, name: str, target: Selection) -> Node:
        """What enters one element of the flow's target."""
        flow, at = self._model.flows[name], self._letters
        extra = tuple(axis for axis in self._shapes.flows[name] if axis not in target.shape)
        inner = dict(self._running(extra, at))
        if not flow.along:
            return self._sum(extra, inner, self._rate(name, inner))
        if (stratum := self._stratum_along(flow)) == flow.along:
            term = self._sum(extra, inner, self._rate(name, inner | {stratum: f"{at[stratum]}-1"}))
            return self._if(rf"{at[stratum]} \neq {self._level(stratum, 0)}", term)
        inner |= {stratum: at[stratum + PRIME], stratum + PRIME: at[stratum]}
        term = Chain("*", (self._tree(Name(flow.along), inner), self._rate(name, inner)))
        return self._sum((*extra, stratum), inner, term)

    def _net(self, compartment: str) -> Node:
        """The gains less the losses. A flow from or to a part of it holds only at those levels."""
        gains, losses, shapes = list[Node](), list[Node](), self._shapes
        for name, flow in self._model.flows.items():
            for end, terms in ((flow.target, gains), (flow.source, losses)):
                own = end and shapes.select(end, shapes.compartments, "compartment")
                if own and own.array == compartment:
                    term = (
                        self._arriving(name, own)
                        if terms is gains
                        else self._leaving(name, self._letters)
                    )
                    for axis, index in own.fixed.items():
                        term = self._if(f"{self._letters[axis]} = {self._level(axis, index)}", term)
                    terms.append(term)
        return balance(gains, losses)
