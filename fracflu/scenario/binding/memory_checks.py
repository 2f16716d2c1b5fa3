"""What is refused with other derivatives, delays and waiting times, found before any run."""

from fracflu import limits
from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.model.language.expression import RT, Node, flow_key, names_in, walk
from fracflu.model.language.lowering import is_jump
from fracflu.model.language.scope import dependents
from fracflu.model.language.writing import written
from fracflu.model.memory.delays import refuse_delays_in_switches
from fracflu.scenario.binding.case import Case, Order


def check_memory(case: Case, orders: tuple[Order, ...]) -> None:
    """Refuse what cannot be combined with the case's derivative, delays or waiting times."""
    model, memory = case.model, case.memory
    needs_matrix = memory.title or ("Rt" if RT in case.with_outputs.model.inputs else "")
    if model.is_vast and needs_matrix:
        sizes = {"count": len(model.compartments), "most": limits.COMPARTMENTS}
        raise InputError(Message("strata.too_vast", what=needs_matrix, **sizes))
    if not (memory.title or model.late_parameters):
        return
    for one in case.interventions:
        if one.pulse and memory.title:
            raise InputError(Message("seasons.pulse_with_memory", memory=memory.title), key=one.key)
    tabled = dependents(case.regime().definitions, [table.name for table in case.tables])
    for name, node in case.history.items():
        if not tabled.isdisjoint(names_in(node)):
            raise InputError(Message("seasons.table_in_history"), key=("history", name))
    if RT in case.with_outputs.read_names and (
        model.delays or model.late_parameters or memory.waits
    ):
        raise InputError(Message("seasons.rt_with_memory"), key=("outputs",))
    changes = {
        c.parameter: c.key for intervention in case.interventions for c in intervention.changes
    }
    memory.refuse_variation(case.regime(), changes)
    if memory.waits and any(order.mixed for order in orders):
        raise InputError(Message("scenario.mixed_orders_with_waiting"), key=("alpha",))
    of_state = dependents(model.definitions, model.compartments)
    for node in (*model.definitions.values(), *model.equations):
        with under("model"):
            refuse_delays_in_switches(model, node)
        for part in walk(node) if case.derivative.has_instant_term else ():
            if is_jump(part) and not of_state.isdisjoint(names_in(part)):
                cause = Message(
                    "scenario.switch_with_instant_term",
                    expression=written(part),
                    title=case.derivative.title,
                )
                raise InputError(cause, key=case.derivative.key)


def refuse_alpha_when_mixed(case: Case, order: Order) -> None:
    """Refuse expressions that read alpha when the compartments have different orders."""
    if order.mixed and case.with_outputs.needs_common_order:
        cause = Message("scenario.alpha_with_mixed_orders", compartment=case.model.compartments[0])
        raise InputError(cause, key=("alpha",))


def refuse_reading_a_wait(case: Case, node: Node) -> None:
    """Refuse a flow with a waiting time in an expression that is evaluated at single times."""
    model = case.model
    waiting = dependents(model.definitions, [*map(flow_key, case.derivative.flows)])
    if not waiting.isdisjoint(names_in(node)):
        raise InputError(Message("scenario.reads_waiting_flow"))
