"""An intervention's section with its names bound: changes to parameters, or a pulse."""

from collections.abc import Collection, Iterator

from fracflu.errors import InputError, Key, under
from fracflu.messages.message import Message
from fracflu.model.changes import Change
from fracflu.model.language.expression import Node, names_in, with_definitions
from fracflu.model.language.scope import Scope
from fracflu.model.structure import Model
from fracflu.scenario.binding.schedule import Intervention, Movement
from fracflu.scenario.schema.interventions import InterventionSection
from fracflu.scenario.schema.model import require_known


def bind_intervention(
    section: InterventionSection, key: Key, model: Model, scope: Scope, parameters: Collection[str]
) -> Intervention:
    """Parse its times and amounts, and check the names of what it changes."""
    changes, times = [], {}
    for verb, amounts in (("set", section.set), ("scale", section.scale)):
        for name, source in amounts.items():
            with under(*key, verb, name):
                amount = scope.bind_parameter(source)
                if scope.kind_of(name) == "compartment":
                    cause = Message("seasons.compartment_as_parameter", name=name, verb=verb)
                    raise InputError(cause)
                require_known(name, parameters, "parameter")
            changes.append(Change(name, verb == "scale", amount, (*key, verb, name)))
    for name in ("start", "end", "at", "every"):
        if (source := getattr(section, name)) is not None:
            with under(*key, name):
                times[name] = scope.bind_parameter(source)
    start, pulse = times.get("at", times["start"]), tuple(_movements(section, key, model, scope))
    return Intervention(start, times.get("end"), tuple(changes), key, times.get("every"), pulse)


def _movements(
    section: InterventionSection, key: Key, model: Model, scope: Scope
) -> Iterator[Movement]:
    for index, move in enumerate(section.move):
        here: Key = (*key, "move", index)
        for side, name in (("from", move.source), ("to", move.target or move.source)):
            require_known(name, model.compartments, "compartment", *here, side)
        is_share = move.share is not None
        here = (*here, "share" if is_share else "count")
        amount = _of_state(move.share or move.count or 0.0, here, model, scope)
        yield Movement(move.source, move.target, amount, is_share, here)
    for name, source in section.add.items():
        here = (*key, "add", name)
        require_known(name, model.compartments, "compartment", *here)
        yield Movement(None, name, _of_state(source, here, model, scope), False, here)


def _of_state(source: float | str, key: Key, model: Model, scope: Scope) -> Node:
    """An expression with the model's definitions written out."""
    with under(*key):
        node = scope.bind(source)
        model.check_size([node])
        node = with_definitions(node, model.definitions)
        for name in {*names_in(node)} & {*scope.delays, *scope.late_parameters}:
            raise InputError(Message("seasons.pulse_with_memory", memory=name))
    return node
