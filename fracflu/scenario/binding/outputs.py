"""The scenario's `outputs`: expressions that are reported beside the compartments."""

from collections.abc import Mapping

from fracflu.errors import InputError, under
from fracflu.model.language.expression import Name, Node, names_in
from fracflu.model.language.parser import parse
from fracflu.model.language.scope import Scope, check_size
from fracflu.model.structure import Model


def bind_outputs(given: Mapping[str, float | str], model: Model, scope: Scope) -> dict[str, Node]:
    outputs = {}
    for name, source in given.items():
        with under("outputs", name):
            _check_name(name, source, model, scope, {*model.compartments, *given})
            for used in names_in(parse(source)):
                if used in given and not scope.kind_of(used):
                    raise InputError(
                        f"{used} is an output, and one output cannot be used in another"
                        if used != name
                        else f"unknown name '{name}': an output cannot be made from itself",
                        "Write it out in compartments, flows, definitions, parameters and t.",
                    )
            outputs[name] = scope.bind(source)
    if outputs:
        with under("outputs"):
            check_size(model.definitions, outputs.values())
    return outputs


def _check_name(
    name: str, source: float | str, model: Model, scope: Scope, columns: set[str]
) -> None:
    if name in model.compartments:
        raise InputError(f"{name} is a compartment, and has its column already", "Rename it.")
    if name in ("case", "alpha", "t"):
        cause = f"an output called {name} would clash with a column of the results"
        raise InputError(cause, "Rename it.")
    for timed in (name.removeprefix("time_"), name):
        if timed in columns and f"time_{timed}" in columns:
            cause = f"{timed} and time_{timed} would both have a column peak_time_{timed}"
            raise InputError(cause, "Rename this output.")
    if (kind := scope.kind_of(name)) and parse(source) != Name(name):
        raise InputError(
            f"{name} is already the name of a {kind}",
            f"Rename the output, or to report that {kind}, write {name}: {name}.",
        )
