"""Warnings where a name that is built in may not mean what its author took it for.

A paper's rate α or π may have been left undeclared. Or a declared name may have captured the
order, time or a constant that an expression was meant to read.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from fracflu.functions import FUNCTIONS
from fracflu.messages.message import Message
from fracflu.model.language.expression import (
    ORDER,
    Call,
    Chain,
    Name,
    Node,
    Number,
    names_in,
    own_order,
    walk,
)
from fracflu.model.language.scope import BUILT_IN, ORDER_NAMES, dependents
from fracflu.model.language.uses import Place, Use, uses_in
from fracflu.model.language.writing import written
from fracflu.model.memory.delays import without_delays
from fracflu.model.structure import Model
from fracflu.scenario.scenario import Scenario

TRIGONOMETRIC = ("sin", "cos", "tan")
OF_TIME = (*TRIGONOMETRIC, "exp", "tanh", "step", "mod", "floor")
CLOSE = 1e-3  # relative; a pi declared as 3.14 is meant as the constant


def name_warnings(scenario: Scenario) -> Iterator[Message]:
    """Warn of each name that may stand for something other than what was meant."""
    scope, uses = scenario.scope, defaultdict[str, list[Use]](list)
    for node in scope.as_written.values():
        for use in uses_in(node, scope.variables):
            uses[use.name].append(use)
    added = scope.parameters - {*scenario.model_file.section.parameters}
    if "alpha" in added:
        yield Message("scenario.alpha_is_parameter")
    if "t" in added:
        yield Message("scenario.t_is_parameter")
    yield from _undeclared_rates(without_delays(scenario.model), scenario.symbols["order"])
    if not scope.kind_of("e") and any(not _is_whole_base(use) for use in uses["e"]):
        yield Message("scenario.undeclared_e")
    for name in ("pi", "π", "e", *({"t"} - added)):
        if scope.kind_of(name) and not _has_usual_value(scenario, name):
            yield from _captured(name, scope.kind_of(name), uses[name], uses)
    for name in scenario.cases[0].parameters:
        if not (name == "alpha" and name in added) and _looks_like_order(name, uses[name]):
            yield from _order_among_parameters(scenario, name, is_used=bool(uses[name]))
    for name in (name for name in ORDER_NAMES if name not in added and scope.kind_of(name)):
        powers = [use.within for use in uses[name] if use.place is Place.ORDER and use.within]
        if powers and not (name in scope.parameters and len(powers) == len(uses[name])):
            yield Message(
                "scenario.alpha_in_two_places",
                name=name,
                kind=scope.kind_of(name),
                term=written(powers[0]),
                order=str(scenario.symbols["order"]),
            )


def _undeclared_rates(model: Model, order: str) -> Iterator[Message]:
    """Warn of the order or pi where it stands as a rate would."""
    of_state = dependents(model.definitions, model.compartments)

    def rate_like(node: Node) -> Iterator[Node]:
        """Yield the terms, and the factors of compartments, outside functions and exponents."""
        if isinstance(node, Call) and node.function == "neg":
            yield from rate_like(node.operands[0])
        elif not isinstance(node, Chain):
            yield node
        elif node.operators[0] in "+-" or not of_state.isdisjoint(names_in(node)):
            for operand in node.operands:
                yield from rate_like(operand)

    parts = {
        part for node in (*model.definitions.values(), *model.equations) for part in rate_like(node)
    }
    if Name(ORDER) in parts:
        yield Message("scenario.undeclared_alpha", name=order)
    if Number(math.pi) in parts:
        yield Message("scenario.undeclared_pi")
    for name in model.compartments:
        if Name(own_order(name)) in parts:
            yield Message("scenario.undeclared_own_order", name=name)


def _is_whole_base(use: Use) -> bool:
    return bool(use.place is Place.BASE and use.within and use.within.operands[0] == Name(use.name))


def _has_usual_value(scenario: Scenario, name: str) -> bool:
    constant, value = BUILT_IN[name], scenario.cases[0].values_at(0.0, scenario.orders[0]).get(name)
    return isinstance(constant, Number) and math.isclose(value or 0, constant.value, rel_tol=CLOSE)


def _captured(
    name: str, kind: str, own: Sequence[Use], uses: Mapping[str, Sequence[Use]]
) -> Iterator[Message]:
    """Warn if a declared pi, e or t stands where the built-in one would."""
    for use in own:
        if not (call := use.within):
            continue
        function = FUNCTIONS[call.function].name
        if name == "e":
            # A rate may well be squared, or raised to the order.
            is_suspect = _is_whole_base(use) and not _is_power_of_a_rate(call.operands[1], uses)
        elif name == "t":
            is_suspect = function in OF_TIME
        else:
            is_gaussian = function == "sqrt" and Number(2.0) in walk(call)
            is_suspect = function in TRIGONOMETRIC or is_gaussian
        if is_suspect:
            code = {"e": "scenario.declared_e", "t": "scenario.declared_t"}.get(name)
            yield Message(code or "scenario.declared_pi", name=name, kind=kind, term=written(call))
            return


def _is_power_of_a_rate(exponent: Node, uses: Mapping[str, Sequence[Use]]) -> bool:
    if not isinstance(exponent, Name):
        return isinstance(exponent, Number)
    name = exponent.name
    return name.partition("_")[0] in ORDER_NAMES or _looks_like_order(name, uses[name])


def _looks_like_order(name: str, uses: Sequence[Use]) -> bool:
    """Whether rates are raised to it and nothing else reads it. Two must be, unless it is alpha."""
    if any(use.place is not Place.ORDER for use in uses):
        return False
    return name in ORDER_NAMES or len({use.within for use in uses}) > 1


def _order_among_parameters(scenario: Scenario, name: str, is_used: bool) -> Iterator[Message]:
    for run in scenario.runs:
        value = run.case.values_at(0.0, run.order).get(name, math.nan)
        if 0 < value <= 1 and value not in run.order.each:
            yield Message(
                "scenario.order_among_parameters",
                name=name,
                value=value,
                order=run.order.label,
                is_used=is_used,
                is_built_in=name in ORDER_NAMES,
            )
            return
