"""Long formulas made readable, by giving names to their repeated or widest parts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fracflu.messages.message import Notation
from fracflu.model.language.expression import Call, Chain, Name, Node, names_in, walk
from fracflu.model.language.latex import printed_width
from fracflu.model.printing import Formula, Printer

LONG = 100  # characters of text, from which a repeated sum is worth a name
SHORTEST_NAMED = 15  # characters
WIDEST_TERM = 54  # letters when typeset, since a line can break only between terms


class Abridged(NamedTuple):
    """Some formulas, written with named factors. A factor may use those before it."""

    formulas: tuple[Formula, ...]
    factors: dict[Notation, Formula]


def abridged(printer: Printer, trees: Sequence[Node]) -> Abridged | None:
    """The formulas with their factors named, or None if they are short enough as they are."""
    work = _Abridger(printer, trees)
    factors: dict[Notation, Formula] = {}
    names: dict[str, Notation] = {}

    def printed(tree: Node) -> Formula:
        for name in names_in(tree):
            if name in work.parts and name not in names:
                formula = printed(work.parts[name])
                names[name] = printer.symbols.factor(formula.text)
                factors[names[name]] = formula
        return printer.knowing(names).of_tree(tree)

    return Abridged(tuple(map(printed, work.trees)), factors) if work.parts else None


class _Abridger:
    def __init__(self, printer: Printer, trees: Sequence[Node]) -> None:
        self.printer, self.trees, self.parts = printer, list(trees), dict[str, Node]()
        while (part := self._repeated() or self._too_wide()) is not None:
            name = f"#K{len(self.parts)}"
            self.trees = [_replaced(tree, part, name) for tree in self.trees]
            self.parts = {n: _replaced(tree, part, name) for n, tree in self.parts.items()}
            self.parts[name] = part

    def _length(self, node: Node) -> int:
        return len(self.printer.of_tree(node).text)

    def _width(self, node: Node) -> float:
        return printed_width(self.printer.of_tree(node).latex)

    def _repeated(self) -> Node | None:
        """The repeated sum whose name would save most, while any formula is still long."""
        wholes = [*self.trees, *self.parts.values()]
        if max(map(self._length, wholes), default=0) <= LONG:
            return None
        counts = Counter(part for whole in wholes for part in [*walk(whole)][1:] if _is_sum(part))
        savings = {
            part: (count - 1) * self._length(part)
            for part, count in counts.items()
            if count > 1 and self._length(part) >= SHORTEST_NAMED
        }
        return max(savings, key=savings.__getitem__, default=None)

    def _too_wide(self) -> Node | None:
        """The part to take out of a term that does not fit a line."""
        for whole in (*self.trees, *self.parts.values()):
            for term in whole.operands if isinstance(whole, Chain) and _is_sum(whole) else [whole]:
                if self._width(term) > WIDEST_TERM and (part := self._part_of(term)):
                    return part
        return None

    def _part_of(self, term: Node) -> Node | None:
        """The widest sum, which can break across lines; or else half of the widest product."""
        parts = [part for part in walk(term) if isinstance(part, Chain)]
        sums = [part for part in parts if _is_sum(part) and self._width(part) > WIDEST_TERM / 4]
        halves = [half for part in parts for half in _first_half(part)]
        halves = [half for half in halves if half != term]
        return max(sums or halves, key=self._width, default=None)


def _is_sum(node: Node) -> bool:
    return isinstance(node, Chain) and node.operators[0] in "+-"


def _first_half(term: Node) -> list[Chain]:
    """The first half of the factors of a product, if that is more than one."""
    if not isinstance(term, Chain) or _is_sum(term):
        return []
    count = (term.operators.count("*") + 2) // 2
    return [Chain("*" * (count - 1), term.operands[:count])] if count > 1 else []


def _replaced(tree: Node, part: Node, name: str) -> Node:
    """The tree with the name in place of the part, which may also be the start of a product."""
    if tree == part:
        return Name(name)
    if not isinstance(tree, Chain | Call):
        return tree
    if isinstance(tree, Chain) and isinstance(part, Chain) and {*part.operators} == {"*"}:
        count = len(part.operands)
        if Chain(tree.operators[: count - 1], tree.operands[:count]) == part:
            tree = Chain(tree.operators[count - 1 :], (Name(name), *tree.operands[count:]))
    return replace(tree, operands=tuple(_replaced(x, part, name) for x in tree.operands))
