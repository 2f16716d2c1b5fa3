"""Compartments at a constant lag, written I(t - tau)."""

from dataclasses import replace
from functools import lru_cache

from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.expression import Name, Node, names_in, walk
from fracflu.model.language.lowering import is_switch
from fracflu.model.language.scope import dependents
from fracflu.model.language.writing import written
from fracflu.model.structure import Model


def reads_delays(model: Model, node: Node) -> bool:
    """Whether the expression reads a delayed value, itself or through a definition."""
    delayed = dependents(model.definitions, [delay.name for delay in model.delays])
    return not delayed.isdisjoint(names_in(node))


def refuse_delays_in_switches(model: Model, node: Node) -> None:
    """Refuse a switch that reads a delay, as the solver could not find its edges."""
    for part in walk(node) if model.delays else ():
        if is_switch(part) and reads_delays(model, part):
            raise InputError(Message("memory.delay_in_switch", switch=written(part)))


@lru_cache(maxsize=16)
def with_present_parameters(model: Model) -> Model:
    """The model with beta for each beta(t - tau), as holds where the parameters are constant."""
    if not model.late_parameters:
        return model
    present: dict[str, Node] = {late.name: Name(late.compartment) for late in model.late_parameters}
    return replace(model.substituted(present), late_parameters=())


@lru_cache(maxsize=16)
def without_delays(model: Model) -> Model:
    """The model with each delayed value replaced by the present one, as holds at rest."""
    if not (model := with_present_parameters(model)).delays:
        return model
    present: dict[str, Node] = {delay.name: Name(delay.compartment) for delay in model.delays}
    return replace(model.substituted(present), delays=())
