"""From validated sections to a model and its cases, with every name bound."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fracflu import limits
from fracflu.errors import InputError, Key, under
from fracflu.functions import FUNCTIONS
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.language.expression import (
    RT,
    Call,
    Node,
    flow_key,
    names_in,
    walk,
)
from fracflu.model.language.parser import parse, plain
from fracflu.model.language.scope import (
    ORDER_NAMES,
    Scope,
    check_size,
    dependents,
    in_dependency_order,
)
from fracflu.model.language.uses import Place, uses_in
from fracflu.model.memory.derivative import Derivative
from fracflu.model.strata import Strata
from fracflu.model.structure import Flow, Model, balance, equations_from, new_infections_from
from fracflu.model.symbols import Symbols
from fracflu.model.terms import contact_terms, with_reversals_split
from fracflu.model.time_table import TimeTable
from fracflu.scenario.binding.case import Case
from fracflu.scenario.binding.interventions import bind_intervention
from fracflu.scenario.binding.objective import bind_objective
from fracflu.scenario.binding.observation import ObservationModel, bind_series
from fracflu.scenario.binding.outputs import bind_outputs
from fracflu.scenario.schema.derivative import DerivativeSection
from fracflu.scenario.schema.model import ModelSection, require_known
from fracflu.scenario.schema.scenario import ScenarioSection
from fracflu.scenario.schema.settings import CaseSection, TimeSection
from fracflu.scenario.schema.tables import ArraySection, TableSection

Source = float | str
Given = dict[str, tuple[Any, Key]]  # a value, and where it is written


class Binder:
    """Builds the model, its outputs and its cases from the sections, resolving every name."""

    def __init__(
        self,
        scenario: ScenarioSection,
        model: ModelSection,
        typed: Mapping[str, str],
        strata: Strata,
        origins: Mapping[str, tuple[str, ...]],
    ) -> None:
        """`typed` has the spelling of each name that was declared with a variant letter."""
        self.scenario, self.section, self._strata, self._origins = scenario, model, strata, origins
        self.variants = {name: case or CaseSection() for name, case in scenario.cases.items()}
        self.own_parameters = _given(scenario.parameters, "parameters")
        for name, case in self.variants.items():
            extra = _given(case.parameters, "cases", name, "parameters")
            self.own_parameters = extra | self.own_parameters
        self.estimated = _estimated(scenario, model)
        self.own_parameters = self.estimated | self.own_parameters
        for name, (_, key) in self.own_parameters.items():
            if name in model.compartments:
                raise InputError(Message("scenario.parameter_is_compartment", name=name), key=key)
            if name in model.define:
                cause = Message(
                    "scenario.parameter_is_defined", name=name, definition=model.define[name]
                )
                raise InputError(cause, key=key)
        self.parameters = dict.fromkeys([*model.parameters, *self.own_parameters])
        rates = {name: flow.rate for name, flow in model.flows.items()}
        self.scope = Scope(
            self.parameters, model.compartments, model.define, rates, self._changing()
        )
        with under("model"):
            self.model = self._model()
        self.outputs = bind_outputs(model.outputs | scenario.outputs, self.model, self.scope)
        names = [*model.compartments, *self.outputs, *self.parameters, *model.define]
        names += [
            name for name, shape in (*strata.shapes.items(), *strata.results.items()) if shape
        ]
        self.symbols = Symbols(names, self.model.compartments, typed, strata)
        with self.scope.including(self.outputs):
            self.series = bind_series(scenario.fit, self.scope) if scenario.fit else ()
            self.objective = (
                bind_objective(scenario.control, self.scope) if scenario.control else None
            )
        measured = [node for series in self.series for node in series[2:]]
        if own := self.objective:
            measured += filter(None, (*own.nodes, own.infections))
        if any(RT in names_in(node) for node in measured):
            raise InputError(Message("seasons.rt_outside_outputs"), key=("outputs",))
        delays, late = self.scope.delays.values(), self.scope.late_parameters.values()
        if delays or late:
            self.model = replace(self.model, delays=(*delays,), late_parameters=(*late,))

    def _changing(self) -> set[str]:
        """The parameters that vary during some run: with t, or by a table or an intervention."""
        owners: list[ModelSection | ScenarioSection | CaseSection]
        owners = [self.section, self.scenario, *self.variants.values()]
        listed = [one for owner in owners for one in owner.interventions or ()]
        found = {"t", *(name for one in listed for name in (*one.set, *one.scale))}
        reads = [
            (name, {"t"} if isinstance(value, TableSection) else {*names_in(parse(value))})
            for owner in owners
            for name, value in owner.parameters.items()
            if not isinstance(value, float | ArraySection | None)
        ]
        while more := {name for name, read in reads if read & found} - found:
            found |= more
        return found

    def observation_model(self) -> ObservationModel | None:
        return (
            ObservationModel(self._case("base", CaseSection()), self.series)
            if self.series
            else None
        )

    def cases(self) -> tuple[Case, ...]:
        variants = self.variants or {"base": CaseSection()}
        return tuple(self._case(name, variant) for name, variant in variants.items())

    def refuse_unused(self) -> None:
        """Refuse a parameter that nothing reads, as it is most likely misspelt."""
        # A flow along a matrix reads all of it but the diagonal.
        for array in self._strata.gathered([*self.scope.used]):
            self.scope.used.update(self._strata.elements(array))
        for name, (_, key) in self.own_parameters.items():
            if name not in self.section.parameters and name not in self.scope.used:
                remedy = nearest(name, self.section.parameters)
                if name in ORDER_NAMES:
                    remedy = Message("scenario.where_order_goes")
                if name == "fractal":
                    remedy = Message("scenario.where_fractal_goes")
                raise InputError(Message("scenario.unknown_parameter", name=name), remedy, key)

    def _model(self) -> Model:
        section, bind = self.section, self.scope.bind
        given = _given(section.define, "define")
        given |= {flow_key(n): (f.rate, ("flows", n, "rate")) for n, f in section.flows.items()}
        keys = {name: key for name, (_, key) in given.items()}
        definitions = in_dependency_order(_bound(given, bind), keys)
        compartments, infected = tuple(section.compartments), tuple(section.infected)
        flows = tuple(
            Flow(name, flow.source, flow.target, self._origins.get(name, ()))
            for name, flow in section.flows.items()
        )
        written = _bound(_given(section.equations, "equations"), bind)
        equations = (
            equations_from(flows, compartments)
            if flows
            else tuple(map(written.__getitem__, compartments))
        )
        new_infections = _bound(_given(section.new_infections, "new_infections"), bind)
        if new_infections:
            new_infections = {name: new_infections.get(name, balance([], [])) for name in infected}
        elif flows:
            new_infections = new_infections_from(flows, infected)
        if len(compartments) <= limits.COMPARTMENTS:
            check_size(definitions, [*equations, *new_infections.values()])
        of_state = dependents(definitions, compartments)
        keys |= {name: ("equations", name) for name in written}
        for name, node in (definitions | written).items():
            _refuse_gamma_of(of_state, node, keys[name])
        model = Model(compartments, infected, flows, definitions, equations, new_infections)
        if self.scenario.infected and not new_infections:
            return replace(model, new_infections=contact_terms(model))
        return with_reversals_split(model) if flows and not section.new_infections else model

    def _case(self, name: str, variant: CaseSection) -> Case:
        here: Key = ("cases", name) if variant is self.variants.get(name) else ()
        parameters, initial = (
            _given(getattr(self.section, part), "model", part)
            | _given(getattr(self.scenario, part), part)
            | _given(getattr(variant, part), *here, part)
            for part in ("parameters", "initial")
        )
        parameters |= {n: given for n, given in self.estimated.items() if n not in parameters}
        compartments = dict.fromkeys(self.model.compartments)
        for compartment, (_, key) in initial.items():
            require_known(compartment, compartments, "compartment", *key)
        if missing := [c for c in self.model.compartments if c not in initial]:
            cause = Message("scenario.no_initial_value", name=missing[0])
            raise InputError(cause, key=(*here, "initial"))
        initial = {compartment: initial[compartment] for compartment in self.model.compartments}
        owner: Key = ()
        sections = self.scenario.interventions
        if variant.interventions is not None:
            owner, sections = here, variant.interventions
        interventions = tuple(
            bind_intervention(
                section, (*key, "interventions", index), self.model, self.scope, self.parameters
            )
            for key, listed in ((("model",), self.section.interventions), (owner, sections))
            for index, section in enumerate(listed)
        )
        guarded = (*self.section.parameters, *self.model.compartments)
        nodes, tables = self._parameters(parameters)
        long_run = (self.scenario.time or TimeSection()).long_run(self.section.time)
        case = Case(
            name,
            self.model,
            nodes,
            _bound(initial, self.scope.bind_parameter),
            interventions,
            {item: key for item, (_, key) in (parameters | initial).items()},
            guarded if self.section.nonnegative else (),
            tuple(self.outputs.values()),
            self._derivative(variant.derivative, here)
            if variant.derivative
            else self._derivative(self.scenario.derivative or DerivativeSection(), ()),
            self._history(
                _given(self.scenario.history, "history") | _given(variant.history, *here, "history")
            ),
            self.symbols,
            tables,
            strata=self._strata,
            **long_run,
        )
        needed = {*self.section.parameters, *case.with_outputs.read_names}
        needed.update(c.parameter for i in interventions for c in i.changes)
        for parameter in self.parameters:
            if parameter in needed and parameter not in parameters:
                cause = Message(
                    "scenario.no_parameter_value",
                    parameter=parameter,
                    in_case=bool(here),
                    name=name,
                )
                raise InputError(cause, key=(*here, "parameters"))
        return case

    def _parameters(self, given: Given) -> tuple[dict[str, Node], tuple[TimeTable, ...]]:
        nodes, tables = dict[str, Node](), []
        for name, (source, key) in given.items():
            if not isinstance(source, TableSection):
                nodes |= _bound({name: (source, key)}, self.scope.bind_parameter)
                continue
            with under(*key, "values"):
                values = tuple(map(self.scope.bind_parameter, source.values or ()))
            times = np.array(source.times)
            tables.append(TimeTable(name, times, values, source.interpolate, source.repeat, key))
            nodes[name] = tables[-1].node
        return nodes, tuple(tables)

    def _derivative(self, section: DerivativeSection, here: Key) -> Derivative:
        key = (*here, "derivative")
        if section.flows and not self.model.flows:
            raise InputError(Message("scenario.waiting_without_flows"), key=key)
        for name in section.flows:
            require_known(name, self.section.flows, "flow", *key, "flows")
        given = _given({"normalisation": section.normalisation, "fractal": section.fractal}, *key)
        nodes = _bound(given, self.scope.bind_parameter)
        jump, flows = section.jump is not False, tuple(section.flows)
        return Derivative(
            section.kind, nodes.get("normalisation"), jump, nodes.get("fractal"), flows, key
        )

    def _history(self, given: Given) -> dict[str, Node]:
        for name, (_, key) in given.items():
            require_known(name, self.model.compartments, "compartment", *key)
            if not self.model.delays:
                raise InputError(Message("scenario.history_without_delay", name=name), key=key)
        return _bound(given, self.scope.bind_parameter)


def _estimated(scenario: ScenarioSection, model: ModelSection) -> Given:
    """A parameter that `fit` estimates needs no value: it takes the middle of its range.

    Nor does one that `forecast` looks up.
    """
    others = {*ORDER_NAMES, *model.compartments}
    if scenario.fit and "order" in scenario.fit.estimate and _reads_as_quantity(scenario, model):
        others.remove("order")
    has_derivative = scenario.derivative or (scenario.fit and scenario.fit.derivatives)
    if has_derivative and "fractal" not in {*model.parameters, *scenario.parameters}:
        others.add("fractal")
    lookup = scenario.forecast.lookup if scenario.forecast else None
    looked_up: Given = {
        name: (1.0, ("forecast", "lookup", "parameters", name))
        for name in (lookup.parameters if lookup else ())
        if name not in others
    }
    return looked_up | {
        plain(name): ((span.first + span.last) / 2, ("fit", "estimate", name))
        for name, span in (scenario.fit.estimate if scenario.fit else {}).items()
        if plain(name) not in others and "." not in name
    }


def _reads_as_quantity(scenario: ScenarioSection, model: ModelSection) -> bool:
    """Whether an expression uses the name `order` in a place where no order would stand."""
    sources = [*model.parameters.values(), *scenario.parameters.values()]
    sources += [*model.initial.values(), *scenario.initial.values(), *model.define.values()]
    sources += [*model.equations.values(), *(flow.rate for flow in model.flows.values())]
    return any(
        use.name == "order" and use.place is not Place.ORDER
        for source in sources
        if not isinstance(source, TableSection | ArraySection)
        for use in uses_in(parse(source or 0.0), {*model.compartments, *model.define})
    )


def _given(values: Mapping[str, object], *key: str | int) -> Given:
    return {name: (value, (*key, name)) for name, value in values.items() if value is not None}


def _bound(given: Given, bind: Callable[[Source], Node]) -> dict[str, Node]:
    nodes = {}
    for name, (source, key) in given.items():
        with under(*key):
            nodes[name] = bind(source)
    return nodes


def _refuse_gamma_of(names: set[str], node: Node, key: Key) -> None:
    for part in walk(node):
        is_gamma = isinstance(part, Call) and FUNCTIONS[part.function].name == "gamma"
        if is_gamma and names.intersection(names_in(part)):
            raise InputError(Message("scenario.gamma_of_compartment"), key=key)
