"""Checks that need a scenario's numbers, and warnings about what is valid but suspect."""

from collections.abc import Iterator, Mapping
from itertools import compress

import numpy as np

from fracflu import limits
from fracflu.errors import InputError, Key, under
from fracflu.messages.message import Message
from fracflu.model.changes import Amounts
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import TIME, Chain, Name, flow_key, names_in, read_by, walk
from fracflu.model.language.scope import ORDER_NAMES, dependents
from fracflu.model.language.writing import written
from fracflu.model.memory.delays import without_delays
from fracflu.model.system import LARGE
from fracflu.model.transfers import transfers
from fracflu.scenario.binding.memory_checks import refuse_reading_a_wait
from fracflu.scenario.checks.built_in_names import name_warnings
from fracflu.scenario.checks.studies import check_studies, varied_keys
from fracflu.scenario.factors import ambiguous, ambiguous_factors
from fracflu.scenario.scenario import Run, Scenario
from fracflu.scenario.schema.model import require_known
from fracflu.scenario.schema.settings import SolverSection
from fracflu.solvers.registry import DEFAULT

SIGN_SAMPLES = 200  # times at which parameters that vary are checked for negative values


def check(scenario: Scenario) -> None:
    """Raise InputError for a fault that shows only once the whole scenario is assembled."""
    for run in scenario.runs:
        _check_first_rates(run)
        _check_varying_signs(run)
    _check_outputs(scenario)
    check_studies(scenario)
    plot = scenario.section.plot
    what = "compartment or output" if scenario.outputs else "compartment"
    for name in plot.compartments if plot else ():
        require_known(name, scenario.quantities, what, "plot", "compartments")
    for name in [name for portrait in plot.phase for name in portrait] if plot else ():
        require_known(name, scenario.quantities, what, "plot", "phase")
    with under("solver"):
        _check_steps(scenario.solver, scenario.times[-1])
        with under("method"):
            if scenario.solver.method != DEFAULT:
                scenario.refuse_if_vast(f"the solver {scenario.solver.method}")
            for order in scenario.orders:
                scenario.require_solvable(order.each)
    compared = scenario.section.compare.solvers if scenario.section.compare else ()
    for index, solver in enumerate(compared):
        with under("compare", "solvers", index):
            _check_steps(solver, scenario.times[-1])


def _check_outputs(scenario: Scenario) -> None:
    """Build each output, so that a fault such as a division by zero is reported by its name."""
    for name, node in zip(scenario.outputs, scenario.cases[0].outputs, strict=True):
        with under("outputs", name):
            if not (scenario.strata and len(scenario.compartments) >= LARGE):
                scenario.cases[0].with_outputs.regime().system.expressions([node])
            for case in (case for case in scenario.cases if not case.is_plain_caputo):
                refuse_reading_a_wait(case, node)


def _check_steps(solver: SolverSection, end: float) -> None:
    most = solver.options().get("max_steps", limits.FIXED_STEPS)
    for key, step in (("step", solver.step), ("max_step", solver.max_step)):
        if step and step * most < end:
            cause = Message(
                "scenario.too_many_steps", step=step, limit=most, adaptive=key != "step"
            )
            raise InputError(cause, key=(key,))


def _check_first_rates(run: Run) -> None:
    """A rate such as 0/0 at t = 0 is a fault of the input, and here it can still be named."""
    case, model = run.case, run.case.model
    _, regime = case.schedule(case.values_at(0.0, run.order), run.problem.end)[0]
    values = regime.values_at(0.0, regime.values(case.order_values(run.order), {}))
    values |= zip(model.compartments, run.problem.initial.tolist(), strict=True)
    values |= {delay.name: values[delay.compartment] or 1.0 for delay in model.delays}
    flows: dict[str, Key] = {flow_key(f.name): ("flows", f.name, "rate") for f in model.flows}
    try:
        for name, node in model.definitions.items():
            values[name] = evaluate(node, values, flows.get(name, ("define", name)))
        for name, node in zip(model.compartments, model.equations, strict=True):
            evaluate(node, values, ("equations", name))
    except InputError as error:
        error.cause = error.cause.within("scenario.at_start")
        if error.key[0] == "define" and case.strata.is_made_up(name):
            error.cause, error.key = error.cause.about(written(model.definitions[name])), ()
        error.remedy = Message("scenario.suspect_initial_values", remedy=error.remedy)
        error.key = ("model", *error.key)
        raise


def _check_varying_signs(run: Run) -> None:
    case, start = run.case, 0.0
    amounts: Amounts = {}
    for end, regime in case.schedule(case.values_at(0.0, run.order), run.problem.end):
        if regime.timed.intersection(case.nonnegative):
            constants = regime.values(case.order_values(run.order), {}, amounts)
            samples = 1 + int(SIGN_SAMPLES * (end - start) / run.problem.end)
            # Multiples of the golden ratio fall in step with no period.
            for t in start + (end - start) * np.sort(np.arange(samples) * 0.6180339887 % 1):
                case.check_signs(regime.values_at(t, constants), regime.keys, t)
        start = end


