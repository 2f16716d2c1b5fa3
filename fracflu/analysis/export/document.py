"""One case as an SBML document: flows become reactions, and interventions events."""

import re
from html import escape
from typing import Any

import libsbml

from fracflu.analysis.export.mathml import tree_of
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import printable
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import (
    TIME,
    Call,
    Chain,
    Name,
    Node,
    Number,
    flow_key,
    names_in,
    substitute,
)
from fracflu.model.language.latex import GREEK
from fracflu.model.language.scope import dependents
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.scenario import Scenario
from fracflu.version import __version__

SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400, "weeks": 604_800}
SECONDS |= {"months": 2_629_800, "years": 31_557_600}
_SPELT = str.maketrans({letter: name for name, letter in reversed(GREEK.items())})


class DocumentWriter:
    """Builds the SBML Level 3 document of one case, at order 1."""

    def __init__(self, scenario: Scenario, case: Case) -> None:
        if case.history:
            raise InputError(Message("sbml.history_not_exported"), key=("history",))
        self._scenario, self._case, model = scenario, case, case.model
        self._document = libsbml.SBMLDocument(3, 2)
        self._model = self._document.createModel()
        order = Order((1.0,) * len(model.compartments))
        self._values, orders = case.values_at(0.0, order), case.with_outputs.order_values(order)
        self._meanings: dict[str, str | Node] = dict.fromkeys(orders, Number(1.0))
        self._meanings |= {
            d.name: Call("delay", (Name(d.compartment), d.lag)) for d in model.delays
        }
        self._ids: set[str] = set()
        names = [*model.compartments, *case.parameters, *model.definitions]
        for name in sorted(names, key=lambda name: not name.isascii()):
            self._meanings[name] = self._new_id(name.removeprefix(flow_key("")))
        changed = [change.parameter for one in case.interventions for change in one.changes]
        self._changing = dependents(case.regime().definitions, [TIME, *changed])
        self._constants = {n: x for n, x in self._values.items() if n not in self._changing}

    def text(self) -> str:
        """Build the document and return its XML. Call this only once."""
        self._describe()
        self._add_species()
        self._add_parameters()
        self._add_dynamics()
        for name, node in zip(self._scenario.outputs, self._case.outputs, strict=True):
            if node not in (Name(name), Name(flow_key(name))):  # which are there already
                self._parameter(self._new_id(name), name, node, is_constant=False)
        return str(libsbml.writeSBMLToString(self._document))

    def _new_id(self, name: str) -> str:
        own = re.sub(r"[^A-Za-z0-9_]|^(?=\d)|^$", "_", name.translate(_SPELT))
        while own in self._ids:
            own += "_"
        self._ids.add(own)
        return own

    def _tree(self, node: Node) -> Any:
        return tree_of(node, self._meanings, self._constants)

    def _label(self, element: Any, own_id: str | Node, name: str) -> None:
        element.setId(own_id)
        meaning = self._scenario.model_file.section.descriptions.get(name)
        element.setName(printable(meaning or name))

    def _describe(self) -> None:
        model, scenario = self._model, self._scenario
        model.setId(self._new_id("model"))
        model.setName(printable(scenario.title))
        sentences = (
            f"Written by fracflu {__version__}. SBML has no fractional derivative, so this is the "
            f"model at order 1. {scenario.model_file.section.reference or ''}"
        )
        body = f'<body xmlns="http://www.w3.org/1999/xhtml"><p>{escape(printable(sentences))}</p></body>'
        model.setNotes(body)
        if seconds := SECONDS.get(scenario.unit.lower().removesuffix("s") + "s"):
            definition = model.createUnitDefinition()
            definition.setId("time_unit")
            unit = definition.createUnit()
            unit.initDefaults()
            unit.setKind(libsbml.UNIT_KIND_SECOND)
            unit.setMultiplier(seconds)
            model.setTimeUnits("time_unit")

    def _add_species(self) -> None:
        case, compartment = self._case, self._model.createCompartment()
        compartment.setId(self._new_id("population"))
        compartment.setSize(1)
        compartment.setConstant(True)
        for name, value in zip(
            case.initial, case.initial_state(self._values).tolist(), strict=True
        ):
            species = self._model.createSpecies()
            self._label(species, self._meanings[name], name)
            species.setCompartment(compartment.getId())
            species.setInitialAmount(value)
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(False)
            species.setConstant(False)
            self._start(species.getId(), case.initial[name])

    def _start(self, own_id: str | Node, node: Node) -> None:
        """Add a first value's formula too, so that the value follows the constants it reads."""
        if names_in(node) and self._changing.isdisjoint(names_in(node)):
            assignment = self._model.createInitialAssignment()
            assignment.setSymbol(own_id)
            assignment.setMath(self._tree(node))

    def _parameter(self, own_id: str | Node, name: str, node: Node, is_constant: bool) -> None:
        parameter = self._model.createParameter()
        self._label(parameter, own_id, name)
        parameter.setConstant(is_constant)
        if is_constant:
            parameter.setValue(evaluate(node, self._values))
            self._start(own_id, node)
        else:
            rule = self._model.createAssignmentRule()
            rule.setVariable(own_id)
            rule.setMath(self._tree(node))

    def _helper(self, name: str, node: Node, is_constant: bool) -> Name:
        own_id = self._new_id(name)
        self._meanings[f"id {own_id}"] = own_id
        self._parameter(own_id, own_id, node, is_constant)
        return Name(f"id {own_id}")

    def _add_parameters(self) -> None:
        """Add the parameters, and for each intervention a switch that events turn.

        A parameter that an intervention changes gets a rule which reads that switch.
        """
        nodes = dict(self._case.parameters)
        for index, (start, end, changes, _) in enumerate(self._case.interventions, 1):
            is_on = Call("geq", (self._switch(f"intervention_{index}", start, end), Number(1.0)))
            for change in changes:
                name = change.parameter
                is_constant = self._constants.keys() >= {*names_in(nodes[name])}
                before = self._helper(f"{name}_before_{index}", nodes[name], is_constant)
                amount = substitute(change.amount, {name: before})
                after = Chain("*", (before, amount)) if change.scales else amount
                nodes[name] = Call("piecewise", (after, is_on, before))
        for name, node in nodes.items():
            self._parameter(self._meanings[name], name, node, name not in self._changing)

    def _switch(self, name: str, start: Node, end: Node | None) -> Name:
        switch = self._helper(name, Number(0.0), is_constant=True)
        parameter = self._model.getParameter(self._meanings[switch.name])
        parameter.setConstant(False)
        times = [evaluate(node, self._values) for node in (start, end) if node]
        for time, value in zip(
            times if len({*times}) == len(times) else (), (1.0, 0.0), strict=False
        ):
            event = self._model.createEvent()
            event.setUseValuesFromTriggerTime(True)
            trigger = event.createTrigger()
            trigger.setInitialValue(False)
            trigger.setPersistent(True)
            trigger.setMath(self._tree(Call("geq", (Name(TIME), Number(time)))))
            assignment = event.createEventAssignment()
            assignment.setVariable(parameter.getId())
            assignment.setMath(self._tree(Number(value)))
        return switch

    def _add_dynamics(self) -> None:
        model = self._case.model
        flows = {flow_key(flow.name): flow for flow in model.flows}
        for name, node in model.definitions.items():
            if name not in flows:
                self._parameter(self._meanings[name], name, node, is_constant=False)
                continue
            reaction, (own, source, target) = self._model.createReaction(), flows[name]
            self._label(reaction, self._meanings[name], own)
            reaction.setReversible(False)
            reaction.createKineticLaw().setMath(self._tree(node))
            for end, create in (
                (source, reaction.createReactant),
                (target, reaction.createProduct),
            ):
                if end:
                    reference = create()
                    reference.setSpecies(self._meanings[end])
                    reference.setStoichiometry(1)
                    reference.setConstant(True)
            read = {
                *names_in(node),
                *(d.compartment for d in model.delays if d.name in names_in(node)),
            }
            for other in (n for n in model.compartments if n in read - {source, target}):
                reaction.createModifier().setSpecies(self._meanings[other])
        for name, node in zip(model.compartments, () if flows else model.equations, strict=False):
            rule = self._model.createRateRule()
            rule.setVariable(self._meanings[name])
            rule.setMath(self._tree(node))
