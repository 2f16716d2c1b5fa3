"""Compartments at a constant lag, written I(t - tau)."""

from dataclasses import replace
from functools import lru_cache

from fracflu.errors import InputError
from fracflu.model.compile.tape import is_switch
from fracflu.model.language.expression import Name, Node, names_in, substitute, walk
from fracflu.model.language.scope import dependents
from fracflu.model.language.writing import written
from fracflu.model.structure import Model


def reads_delays(model: Model, node: Node) -> bool:
    delayed = dependents(model.definitions, [delay.name for delay in model.delays])
    return not delayed.isdisjoint(names_in(node))


def refuse_delays_in_switches(model: Model, node: Node) -> None:
    """The solver could not find their edges."""
    for part in walk(node) if model.delays else ():
        if is_switch(part) and reads_delays(model, part):
            raise InputError(
                f"a delay inside a switch is not supported: {written(part)}",
                "Write the switch in a smooth form, with tanh.",
            )


@lru_cache(maxsize=16)
def without_delays(model: Model) -> Model:
    """The model at rest, where a compartment was what it is."""
    if not model.delays:
        return model
    present: dict[str, Node] = {delay.name: Name(delay.compartment) for delay in model.delays}
    return replace(
        model,
        definitions={name: substitute(node, present) for name, node in model.definitions.items()},
        equations=tuple(substitute(node, present) for node in model.equations),
        new_infections={n: substitute(node, present) for n, node in model.new_infections.items()},
        delays=(),
    )
