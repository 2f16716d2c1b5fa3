"""An SBML model as the data of a model file."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import libsbml

from fracflu.errors import InputError, Key
from fracflu.messages.message import Message
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import (
    TIME,
    Call,
    Chain,
    Name,
    Node,
    Number,
    names_in,
    substitute,
    walk,
)
from fracflu.model.language.parser import parse
from fracflu.model.language.scope import dependents, in_dependency_order
from fracflu.model.language.writing import written
from fracflu.scenario.reading.document import Document
from fracflu.scenario.sbml.annotation import Annotation
from fracflu.scenario.sbml.events import event_targets, pulses, settings
from fracflu.scenario.sbml.mathml import PI
from fracflu.scenario.sbml.reactions import Transfer, transfers
from fracflu.scenario.sbml.symbols import Element, SbmlSymbols
from fracflu.scenario.sbml.trees import ZERO, per, product, total

SECONDS: dict[float, str] = {
    1: "seconds",
    60: "minutes",
    3600: "hours",
    86_400: "days",
    604_800: "weeks",
}
SECONDS |= {2_592_000: "months", 2_629_800: "months", 31_536_000: "years", 31_557_600: "years"}


class Translation:
    """The conversion of one SBML model into the sections of a model file.

    A symbol becomes a compartment if reactions or a rate rule change it, a definition if it follows
    the compartments, and otherwise a parameter.
    """

    def __init__(self, model: Element, file: str) -> None:
        self._symbols = symbols = SbmlSymbols(model, file)
        self._targets, self._pulsed = event_targets(symbols)
        self._species = [name for name in symbols.elements if symbols.kind(name) == "species"]
        moved = [n for n in self._species if n not in symbols.assigned and n not in symbols.rates]
        roots = [TIME, *self._targets, *self._pulsed, *symbols.rates, *filter(self._is_free, moved)]
        varying = dependents(in_dependency_order(symbols.assigned, {}), roots)
        # Where a compartment's size changes, it is the amounts that the reactions govern.
        self._amounts = {
            name: symbols.fresh(f"{name}_amount", symbols.elements[name])
            for name in moved
            if varying.intersection(names_in(symbols.volume(name)))
        }
        for name, amount in self._amounts.items():
            if name in self._pulsed:
                with symbols.reading(symbols.elements[name]):
                    raise InputError(
                        Message("sbml.event_sets_state", kind="diluted species", name=name)
                    )
            first, volume = symbols.first.pop(name), symbols.volume(name)
            symbols.first[amount] = first and _amount(first, volume)
            symbols.assigned[name] = per(Name(amount), volume)
        self._transfers = transfers(symbols, self._amounts, symbols.read)
        changed = {end for one in self._transfers for end in one[1:3]} | {*symbols.rates}
        changed |= self._pulsed
        in_order = [self._amounts.get(name, name) for name in symbols.elements]
        self._states = [name for name in dict.fromkeys(in_order) if name in changed]
        self._assigned = in_dependency_order(
            {
                n: x
                for n, x in symbols.assigned.items()
                if n in symbols.read or symbols.kind(n) != "reaction"
            },
            {},
        )
        self._of_state = dependents(self._assigned, self._states)
        self._changing = dependents(self._assigned, [TIME, *self._states, *self._targets])
        self._parameters: dict[str, Node | None] = {}
        self._initial: dict[str, Node | None] = {}
        self._place_first_values()

    def _is_free(self, species: str) -> bool:
        element = self._symbols.elements[species]
        return not (element.getConstant() or element.getBoundaryCondition())

    def _place_first_values(self) -> None:
        """Sort the first values into initial values and parameters.

        Where one reads a changing symbol X, it reads a new parameter X_initial instead.
        """
        symbols, starts = self._symbols, dict[str, Node]({TIME: ZERO})
        first = {n: x for n, x in symbols.first.items() if n not in symbols.assigned}
        sources = first | self._assigned
        pending = [name for node in first.values() if node for name in names_in(node)]
        for name in pending:  # grows as it goes
            if name in self._changing and name not in starts:
                starts[name] = Name(symbols.fresh(f"{name}_initial", symbols.elements[name]))
                pending += names_in(sources[name] or ZERO)
        for name, node in sources.items():
            at_start = node and substitute(node, starts)
            if isinstance(own := starts.get(name), Name):
                self._parameters[own.name], at_start = at_start, own
            if name in self._states:
                self._initial[name] = at_start
            elif name not in self._of_state:
                self._parameters[name] = self._assigned.get(name, at_start)

    def _value_of(self, node: Node) -> float:
        known = {
            name: x for name, x in self._parameters.items() if x and name not in self._changing
        }
        known[PI.name] = Number(math.pi)
        needed, values = set(names_in(node)), dict[str, float]()
        ordered = in_dependency_order(known, {})
        for name in reversed(ordered):
            needed.update(names_in(ordered[name]) if name in needed else ())
        if missing := sorted(needed - known.keys()):
            raise InputError(Message("sbml.no_value", name=missing[0]))
        for name in (name for name in ordered if name in needed):
            values[name] = evaluate(ordered[name], values)
        return evaluate(node, values)

    def document(self) -> Document:
        """The model file's data, with the line of the SBML file that each entry comes from."""
        symbols, model = self._symbols, self._symbols.model
        define = {name: node for name, node in self._assigned.items() if name in self._of_state}
        data: dict[str, Any] = {"define": define, **self._dynamics()}
        data["initial"] = {name: node for name, node in self._initial.items() if node}
        data["interventions"] = self._interventions()
        annotation = Annotation.of(model)
        data |= self._infections(annotation)
        read = {n for node in _nodes([data, self._parameters]) for n in names_in(node)}
        # Of the constants, only the species have a column, unless there is nothing else to show.
        parameters = {
            n: x for n, x in self._parameters.items() if n in read or (x and self._is_shown(n))
        }
        shown = [n for n in symbols.ids if n in {*parameters, *define} and self._has_column(n)]
        compartments = self._states or [symbols.fresh("placeholder", model)]
        if not self._states:
            data |= {"equations": {compartments[0]: ZERO}, "initial": {compartments[0]: ZERO}}
        names = [*compartments, *parameters, *define]
        data = {
            "title": model.getName() or model.getId() or None,
            "compartments": [*map(Name, compartments)],
            "parameters": parameters,
            **data,
            "outputs": {name: Name(name) for name in shown},
            "time": {"unit": unit} if (unit := _time_unit(model) or annotation.unit) else None,
            "descriptions": {
                name: text
                for name in names
                if name in symbols.ids
                and (text := symbols.elements[name].getName()) not in ("", name)
            },
        }
        renamed = self._renamed(data, names, [*compartments, *shown])
        places: dict[Key, str] = {
            (section, renamed.get(name, name)): symbols.place(symbols.elements[name])
            for section in ("parameters", "define", "flows", "equations", "initial", "outputs")
            for name in data.get(section, ())
            if name in symbols.elements
        }
        texts = {key: _as_text(part, renamed, key) for key, part in data.items() if part}
        return Document(symbols.file, texts, places, warnings=tuple(symbols.warnings))

    def _is_shown(self, name: str) -> bool:
        """Whether to keep a parameter that nothing reads."""
        return (
            self._symbols.kind(name) in ("species", "parameter")
            or name in self._changing
            or not self._states
        )

    def _has_column(self, name: str) -> bool:
        kind = self._symbols.kind(name)
        return kind == "species" or (
            kind != "reaction" and (name in self._changing or not self._states)
        )

    def _dynamics(self) -> dict[str, Any]:
        """The section of flows, or that of equations if a rate rule gives a whole equation."""
        if not self._symbols.rates and (self._transfers or not self._pulsed):
            uses = Counter(one.reaction for one in self._transfers)
            return {
                "flows": dict(self._flow(one, uses[one.reaction] == 1) for one in self._transfers)
            }
        return {
            "equations": {
                name: self._symbols.rates.get(name)
                or total(
                    (one.rate for one in self._transfers if one.target == name),
                    (one.rate for one in self._transfers if one.source == name),
                )
                for name in self._states
            }
        }

    def _flow(self, one: Transfer, is_alone: bool) -> tuple[str, dict[str, Node]]:
        symbols, name = self._symbols, one.reaction
        if not is_alone or name in symbols.read:
            name = symbols.fresh(f"{name}_{one.source or one.target}", symbols.elements[name])
        ends = {key: Name(end) for key, end in (("from", one.source), ("to", one.target)) if end}
        return name, {**ends, "rate": one.rate}

    def _infections(self, annotation: Annotation) -> dict[str, Any]:
        """The sections `infected` and `new_infections`, from the annotation of an export."""
        symbols, rates = self._symbols, {n: parse(x) for n, x in annotation.infected.items() if x}
        known = {*symbols.ids, "t", PI.name}
        stale = [name for name in annotation.infected if name not in self._states]
        if stale := stale + [
            n for rate in rates.values() for n in names_in(rate) if n not in known
        ]:
            symbols.warnings.append(Message("sbml.stale_annotation", name=stale[0]))
            return {}
        laws = {own.getId(): symbols.assigned[own.getId()] for own in symbols.reactions}
        return {
            "infected": [*map(Name, annotation.infected)],
            "new_infections": {name: substitute(rate, laws) for name, rate in rates.items()},
        }

    def _interventions(self) -> list[dict[str, Any]]:
        spans: dict[tuple[Node, Node | None], dict[str, Node]] = defaultdict(dict)
        for one in settings(self._symbols, self._targets, self._changing, self._value_of):
            spans[one.start, one.end][one.parameter] = one.value
        changes: list[dict[str, Any]] = [
            {"start": start, **({"end": end} if end else {}), "set": values}
            for (start, end), values in spans.items()
        ]
        found = pulses(self._symbols, self._pulsed, self._changing, self._value_of)
        return changes + [{"at": time, "add": jumps} for time, jumps in found]

    def _renamed(
        self, data: dict[str, Any], names: list[str], columns: list[str]
    ) -> dict[str, str]:
        """New names for ids that would hide time, a function in use, or a result's column."""
        symbols = self._symbols
        called = {x.function for node in _nodes(data) for x in walk(node) if isinstance(x, Call)}
        reserved = {"t", *called, *({"alpha", "case"} & {*columns})}
        renamed = {
            name: symbols.fresh(name, symbols.elements[name])
            for name in (*names, *data.get("flows", ()))
            if name in reserved
        }
        symbols.warnings += [
            Message("sbml.reserved_name", name=a, new_name=b) for a, b in renamed.items()
        ]
        return renamed