def warnings(scenario: Scenario) -> Iterator[Message]:
    """Yield a warning for each thing that is valid but may not be what the user meant."""
    for document in filter(None, (scenario.document, scenario.model_file.document)):
        yield from (warning.about(document.name) for warning in document.warnings)
    yield from dict.fromkeys(_leaks_between_orders(scenario))
    declared = {*scenario.section.parameters, *scenario.model_file.section.parameters}
    for name in scenario.section.fit.estimate if scenario.section.fit else ():
        head, _, compartment = name.partition("_")
        if head in ORDER_NAMES and compartment in scenario.compartments and name not in declared:
            yield Message("scenario.estimate_is_not_order", name=name, compartment=compartment)
    yield from dict.fromkeys(_negative_starts(scenario))
    yield from scenario.letters.warnings()
    yield from name_warnings(scenario)
    in_studies = ambiguous_factors(scenario, varied_keys(scenario.section))
    yield from dict.fromkeys([*ambiguous(scenario, scenario.document.set_orders), *in_studies])
    unused = (name for name in scenario.section.parameters if name not in scenario.scope.used)
    for name in scenario.strata.gathered(unused):
        yield Message("scenario.unused_parameter", name=name)
    yield from dict.fromkeys(_idle_interventions(scenario))
    yield from dict.fromkeys(_present_rates_in_delayed_terms(scenario))
    yield from _assumptions_about_the_model(scenario)


def _negative_starts(scenario: Scenario) -> Iterator[Message]:
    # One formula serves every level, so S: N - 100 may be negative in a small group alone.
    for run in scenario.runs if scenario.strata and scenario.model.infected else ():
        if names := [*compress(scenario.compartments, run.problem.initial < 0)]:
            found = Message("scenario.starts_negative", names=names)
            yield found.about(f"case {run.case.name}" if scenario.section.cases else "")


def _present_rates_in_delayed_terms(scenario: Scenario) -> Iterator[Message]:
    """A term such as β·S(t − τ)·I(t − τ) counts past events, and so needs β as it was then."""
    model = scenario.model
    delays = {delay.name: delay for delay in model.delays}
    of_state = dependents(model.definitions, model.compartments)
    for case in scenario.cases if delays else ():
        changed = [change.parameter for one in case.interventions for change in one.changes]
        definitions = {**case.regime().definitions, **model.definitions}
        changing = dependents(definitions, [TIME, *changed]) - of_state
        changing -= {late.name for late in model.late_parameters}
        changing -= dependents(model.definitions, delays)
        for term in (
            x for node in (*model.definitions.values(), *model.equations) for x in walk(node)
        ):
            if not (isinstance(term, Chain) and term.operators[0] in "*/"):
                continue
            signs = zip("*" + term.operators, term.operands, strict=True)
            above = [name for sign, factor in signs if sign == "*" for name in names_in(factor)]
            late = [delays[name] for name in above if name in delays]
            present = [name for name in names_in(term) if name in changing and name != TIME]
            if late and present and of_state.isdisjoint(above):
                meant = present[0] + late[0].name.removeprefix(late[0].compartment)
                yield Message(
                    "seasons.present_rate", term=written(term), name=present[0], meant=meant
                )


def _assumptions_about_the_model(scenario: Scenario) -> Iterator[Message]:
    model, own = scenario.model_file.section, scenario.section
    if model.equations and not model.new_infections and scenario.model.new_infections:
        gains = scenario.model.new_infections.items()
        terms = (f"{written(n).removeprefix('0 + ')} in {c}" for c, n in gains if names_in(n))
        yield Message("scenario.assumed_new_infections", terms="; ".join(terms))
    settings: list[Mapping[str, object]] = [own.initial, own.parameters]
    settings += [x for case in own.cases.values() if case for x in (case.initial, case.parameters)]
    given = {name for values in settings for name in values if values[name] != f"{name}_initial"}
    for name, value in (model.initial | model.parameters).items():
        if name in given and value == f"{name}_initial":
            yield Message("scenario.initial_value_not_followed", value=value, name=name)


def _leaks_between_orders(scenario: Scenario) -> Iterator[Message]:
    model, names = without_delays(scenario.model), scenario.compartments
    for case, order in ((run.case, run.order) for run in scenario.runs if run.order.mixed):
        of = dict(zip(names, order.each, strict=True))
        moves = {flow.name: (flow.source, flow.target) for flow in model.flows}
        for name, _, target, origins in model.flows:
            if origin := next((x for x in origins if of[x] != of[target or x]), None):
                moves[name] = origin, target
        if not moves:
            values, everyone = case.values_at(0.0, order), range(len(names))
            pairs = sorted(transfers(model, case.regime().definitions, values, everyone))
            moves = {f"{names[a]} to {names[b]}": (names[a], names[b]) for a, b in pairs}
        if crossing := [name for name, (a, b) in moves.items() if a and b and of[a] != of[b]]:
            yield Message("scenario.population_not_conserved", label=order.label, crossing=crossing)


def _idle_interventions(scenario: Scenario) -> Iterator[Message]:
    costs = own.nodes if (own := scenario.objective) else ()
    read_elsewhere = {name for node in costs for name in names_in(node)}
    read_elsewhere |= {late.compartment for late in scenario.model.late_parameters}
    pulses = (x for case in scenario.cases for one in case.interventions for x in one.pulse)
    read_elsewhere |= {name for transfer in pulses for name in names_in(transfer.amount)}
    for run in scenario.runs:
        case, end = run.case, run.problem.end
        if not case.interventions:
            continue
        values, regime = case.values_at(0.0, run.order), case.with_outputs.regime()
        through = read_by(map(Name, read_elsewhere), regime.definitions)
        needed = regime.needed | read_elsewhere | through.keys()
        for one in case.interventions:
            start = evaluate(one.start, values)
            if start > end or (start == end and not one.pulse):
                yield Message("scenario.late_intervention", start=start, end=end)
            changed = [change.parameter for change in one.changes]
            # Part of an array may well be idle, as is the diagonal of a matrix of trips.
            read = scenario.strata.gathered(name for name in changed if name in needed)
            for name in scenario.strata.gathered(changed):
                if name not in read:
                    yield Message("scenario.idle_intervention", parameter=name)
