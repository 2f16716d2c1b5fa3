"""What names mean: binding them, and ordering definitions by what they depend on."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter

from fracflu import limits
from fracflu.errors import InputError, Key
from fracflu.functions import FUNCTIONS
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.language.expression import (
    ORDER,
    RT,
    TIME,
    Call,
    Chain,
    Delay,
    Name,
    Node,
    Number,
    flow_key,
    names_in,
    own_order,
    substitute,
    walk,
)
from fracflu.model.language.parser import NOISE, not_a_function, parse
from fracflu.model.language.writing import written

ORDER_NAMES = ("alpha", "α", "order")
_OWN_ORDER_HEADS = tuple(f"{name}_" for name in ORDER_NAMES)
BUILT_IN: dict[str, Node] = {
    "t": Name(TIME),
    **dict.fromkeys(ORDER_NAMES, Name(ORDER)),
    "pi": Number(math.pi),
    "π": Number(math.pi),
    "e": Number(math.e),
}
NOT_FINITE = ("nan", "inf", "infinity")  # unless declared, these were meant as numbers


class Scope:
    """The names that expressions may use. A declared name wins over a flow or a built-in one."""

    def __init__(
        self,
        parameters: Collection[str],
        compartments: Collection[str],
        definitions: Mapping[str, str | float],
        flows: Mapping[str, str | float],
        changing: Collection[str] = (),
    ) -> None:
        """`flows` has each one's rate. The `changing` parameters vary in some run."""
        variables, self._compartments = [*compartments, *definitions], set(compartments)
        self.parameters, self.variables = set(parameters), set(variables)
        self._sources, self._changing = {**flows, **definitions}, changing
        self.late_parameters: dict[str, Delay] = {}
        self._written_out: dict[tuple[str, Chain], Node] = {}
        self.delays: dict[str, Delay] = {}
        self._declared = dict.fromkeys([*parameters, *variables])
        orders = {head + c: Name(own_order(c)) for c in compartments for head in _OWN_ORDER_HEADS}
        meanings = BUILT_IN | orders | {name: Name(flow_key(name)) for name in flows}
        self._meanings = {
            name: node for name, node in meanings.items() if name not in self._declared
        }
        self._of_state = self.variables | {flow_key(name) for name in flows}
        self.used: set[str] = set()
        self.as_written: dict[object, Node] = {}  # each expression, before its names are bound

    def kind_of(self, name: str) -> str:
        """What the name is declared as; empty if it is not."""
        if name in self._compartments:
            return "compartment"
        if name in self.parameters:
            return "parameter"
        if name in self.variables:
            return "definition"
        return "flow" if flow_key(name) in self._of_state else ""

    @contextmanager
    def including(self, outputs: Mapping[str, Node]) -> Iterator[None]:
        """Within the block, an output's name stands for its bound expression."""
        before = self._meanings
        self._meanings = before | dict(outputs)
        try:
            yield
        finally:
            self._meanings = before

    def bind_output(self, source: str | float) -> Node:
        """The tree of an expression that may also use Rt."""
        with self.including({} if self.kind_of("Rt") else {"Rt": Name(RT)}):
            return self.bind(source)

    def bind(self, source: str | float | Node) -> Node:
        """The tree of an expression that may use compartments, flows, parameters and time."""
        if isinstance(node := parse(source), Number):
            return node
        if any(isinstance(part, Call) for part in walk(node)):
            node = self._without_times(node)
            for part in walk(node):
                if isinstance(part, Call):
                    self._check_call(part.function)
        self.as_written[source if isinstance(source, str) else id(node)] = node
        for name in names_in(node):
            if not (self._is_known(name) or name in self.delays or name in self.late_parameters):
                raise self._unknown(name)
        if not self._meanings.keys().isdisjoint(names_in(node)):
            node = substitute(node, self._meanings)
        self.used.update(names_in(node))
        return node

    def bind_parameter(self, source: str | float) -> Node:
        """The tree of an expression that may not depend on the state."""
        node = self.bind(source)
        if names := self._state_in(node):
            raise InputError(Message("expression.state_in_parameter", name=names[0]))
        if names := [name for name in names_in(node) if name in self.late_parameters]:
            raise InputError(Message("expression.delay_in_parameter", term=names[0]))
        return node

    def _state_in(self, node: Node) -> list[str]:
        return [name for name in names_in(node) if name in self._of_state or name in self.delays]

    def _is_known(self, name: str) -> bool:
        return name in self.parameters or name in self.variables or name in self._meanings

    def _is_a_name(self, function: str) -> bool:
        is_flow = self.kind_of(function) and function not in FUNCTIONS
        return bool(is_flow) or function in self._declared

    def _without_times(self, node: Node, within: tuple[str, ...] = ()) -> Node:
        """The node with X for X(t), and a name of its own for each X(t - tau)."""
        if isinstance(node, Number | Name):
            return node
        if isinstance(node, Call) and self._is_a_name(node.function):
            (time, *others), is_time = node.operands, self._meanings.get("t") == BUILT_IN["t"]
            if is_time and not others and time == Name("t"):
                return Name(node.function)
            if (
                is_time
                and isinstance(time, Chain)
                and (time.operands[0], time.operators[0] in "+-", others) == (Name("t"), True, [])
            ):
                return self._delayed(node.function, time, within)
        return replace(node, operands=tuple(self._without_times(x, within) for x in node.operands))

    def _delayed(self, name: str, time: Chain, within: tuple[str, ...]) -> Node:
        label, kind = f"{name}({written(time)})", self.kind_of(name)
        if kind in ("definition", "flow"):  # which is delayed through all that it reads
            if name in within:
                cycle = " -> ".join((*within[within.index(name) :], name))
                raise InputError(Message("expression.circular", cycle=cycle))
            if (key := (name, time)) not in self._written_out:
                earlier = self._earlier(parse(self._sources[name]), time)
                self._written_out[key] = self._without_times(earlier, (*within, name))
                check_size({}, [self._written_out[key]])
            return self._written_out[key]
        flipped = time.operators.translate(str.maketrans("+-", "-+"))
        lag = self.bind(written(Chain(flipped, (Number(0.0), *time.operands[1:]))))
        if followed := self._state_in(lag):
            raise InputError(Message("expression.lag_reads_state", term=label, name=followed[0]))
        if kind == "compartment":
            self.delays[label] = Delay(label, name, lag)
        elif name in self._changing:
            self.late_parameters[label] = Delay(label, name, lag)
            self.used.add(name)
        else:
            return Name(name)
        return Name(label)

    def _earlier(self, node: Node, time: Chain) -> Node:
        """The parsed expression at that time: X(t - tau) for X, and X(t - tau - s) for X(t - s)."""
        if isinstance(node, Name) and self.kind_of(node.name):
            return Call(node.name, (time,))
        if isinstance(node, Number | Name):
            return time if node == Name("t") else node
        if isinstance(node, Call) and self._is_a_name(node.function):
            own = node.operands[0]
            if isinstance(own, Chain) and own.operands[0] == Name("t") and own.operators[0] in "+-":
                time = Chain(time.operators + own.operators, time.operands + own.operands[1:])
            elif own != Name("t"):
                return node
            return Call(node.function, (time,))
        return replace(node, operands=tuple(self._earlier(x, time) for x in node.operands))

    def _check_call(self, function: str) -> None:
        if function not in FUNCTIONS:
            raise InputError(not_a_function(function))
        if function != "neg" and (function in self.parameters or function in self.variables):
            is_gamma = FUNCTIONS[function].name == "gamma"
            raise InputError(
                Message("expression.name_as_function", name=function, is_gamma=is_gamma)
            )

    def _suggestions(self, name: str) -> list[str]:
        """The built-in names to suggest. Those like alpha_S are many, and only for a like name."""
        is_order = name.startswith(_OWN_ORDER_HEADS)
        return [n for n in self._meanings if is_order or not n.startswith(_OWN_ORDER_HEADS)]

    def _unknown(self, name: str) -> InputError:
        if name == "Rt":
            return InputError(Message("seasons.rt_outside_outputs"))
        if NOISE.fullmatch(name):
            return InputError(Message("expression.noise", name=name, is_name=True))
        spellings = {known.lower() for known in (*self._declared, *self._meanings)}
        if name.lower() in NOT_FINITE and name.lower() not in spellings:
            return InputError(Message("expression.not_finite", name=name))
        hint = nearest(name, [*self._declared, *self._suggestions(name)])
        longest_first = sorted(self._declared, key=len, reverse=True)
        factors = re.findall("|".join(longest_first), name)
        if len(factors) > 1 and "".join(factors) == name:
            hint = Message("expression.product_meant", product="*".join(factors))
        return InputError(Message("expression.unknown_name", name=name, hint=hint))


