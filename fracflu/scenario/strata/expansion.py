"""A scenario and its model with every array written out, as the rest of fracflu takes them."""

from collections.abc import Iterator, Mapping
from math import prod
from typing import Any, NamedTuple, TypeVar

from fracflu import limits
from fracflu.errors import InputError, Key, under
from fracflu.messages.message import Message
from fracflu.model.language.parser import parse, plain
from fracflu.model.strata import Selection, Shape, Strata, token
from fracflu.scenario.schema.derivative import DerivativeSection
from fracflu.scenario.schema.interventions import InterventionSection, MoveSection
from fracflu.scenario.schema.model import ModelSection, require_known
from fracflu.scenario.schema.scenario import ScenarioSection
from fracflu.scenario.schema.settings import CaseSection
from fracflu.scenario.schema.tables import ArraySection
from fracflu.scenario.strata.expressions import Expander
from fracflu.scenario.strata.flows import FlowExpander
from fracflu.scenario.strata.shapes import Shapes
from fracflu.scenario.strata.studies import StudyExpander
from fracflu.scenario.strata.values import by_element, values_for

Owner = TypeVar("Owner", ModelSection, ScenarioSection, CaseSection)


class Expansion(NamedTuple):
    """The sections written out. In place of the text of an expression, they may have its tree."""

    scenario: ScenarioSection
    model: ModelSection
    strata: Strata
    origins: Mapping[str, tuple[str, ...]]  # see `Flow`
    shapes: Shapes | None


def levels_of(model: ModelSection) -> dict[str, tuple[str, ...]]:
    """The levels of each stratum, where a count stands for 1, 2, ..."""
    return {
        name: tuple(map(plain, own) if isinstance(own, list) else map(str, range(1, own + 1)))
        for name, own in model.strata.items()
    }


def expanded(scenario: ScenarioSection, model: ModelSection) -> Expansion:
    """Write out the arrays, if the model has strata."""
    if not model.strata:
        _refuse_arrays(scenario, model)
        return Expansion(scenario, model, Strata(), {}, None)
    shapes = Shapes(Strata(levels_of(model)), model, scenario)
    _check_elements(shapes)
    return _ScenarioExpander(shapes).whole(scenario, model)


def _refuse_arrays(scenario: ScenarioSection, model: ModelSection) -> None:
    owners: dict[Key, Any] = {("model",): model, (): scenario}
    owners |= {("cases", name): case for name, case in scenario.cases.items() if case}
    keys: list[Key] = [
        (*key, part, name, "by")
        for key, owner in owners.items()
        for part in ("parameters", "initial")
        for name, value in getattr(owner, part).items()
        if isinstance(value, ArraySection)
    ]
    series = scenario.fit.observe if scenario.fit else {}
    for key in (*keys, *(("fit", "observe", name, "by") for name in series if series[name].by)):
        raise InputError(Message("strata.none_declared"), key=key)


def _check_elements(shapes: Shapes) -> None:
    """Refuse too many elements, and two with one name."""
    strata, owners = shapes.strata, dict[str, str]()
    for key, own, most in (
        ("compartments", shapes.compartments, limits.STRATIFIED_COMPARTMENTS),
        ("parameters", shapes.parameters, limits.ARRAY_ELEMENTS),
        ("define", shapes.definitions, limits.ARRAY_ELEMENTS),
    ):
        if (count := sum(prod(strata.sizes(shape)) for shape in own.values())) > most:
            cause = Message("strata.too_many_elements", count=count, what=key, most=most)
            raise InputError(cause, key=("model", key))
    for array, shape in shapes.known.items():
        for name in [*strata.names(array, shape), *([array] if shape else [])]:
            if name in owners:
                cause = Message(
                    "strata.same_name",
                    name=name,
                    first=owners[name],
                    second=array,
                    is_one=owners[name] == array,
                )
                raise InputError(cause, key=("model",))
            owners[name] = array


