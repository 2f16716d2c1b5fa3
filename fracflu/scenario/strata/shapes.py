"""The shape of each name, and of each expression, in a model with strata."""

from collections.abc import Collection, Iterable, Mapping, Sequence

from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.language.expression import Call, Chain, Name, Node, Number
from fracflu.model.language.parser import parse
from fracflu.model.language.scope import ORDER_NAMES
from fracflu.model.strata import PRIME, Selection, Shape, Strata, heads, stratum_of
from fracflu.scenario.schema.model import ModelSection, require_known
from fracflu.scenario.schema.scenario import ScenarioSection
from fracflu.scenario.schema.tables import ArraySection, TableSection


def axes_named(strata: Strata, by: Sequence[str]) -> Shape:
    """The axes of a list such as [age, age], in the order in which it has them."""
    for name in by:
        require_known(name, strata.levels, "stratum")
    if len(by) > len({*by}) + 1:
        raise InputError(Message("strata.too_many_repeats"))
    return tuple(name + PRIME * (name in by[:at]) for at, name in enumerate(by))


def in_words(shape: Iterable[str]) -> str:
    return " and ".join(map(stratum_of, shape))


def matrix_stratum(shape: Shape) -> str | None:
    """The stratum that a matrix has twice, or None for any other shape."""
    return next((stratum_of(axis) for axis in shape if axis.endswith(PRIME)), None)


def order_head(name: str) -> str:
    """The alpha_ of a name such as alpha_S, or empty text."""
    return next((f"{head}_" for head in ORDER_NAMES if name.startswith(f"{head}_")), "")