def in_dependency_order(
    definitions: Mapping[str, Node], keys: Mapping[str, Key]
) -> dict[str, Node]:
    """Each definition after those that it uses. `keys` says where each stands in its file."""
    graph = {
        name: [used for used in names_in(node) if used in definitions]
        for name, node in definitions.items()
    }
    try:
        return {name: definitions[name] for name in TopologicalSorter(graph).static_order()}
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise InputError(
            Message("expression.circular", cycle=" -> ".join(cycle)), key=keys.get(cycle[0], ())
        ) from None


def dependents(definitions: Mapping[str, Node], roots: Collection[str]) -> set[str]:
    """The roots and every name defined through them; `definitions` is in dependency order."""
    found = set(roots)
    for name, node in definitions.items():
        if not found.isdisjoint(names_in(node)):
            found.add(name)
    return found


def check_size(definitions: Mapping[str, Node], outputs: Collection[Node]) -> None:
    """Refuse outputs that are too large once the definitions, in dependency order, are put in."""
    known: dict[str, tuple[int, int]] = {}

    def measure(node: Node) -> tuple[int, int]:
        if isinstance(node, Number):
            return 1, 0
        if isinstance(node, Name):
            return known.get(node.name, (1, 0))
        sizes, depths = zip(*map(measure, node.operands), strict=True)
        size = 1 + sum(sizes)
        if isinstance(node, Call) and FUNCTIONS[node.function].repeats_operands:
            size *= max(2, len(sizes))
        return min(size, limits.MODEL_TERMS + 1), 1 + max(depths)

    for name, node in definitions.items():
        known[name] = measure(node)
    measures, deepest = [measure(node) for node in outputs], 2 * limits.EXPRESSION_DEPTH
    for size, depth in [*known.values(), (sum(size for size, _ in measures), 0), *measures]:
        if size > limits.MODEL_TERMS or depth > deepest:
            raise InputError(
                Message("expression.too_large", terms=limits.MODEL_TERMS, levels=deepest)
            )