class _ScenarioExpander:
    def __init__(self, shapes: Shapes) -> None:
        self._shapes, self._strata, self._expander = shapes, shapes.strata, Expander(shapes)

    def whole(self, scenario: ScenarioSection, model: ModelSection) -> Expansion:
        with under("model"):
            scalar = self._model(model)
        studies = StudyExpander(self._expander, model)
        outputs = studies.outputs(model.outputs | scenario.outputs)
        changes = studies.sections(scenario, self._derivative)
        cases = {}
        for name, case in scenario.cases.items():
            with under("cases", name):
                cases[name] = case and self._settings(case)
        with under("infected"):
            changes["infected"] = self._listed(scenario.infected)
        if plot := scenario.plot:  # an output with no total stands for its elements
            shapes = {n: x for n, x in studies.results.items() if n not in studies.totals}
            drawn = [x for n in plot.compartments for x in self._strata.names(n, shapes.get(n, ()))]
            changes["plot"] = plot.model_copy(update={"compartments": drawn})
        own = self._settings(scenario).model_copy(update=changes | {"cases": cases, "outputs": {}})
        strata = Strata(self._strata.levels, self._shapes.known, studies.results, studies.totals)
        scalar = scalar.model_copy(update={"outputs": outputs})
        return Expansion(own, scalar, strata, self._flows.origins, self._shapes)

    def _model(self, model: ModelSection) -> ModelSection:
        shapes, expander = self._shapes, self._expander
        compartments = self._listed([*model.compartments])
        changes: dict[str, Any] = {"compartments": compartments, "descriptions": {}}
        with expander.sharing():
            self._flows = FlowExpander(
                expander, model.flows, len(compartments) > limits.COMPARTMENTS
            )
            for key, among, what in (
                ("define", shapes.definitions, "definition"),
                ("equations", shapes.compartments, "compartment"),
                ("new_infections", shapes.compartments, "compartment"),
            ):
                with under(key):
                    changes[key] = by_element(expander, getattr(model, key), among, what)
        changes["define"] |= expander.shared
        with under("infected"):
            changes |= {"infected": self._listed(model.infected), "flows": self._flows.flows}
        scalar = self._settings(model).model_copy(update=changes)
        scalar.check_names()
        for name in model.descriptions:
            if not shapes.readings(name):
                require_known(name, shapes.known, "name", "descriptions", name)
        return scalar.model_copy(update={"descriptions": model.descriptions})

    def _compartment(self, name: str) -> Selection:
        return self._shapes.select(name, self._shapes.compartments, "compartment")

    def _listed(self, names: list[str]) -> list[str]:
        return [*dict.fromkeys(x for n in names for x in self._strata.names(*self._compartment(n)))]

    def _settings(self, owner: Owner) -> Owner:
        """What a model, a scenario and a case have in common."""
        shapes, changes = self._shapes, dict[str, Any]()
        for key, among, what in (
            ("parameters", shapes.parameters, "parameter"),
            ("initial", shapes.compartments, "compartment"),
            ("history", shapes.compartments, "compartment"),
        ):
            # The binder has better words for a compartment or a definition among the parameters.
            given = getattr(owner, key, {})
            stray = {
                n: 0.0 for n in given if key == "parameters" and n in shapes.known.keys() - among
            }
            with under(key):
                own = {name: value for name, value in given.items() if name not in stray}
                changes[key] = by_element(self._expander, own, among, what)
            changes[key] |= {self._strata.names(n, shapes.known[n])[0]: 0.0 for n in stray}
        if owner.interventions:
            changes["interventions"] = []
            for index, one in enumerate(owner.interventions):
                with under("interventions", index):
                    changes["interventions"].append(self._intervention(one))
        for index, item in enumerate(getattr(owner, "alpha", None) or ()):
            with under("alpha", index):
                changes.setdefault("alpha", []).append(
                    self._orders(item) if isinstance(item, dict) else item
                )
        if derivative := getattr(owner, "derivative", None):
            changes["derivative"] = self._derivative(derivative)
        own_keys = type(owner).model_fields
        return owner.model_copy(update={k: x for k, x in changes.items() if k in own_keys})

    def _orders(self, given: dict[str, float]) -> dict[str, float]:
        """A key is a compartment or a part of one, or else a level, for all that have it."""
        compartments, named, found = self._shapes.compartments, {}, dict[str, float]()
        for key, order in given.items():
            parts = [
                Selection(name, tuple(x for x in shape if x != axis), {axis: own.index(level)})
                for name, shape in compartments.items()
                for axis in shape
                if (level := token(key)) in (own := self._strata.tokens[axis])
            ]
            if (
                len({axis for part in parts for axis in part.fixed}) == 1
                and key not in compartments
            ):
                found |= {name: order for part in parts for name in self._strata.names(*part)}
            else:
                named[key] = order
        if clashes := [x for x in self._listed([*named.keys() & compartments]) if x in found]:
            raise InputError(Message("strata.two_orders", name=clashes[0]))
        return found | by_element(self._expander, named, compartments, "compartment")

    def _derivative(self, section: DerivativeSection) -> DerivativeSection:
        parts = self._flows.parts
        flows = [part for name in section.flows for part in parts.get(name, [name])]
        return section.model_copy(update={"flows": flows}) if flows else section

    def _intervention(self, section: InterventionSection) -> InterventionSection:
        shapes, changes = self._shapes, dict[str, Any]()
        changeable: dict[str, Shape] = shapes.compartments | shapes.parameters
        for key, among, what in (
            ("scale", changeable, "parameter"),  # the binder says what to do about a compartment
            ("set", changeable, "parameter"),
            ("add", shapes.compartments, "compartment"),
        ):
            with under(key):
                changes[key] = by_element(self._expander, getattr(section, key), among, what)
        for key in ("start", "end", "at", "every"):
            if shapes.of(parse(getattr(section, key) or 0.0)):
                raise InputError(Message("strata.time_by_stratum", key=key), key=(key,))
        changes["move"] = []
        for index, move in enumerate(section.move):
            with under("move", index):
                changes["move"] += self._moves(move)
        return section.model_copy(update=changes)

    def _moves(self, move: MoveSection) -> Iterator[MoveSection]:
        expander, key = self._expander, "count" if move.share is None else "share"
        with under("from"):
            source = self._compartment(move.source)
        with under(key):
            amounts = values_for(expander, getattr(move, key), source)
        targets = expander.trees((), [None])
        if move.target:
            with under("to"):
                target = self._compartment(move.target)
                targets = expander.trees(target.shape, self._strata.names(*target))
                targets = expander.part(targets, source.fixed)
                for axis in (axis for axis in targets.shape if axis not in source.shape):
                    ends = {"source": move.source, "target": move.target}
                    raise InputError(Message("strata.target_beyond_source", **ends, by=axis))
        ends_of = self._strata.names(*source), expander.spread(targets, source.shape)
        for one, other, amount in zip(*ends_of, amounts, strict=True):
            if one != other:
                yield move.model_copy(update={"source": one, "target": other, key: amount})
