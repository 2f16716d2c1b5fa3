"""How a report names a scenario's quantities and runs."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import Protocol, TypeVar

from fracflu.messages.phrases import counted
from fracflu.model.language.expression import ORDER, Call, Node, flow_key, own_order, substitute
from fracflu.model.language.latex import latex
from fracflu.output.grouping import alike
from fracflu.output.report.blocks import (
    R0,
    Block,
    CaptionedTable,
    Figure,
    Heading,
    Math,
    Paragraph,
    Rounded,
    Span,
    joined,
    spans,
)
from fracflu.scenario.scenario import Scenario

MOST_GROUPS = 8
LONGEST_ORDERS = 40  # characters


class OfRun(Protocol):
    """Any result that belongs to one case and order."""

    @property
    def case(self) -> str: ...
    @property
    def alpha(self) -> float | str | None: ...


AnyRun = TypeVar("AnyRun", bound=OfRun)


class Names:
    """The symbols and labels of one scenario, so that all sections use the same."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.has_cases = len(scenario.cases) > 1
        self.symbols, self.glyphs = scenario.symbols, scenario.symbols.glyphs

    def math(self, latex: str) -> Math:
        """A formula in which each <field> is the letter of that role."""
        return Math(self.symbols.filled(latex).latex)

    @property
    def order(self) -> Math:
        return Math(self.glyphs[ORDER])

    def of(self, name: str) -> Math:
        """The symbol of a compartment, parameter or other name of the model."""
        return Math(self.symbols.of(name).latex)

    def expression(self, node: Node) -> str:
        return latex(node, self.glyphs)

    def rates(self, waiting: Collection[str] = ()) -> dict[str, Node]:
        """Each flow written out, with W(…) round those that have a waiting time."""
        definitions, rates = self.scenario.model.definitions, dict[str, Node]()
        for key in filter(self.scenario.strata.is_made_up, definitions):
            rates[key] = substitute(definitions[key], rates)
            if key.removeprefix(flow_key("")) in waiting:
                rates[key] = Call(self.symbols["wait"], (rates[key],))
        return rates

    def factor(self, label: str) -> Span:
        """The symbol of what a study varies or estimates, such as beta, initial.S or alpha.S."""
        kind, _, name = label.partition(".")
        if label == "alpha":
            return self.order
        if kind == "alpha":
            return self.of(own_order(name))
        if kind == "initial" and name:
            return Math(self.of(name).latex + "(0)")
        if kind == "parameters":
            return self.of(name)
        return self.of(label) if label in self.glyphs else label.replace(".", " of ", 1)

    def summary(self, key: str) -> list[Span]:
        """The label of R0 or of a key of the summary, such as peak_I."""
        for prefix, words in (
            ("peak_time_", "time of peak "),
            ("peak_", "peak "),
            ("final_", "final "),
        ):
            if key.startswith(prefix) and key.removeprefix(prefix) in self.glyphs:
                return [words, self.of(key.removeprefix(prefix))]
        return [R0 if key == "R0" else key]

    def order_value(self, alpha: float | str | None) -> Span:
        """An order as it is shown. A long list of mixed orders is given as its range."""
        if not isinstance(alpha, str):
            return "" if alpha is None else Rounded(alpha, 10)
        if len(alpha) <= LONGEST_ORDERS:
            return alpha
        orders = [*map(float, alpha.split("/"))]
        place = [order.label for order in self.scenario.orders].index(alpha) + 1
        return f"mixed, {min(orders):g}–{max(orders):g} (item {place})"

    @property
    def run_header(self) -> list[Span]:
        return ["Case", self.order]

    def run_cells(self, run: OfRun) -> list[Span]:
        """A run's cells under `run_header`."""
        return [self.case_cell(run.case), self.order_value(run.alpha)]

    def case_cell(self, case: str) -> str:
        """The case's name, or a blank if it is the only one. A table drops a column of blanks."""
        return case if self.has_cases else ""

    def runs(self, runs: Sequence[OfRun]) -> list[Span]:
        """The label of some runs of one case, with their orders."""
        orders = [self.order_value(run.alpha) for run in runs]
        shown = orders if len(orders) <= MOST_GROUPS else [*orders[:3], "…", orders[-1]]
        case = f"Case {runs[0].case}, " if self.has_cases else ""
        return [case, self.order, " = ", *joined(shown)]

    def groups(self, runs: Sequence[AnyRun], key: Callable[[AnyRun], object]) -> list[list[AnyRun]]:
        """Group the runs that have the same case and equal keys."""
        return [own for _, own in alike(self.scenario, runs, lambda run: (run.case, key(run)))]

    def by_group(
        self, groups: Sequence[list[AnyRun]], blocks: Callable[[list[AnyRun]], Iterator[Block]]
    ) -> Iterator[Block]:
        """The blocks of each group of runs, under a heading each if there are several.

        Their captions then name the runs too, as LaTeX may set a table far from its heading.
        """
        for runs in groups[:MOST_GROUPS]:
            if len(groups) > 1:
                yield Heading(self.runs(runs))
            for block in blocks(runs):
                if len(groups) > 1 and isinstance(block, CaptionedTable | Figure):
                    yield replace(block, caption=[*self.runs(runs), ". ", *spans(block.caption)])
                else:
                    yield block
        if left := sum(map(len, groups[MOST_GROUPS:])):
            yield Paragraph(
                f"Left out here: {counted(left, 'further run')}, which report.json has."
            )