def _amount(concentration: Node, volume: Node) -> Node:
    if isinstance(concentration, Chain) and concentration.operators == "/":
        amount, divisor = concentration.operands
        if divisor == volume:
            return amount
    return product([concentration, volume])


def _nodes(data: Any) -> Iterable[Node]:
    if isinstance(data, dict | list):
        return [n for x in (data.values() if isinstance(data, dict) else data) for n in _nodes(x)]
    return [data] if isinstance(data, Node) else []


def _as_text(data: Any, renamed: dict[str, str], key: str = "") -> Any:
    """The data with its expression trees written out as text, under the new names."""
    if isinstance(data, dict):
        own = {} if key == "time" else renamed
        return {own.get(k, k): _as_text(x, renamed) for k, x in data.items()}
    if isinstance(data, list):
        return [_as_text(x, renamed) for x in data]
    if not isinstance(data, Node):
        return data
    return written(substitute(data, {old: Name(new) for old, new in renamed.items()}))


def _time_unit(model: Element) -> str | None:
    name = model.getTimeUnits() or "time"
    definition = model.getUnitDefinition(name)
    if definition is None or definition.getNumUnits() != 1:
        return "seconds" if name == "second" else None
    unit = definition.getUnit(0)
    seconds = unit.getMultiplier() * 10.0 ** min(unit.getScale(), 30)
    is_time = unit.getKind() == libsbml.UNIT_KIND_SECOND
    return SECONDS.get(round(seconds, 9), f"{seconds:g} s") if is_time else None
