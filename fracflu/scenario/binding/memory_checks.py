"""What is refused with other derivatives, delays and waiting times, found before any run."""

from fracflu.errors import InputError, under
from fracflu.model.compile.tape import JUMPS
from fracflu.model.language.arithmetic import function_named
from fracflu.model.language.expression import Call, Node, flow_key, names_in, walk
from fracflu.model.language.scope import dependents
from fracflu.model.language.writing import written
from fracflu.model.memory.delays import refuse_delays_in_switches
from fracflu.scenario.binding.case import Case, Order


def check_memory(case: Case, orders: tuple[Order, ...]) -> None:
    model, memory = case.model, case.memory
    if not memory.title:
        return
    changes = {
        c.parameter: c.key for intervention in case.interventions for c in intervention.changes
    }
    memory.refuse_variation(case.regime(), changes)
    if memory.waits and any(order.mixed for order in orders):
        cause = "an order for each compartment is not supported with waiting times"
        raise InputError(cause, "Give one order, which is that of every wait.", ("alpha",))
    of_state = dependents(model.definitions, model.compartments)
    for node in (*model.definitions.values(), *model.equations):
        with under("model"):
            refuse_delays_in_switches(model, node)
        for part in walk(node) if case.derivative.has_instant_term else ():
            is_jump = isinstance(part, Call) and function_named(part.function) in JUMPS
            if is_jump and not of_state.isdisjoint(names_in(part)):
                raise InputError(
                    f"a rate that jumps with the state, as {written(part)} does, is not supported "
                    f"with {case.derivative.title}: the state would jump back across the switch",
                    "Write the switch in a smooth form, with tanh.",
                    case.derivative.key,
                )


def refuse_alpha_when_mixed(case: Case, order: Order) -> None:
    if order.mixed and case.with_outputs.needs_common_order:
        raise InputError(
            "an expression uses alpha, which has no single value where the orders are mixed",
            f"Write alpha_{case.model.compartments[0]} for the order of "
            f"{case.model.compartments[0]}'s equation, or give all compartments one order.",
            ("alpha",),
        )


def refuse_reading_a_wait(case: Case, node: Node) -> None:
    """For what is read off the solution at single times."""
    model = case.model
    waiting = dependents(model.definitions, [*map(flow_key, case.derivative.flows)])
    if not waiting.isdisjoint(names_in(node)):
        raise InputError(
            "a flow with a waiting time is not supported here: its rate is no function of the "
            "state, and is infinite at t = 0",
            "Count it in a compartment of its own, by a flow with no from whose rate is its name. "
            "A fit can observe it as incidence.",
        )