class Shapes:
    """Works out the shapes, in which a name that is defined by an expression takes that one's."""

    def __init__(self, strata: Strata, model: ModelSection, scenario: ScenarioSection) -> None:
        self.strata, self._model = strata, model
        self.compartments: dict[str, Shape] = {}
        for name in model.compartments:
            listed = model.compartments[name] if isinstance(model.compartments, dict) else None
            with under("model", "compartments", name):
                own = axes_named(strata, [*strata.levels] if listed is None else listed)
            self.compartments[name] = strata.ordered(own)
        owners = [(("model",), model), ((), scenario)]
        owners += [(("cases", name), case) for name, case in scenario.cases.items() if case]
        self._values = [
            ((*key, "parameters", name), value)
            for key, owner in owners
            for name, value in getattr(owner, "parameters", {}).items()
        ]
        estimated = scenario.fit.estimate if scenario.fit else ()
        added = [key[-1] for key, _ in self._values] + [n for n in estimated if n.isidentifier()]
        added = [name for name in added if name not in {*model.compartments, *model.define}]
        self._settle([*model.parameters, *added])
        # What the scenario adds may be only an element of an array.
        arrays = {name: own for name, own in self.known.items() if own and name not in self.flows}
        parts = {name for name in added if any(head in arrays for head in heads(name))}
        others = {name: own for name, own in arrays.items() if name not in parts}
        parts = {name for name in parts if strata.readings(name, others)}
        self._settle([*model.parameters, *(name for name in added if name not in parts)])

    def _settle(self, parameters: Collection[str]) -> None:
        model = self._model
        self.parameters: dict[str, Shape] = dict.fromkeys(parameters, ())
        self.definitions: dict[str, Shape] = dict.fromkeys(model.define, ())
        self.flows: dict[str, Shape] = dict.fromkeys(model.flows, ())
        self.known: dict[str, Shape] = {}
        # A declared name wins over a flow. Shapes only grow, so this ends.
        while self.known != (
            now := self.flows | self.parameters | self.definitions | self.compartments
        ):
            self.known = now
            for key, value in self._values:
                if (name := key[-1]) in self.parameters:
                    with under(*key):
                        self.parameters[name] = self._joined(
                            self.parameters[name], self._of_value(value)
                        )
            for name, source in model.define.items():
                self.definitions[name] = self._joined(now[name], self.of(parse(source)))
            for name, flow in model.flows.items():
                ends = (
                    [Name(flow.source)]
                    if flow.source
                    else [Name(flow.target or ""), parse(flow.rate)]
                )
                self.flows[name] = self._joined(self.flows[name], *map(self.of, ends))

    def _joined(self, *shapes: Iterable[str]) -> Shape:
        return self.strata.ordered(axis for shape in shapes for axis in shape)

    def _of_value(self, value: object) -> Shape:
        if isinstance(value, ArraySection):
            with under("by"):
                return axes_named(self.strata, value.by)
        formulas = (value.values or ()) if isinstance(value, TableSection) else [value]
        return self._joined(*(self.of(parse(x)) for x in formulas if isinstance(x, str)))

    def is_declared(self, name: str) -> bool:
        """Whether the name is taken, so that it does not stand for a flow of that name."""
        return any(name in own for own in (self.parameters, self.definitions, self.compartments))

    def of(self, node: Node) -> Shape:
        """The shape of an expression. Its faults are left for its expansion to find."""
        if isinstance(node, Number):
            return ()
        if isinstance(node, Name):
            found = self.readings(node.name)
            return found[0].shape if len(found) == 1 else ()
        shapes = [*map(self.of, node.operands)]
        if isinstance(node, Chain):
            return self._joined(*shapes)
        if self.readings(node.function):  # at an earlier time
            return self._joined(self.of(Name(node.function)), *shapes)
        if node.function == "sum":
            summed = self.summed(node)
            return tuple(axis for axis in shapes[0] if axis not in summed)
        if node.function == "outer" and (own := shapes[0] + shapes[1]):
            return self._joined(own, [stratum_of(own[0]) + PRIME])
        axes = self._joined(*shapes)
        return tuple(x for x in axes if not (node.function == "@" and x.endswith(PRIME)))

    def summed(self, call: Call) -> Shape:
        """The axes over which a sum runs. Of a matrix, `sum(C, age)` adds up each row."""
        shape = self.of(call.operands[0])
        named = [x.name for x in call.operands[1:] if isinstance(x, Name)]
        return tuple(x + PRIME * (x + PRIME in shape) for x in named) if named else shape

    def readings(self, name: str) -> list[Selection]:
        """What a name in an expression may stand for. Each element has an order of its own."""
        if (found := self.strata.readings(name, self.known)) or not (head := order_head(name)):
            return found
        found = self.strata.readings(name.removeprefix(head), self.compartments)
        return [one._replace(array=head + one.array) for one in found]

    def select(self, name: str, among: Mapping[str, Shape], what: str) -> Selection:
        """The one array or part of an array that the name stands for."""
        if not (found := self.strata.readings(name, among)):
            self.refuse_unknown_level(name, among)
            require_known(name, among, what)
        return self.only(name, found)

    def only(self, name: str, found: Sequence[Selection]) -> Selection:
        if len(found) > 1:
            whole = self.strata.ordered((*found[0].shape, *found[0].fixed))
            example = self.strata.names(found[0].array, whole)[0]
            raise InputError(Message("strata.ambiguous_part", name=name, example=example))
        return found[0]

    def refuse_unknown_level(self, name: str, among: Mapping[str, Shape]) -> None:
        """Explain a name that starts like an element, but has no known levels."""
        for array in (head for head in heads(name) if head in among):
            ending = name.removeprefix(f"{array}_")
            if shape := among[array]:
                cause = Message(
                    "strata.unknown_element", name=name, array=array, by=in_words(shape)
                )
                raise InputError(cause, nearest(name, self.strata.names(array, shape)))
            for stratum in (x for x in self.strata.levels if ending in self.strata.tokens[x]):
                values = {"name": name, "array": array, "stratum": stratum}
                is_parameter = array in self.parameters
                raise InputError(Message("strata.no_elements", **values, is_parameter=is_parameter))
