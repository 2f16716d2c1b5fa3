"""The scenario's `outputs`: expressions that are reported beside the compartments."""

from collections.abc import Mapping

from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.model.language.expression import RT, Name, Node, names_in
from fracflu.model.language.parser import parse
from fracflu.model.language.scope import Scope
from fracflu.model.structure import Model


def bind_outputs(given: Mapping[str, float | str], model: Model, scope: Scope) -> dict[str, Node]:
    """Check the name of each output, parse its expression and resolve the names in it."""
    outputs, columns = {}, {*model.compartments, *given}
    for name, source in given.items():
        with under("outputs", name):
            _check_name(name, source, model, scope, columns)
            for used in names_in(parse(source)):
                if used in given and not scope.kind_of(used) and used != "Rt":
                    if used == name:
                        raise InputError(Message("scenario.output_reads_itself", name=name))
                    raise InputError(Message("scenario.output_reads_output", used=used))
            outputs[name] = scope.bind_output(source)
            if RT in names_in(outputs[name]) and not model.new_infections:
                raise InputError(Message("seasons.rt_without_infections"))
    if outputs:
        with under("outputs"):
            model.check_size(outputs.values())
    return outputs


def _check_name(
    name: str, source: float | str, model: Model, scope: Scope, columns: set[str]
) -> None:
    if name in model.compartments:
        raise InputError(Message("scenario.output_is_compartment", name=name))
    if name in ("case", "alpha", "t"):
        raise InputError(Message("scenario.output_name_reserved", name=name))
    for timed in (name.removeprefix("time_"), name):
        if timed in columns and f"time_{timed}" in columns:
            raise InputError(Message("scenario.peak_columns_clash", timed=timed))
    if (kind := scope.kind_of(name)) and parse(source) != Name(name):
        raise InputError(Message("scenario.output_name_taken", name=name, kind=kind))
