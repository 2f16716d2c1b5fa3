"""One case as an SBML document: flows become reactions, and interventions events."""

import re
from functools import cached_property
from html import escape
from typing import Any

import libsbml

from fracflu.analysis.export.mathml import tree_of
from fracflu.data.times.stamps import DAYS_IN, unit_name
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import printable
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import (
    PI,
    RT,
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
from fracflu.model.language.writing import written
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.binding.schedule import Intervention
from fracflu.scenario.sbml.annotation import Annotation
from fracflu.scenario.scenario import Scenario
from fracflu.version import __version__

SECONDS = {"second": 1, "minute": 60} | {name: 86_400 * days for name, days in DAYS_IN.items()}
MOST_EVENTS = 400
_SPELT = str.maketrans({letter: name for name, letter in reversed(GREEK.items())})
_SPELT |= str.maketrans({"ϵ": "epsilon", "ϕ": "phi"})


class DocumentWriter:
    """Builds the SBML Level 3 document of one case, at order 1."""

    def __init__(self, scenario: Scenario, case: Case) -> None:
        if case.history:
            raise InputError(Message("sbml.history_not_exported"), key=("history",))
        for table in case.tables:
            raise InputError(Message("seasons.table_not_exported", name=table.name), key=table.key)
        self._scenario, self._case, model = scenario, case, case.model
        self._document = libsbml.SBMLDocument(3, 2)
        self._model = self._document.createModel()
        order = Order((1.0,) * len(model.compartments))
        self._values, orders = case.values_at(0.0, order), case.with_outputs.order_values(order)
        self._meanings: dict[str, str | Node] = dict.fromkeys(orders, Number(1.0))
        self._meanings |= {
            d.name: Call("delay", (Name(d.compartment), d.lag))
            for d in (*model.delays, *model.late_parameters)
        }
        self._ids: set[str] = set()
        self._frozen: list[str] = []  # what is written as a number, though parameters decide it
        self._baselines: dict[str, Node] = {}  # the constant that holds an intervention's old value
        self.warnings: list[Message] = []
        names = [*model.compartments, *case.parameters, *model.definitions]
        for name in sorted(names, key=lambda name: not name.isascii()):
            self._meanings[name] = self._new_id(name.removeprefix(flow_key("")))
        changed = [change.parameter for one in case.interventions for change in one.changes]
        self._changing = dependents(case.regime().definitions, [TIME, *changed])
        self._constants = {n: x for n, x in self._values.items() if n not in self._changing}

    def text(self) -> str:
        """Build the document and return its XML. Call this only once."""
        self._describe()
        self._add_parameters()
        self._add_species()
        self._add_dynamics()
        self._add_pulses()
        for name, node in zip(self._scenario.outputs, self._case.outputs, strict=True):
            if RT in names_in(node):
                self.warnings.append(Message("seasons.rt_not_exported", name=name))
            elif node not in (Name(name), Name(flow_key(name))):  # which are there already
                self._parameter(self._new_id(name), name, node, is_constant=False)
        if self._frozen:
            self.warnings.append(Message("sbml.frozen_in_export", what=dict.fromkeys(self._frozen)))
        return str(libsbml.writeSBMLToString(self._document))

    def _new_id(self, name: str) -> str:
        own = re.sub(r"[^A-Za-z0-9_]|^(?=\d)|^$", "_", name.translate(_SPELT))
        while own in self._ids:
            own += "_"
        self._ids.add(own)
        return own

    def _tree(self, node: Node) -> Any:
        return tree_of(node, self._meanings, self._constants, self._frozen)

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
        seconds = SECONDS.get(unit_name(scenario.unit) or scenario.unit.lower().removesuffix("s"))
        annotation = Annotation(self._infected(), "" if seconds else printable(scenario.unit))
        if any(annotation):
            model.setAnnotation(annotation.as_xml())
        if not seconds:
            self.warnings.append(Message("sbml.unit_not_exported", unit=scenario.unit))
        else:
            definition = model.createUnitDefinition()
            definition.setId("time_unit")
            unit = definition.createUnit()
            unit.initDefaults()
            unit.setKind(libsbml.UNIT_KIND_SECOND)
            unit.setMultiplier(seconds)
            model.setTimeUnits("time_unit")

    def _infected(self) -> dict[str, str]:
        """The id of each infected compartment, with its new infections if the model lists those."""
        model, rates = self._case.model, dict[str, Node]()
        is_listed = self._scenario.model_file.section.new_infections or not model.flows
        if is_listed or any(flow.origins for flow in model.flows):
            rates = {name: rate for name, rate in model.new_infections.items() if names_in(rate)}
        if any(delay.name in names_in(rate) for delay in model.delays for rate in rates.values()):
            self.warnings.append(Message("sbml.delayed_infections_not_exported"))
            rates = {}
        trees = {n: Name(x) if isinstance(x, str) else x for n, x in self._meanings.items()}
        texts = {name: written(substitute(rate, trees), {PI: "π"}) for name, rate in rates.items()}
        return {str(self._meanings[name]): texts.get(name, "") for name in model.infected}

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
        if names_in(node := self._at_start(node)):
            assignment = self._model.createInitialAssignment()
            assignment.setSymbol(own_id)
            assignment.setMath(self._tree(node))

    def _at_start(self, node: Node) -> Node:
        """The expression at t = 0 and before any intervention, in the names that are constant."""
        baseline = {**self._case.parameters, **self._baselines, TIME: Number(0.0)}
        while changing := {n: baseline[n] for n in names_in(node) if n in self._changing}:
            node = substitute(node, changing)
        return node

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
        nodes, steps = dict(self._case.parameters), []
        spans = (one for one in self._occurrences if one.changes)
        for index, (start, end, changes, *_) in enumerate(spans, 1):
            switch = self._helper(f"intervention_{index}", Number(0.0), is_constant=True)
            is_on: Node = switch
            events = [(switch, start, 1.0), (switch, end, 0.0)]
            if end and (names_in(start) or names_in(end)):  # either may then come first
                over = self._helper(f"intervention_{index}_ended", Number(0.0), is_constant=True)
                is_on, events[1] = Chain("-", (switch, over)), (over, end, 1.0)
            steps += events
            for change in changes:
                name = change.parameter
                is_constant = self._constants.keys() >= {*names_in(nodes[name])}
                before = self._helper(f"{name}_before_{index}", nodes[name], is_constant)
                if is_constant:
                    self._baselines[name] = before
                amount = substitute(change.amount, {name: before})
                after = Chain("*", (before, amount)) if change.scales else amount
                nodes[name] = Call("piecewise", (after, Call("geq", (is_on, Number(1.0))), before))
        for name, node in nodes.items():
            self._parameter(self._meanings[name], name, node, name not in self._changing)
        for switch, time, value in steps:
            if time:
                self._model.getParameter(self._meanings[switch.name]).setConstant(False)
                self._add_event(time, {switch.name: Number(value)})

    @cached_property
    def _occurrences(self) -> list[Intervention]:
        """The interventions, with one for each repeat within the run."""
        found, horizon = list[Intervention](), self._scenario.times[-1]
        for one in self._case.interventions:
            start, _, every = one.timing(self._values)
            repeats = int(max(0.0, horizon - start) // every)
            if len(found) + repeats >= MOST_EVENTS and repeats:
                raise InputError(Message("seasons.too_many_events", most=MOST_EVENTS), key=one.key)
            found.append(one)
            for count in range(1, repeats + 1):
                later = Chain("*", (Number(float(count)), one.every or Number(0.0)))
                end = one.end and Chain("+", (one.end, later))
                found.append(one._replace(start=Chain("+", (one.start, later)), end=end))
        if any(one.every for one in found):
            self.warnings.append(Message("seasons.repeats_written_out", end=horizon))
        return found

    def _add_pulses(self) -> None:
        """Pulses at one time act in turn, so each event reads the state when its turn comes."""
        for index, one in enumerate(one for one in self._occurrences if one.pulse):
            totals: dict[str, Node] = {}
            for transfer in one.pulse:
                for name, sign in ((transfer.source, "-"), (transfer.target, "+")):
                    if name:
                        totals[name] = Chain(sign, (totals.get(name, Name(name)), transfer.people))
            event = self._add_event(one.start, totals)
            event.setUseValuesFromTriggerTime(False)
            event.createPriority().setMath(self._tree(Number(1e6 - index)))

    def _add_event(self, time: Node, values: dict[str, Node]) -> Any:
        event = self._model.createEvent()
        event.setUseValuesFromTriggerTime(True)
        trigger = event.createTrigger()
        trigger.setInitialValue(False)
        trigger.setPersistent(True)
        trigger.setMath(self._tree(Call("geq", (Name(TIME), self._at_start(time)))))
        for name, value in values.items():
            assignment = event.createEventAssignment()
            assignment.setVariable(self._meanings[name])
            assignment.setMath(self._tree(value))
        return event

    def _add_dynamics(self) -> None:
        model = self._case.model
        flows = {flow_key(flow.name): flow for flow in model.flows}
        places = {name: index for index, name in enumerate(model.compartments)}
        for name, node in model.definitions.items():
            if name not in flows:
                self._parameter(self._meanings[name], name, node, is_constant=False)
                continue
            reaction, (own, source, target, _) = self._model.createReaction(), flows[name]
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
            for other in sorted((read - {source, target}) & places.keys(), key=places.__getitem__):
                reaction.createModifier().setSpecies(self._meanings[other])
        for name, node in zip(model.compartments, () if flows else model.equations, strict=False):
            rule = self._model.createRateRule()
            rule.setVariable(self._meanings[name])
            rule.setMath(self._tree(node))
