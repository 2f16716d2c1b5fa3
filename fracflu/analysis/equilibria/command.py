"""The equilibria and R0 of every run."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import compress

import numpy as np

from fracflu import limits
from fracflu.analysis.equilibria.autonomous.evaluation import measured_rates
from fracflu.analysis.equilibria.autonomous.memory_limits import (
    endless_stay_reason,
    history_dependence,
    is_true_rest,
)
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem, analysis_time
from fracflu.analysis.equilibria.autonomous.verification import AT_REST, residuals
from fracflu.analysis.equilibria.formulas.results import ClosedForm
from fracflu.analysis.equilibria.notes import notes_on, notes_on_disease_free
from fracflu.analysis.equilibria.periodic.threshold import periodic_threshold
from fracflu.analysis.equilibria.reproduction.next_generation import (
    THRESHOLD,
    initial_reproduction_number,
    reproduction_number,
)
from fracflu.analysis.equilibria.reproduction.result import Reproduction, withheld
from fracflu.analysis.equilibria.reproduction.shares import (
    CLOSE,
    REPEATED,
    early_shares,
    leading_generation,
)
from fracflu.analysis.equilibria.reproduction.vast import VastModel
from fracflu.analysis.equilibria.results import Equilibria, Equilibrium, RunEquilibria
from fracflu.analysis.equilibria.states.distinct import SAME, Root
from fracflu.analysis.equilibria.states.reachable import barriers
from fracflu.analysis.equilibria.states.roots import find_roots
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.scenario.scenario import Scenario, When

MOST_CLOSED_FORMS = 4  # equilibria


def equilibria(scenario: Scenario, at: When = None) -> Equilibria:
    """Find every non-negative equilibrium, and R0 with its formula.

    Args:
        scenario: What `load` returned.
        at: The time or date at which to fix parameters that depend on t. Without it, rates that
            repeat give the periodic R0.

    Returns:
        `runs`, each with `R0`, `formula`, `R_initial`, `equilibria`, whether that list is
        `complete`, and `notes`; and `warnings`. A periodic R0 comes with `period`, `R0_averaged`
        and `growth_rate`.

    Example:
        >>> run = fracflu.equilibria(fracflu.load({"model": "sirc"})).runs[0]
        >>> run.formula, [point.kind for point in run.equilibria]
        ('beta/(mu + theta)', ['disease_free', 'endemic'])
    """
    return find_equilibria(scenario, scenario.time_of(at), formulas=True)[0]


@np.errstate(all="ignore")
def find_equilibria(
    scenario: Scenario, at: float | None, formulas: bool
) -> tuple[Equilibria, list[AutonomousSystem]]:
    """The equilibria, and for each run the autonomous system that further analysis starts from."""
    runs, systems = [], []
    # The order rarely changes the answer.
    solved: dict[object, tuple[RunEquilibria, AutonomousSystem]] = {}
    with scenario.document.locating(), watcher().task("Equilibria", len(scenario.runs)) as show:
        t, warnings = analysis_time(scenario, at)
        for done, run in enumerate(scenario.runs):
            show(done)
            autonomous = AutonomousSystem(run.case, run.order, t)
            if at is None and run.case.is_seasonal:
                runs.append(
                    replace(_periodic(autonomous), case=run.case.name, alpha=run.order.value)
                )
                systems.append(autonomous)
                continue
            numbers = autonomous.constants.tobytes() + autonomous.initial.tobytes()
            # Cases that share their numbers may still differ in how parameters are defined.
            given = *run.case.parameters.items(), *run.case.initial.items(), *run.case.history
            key = autonomous.model, numbers, given, run.order.mixed, *autonomous.lags.values()
            if key not in solved:
                if autonomous.model.is_vast:
                    found = _of_vast(autonomous)
                else:
                    found = _with_start(_solve(autonomous), autonomous)
                    found = _with_formulas(found, autonomous) if formulas else found
                solved[key] = _with_shares(found, autonomous), autonomous
            result, first = solved[key]
            runs.append(replace(result, case=run.case.name, alpha=run.order.value))
            systems.append(AutonomousSystem(run.case, run.order, t, like=first))
    warnings += by_run(scenario, [(*run.warnings, *_opposite_sides(run)) for run in runs])
    return Equilibria(scenario, at, tuple(runs), (*scenario.warnings, *warnings)), systems


def by_run(scenario: Scenario, warnings: Sequence[Sequence[Message]]) -> Iterator[Message]:
    """Give each distinct warning once, led by the runs that drew it unless all of them did."""
    for text in dict.fromkeys(text for own in warnings for text in own):
        labels = [
            run.label for run, own in zip(scenario.runs, warnings, strict=True) if text in own
        ]
        if len(labels) == len(warnings):
            yield text
        else:
            yield text.within("equilibria.in_some_runs", first=labels[0], others=len(labels) - 1)


def _periodic(start: AutonomousSystem) -> RunEquilibria:
    """The periodic R0, with the disease-free solution's mean as the one equilibrium."""
    found, listed, notes = periodic_threshold(start), [], []
    if orbit := found.orbit:
        state = dict(zip(start.model.compartments, orbit.mean.tolist(), strict=True))
        y = np.where(np.isnan(orbit.mean), start.initial, orbit.mean)
        listed.append(Equilibrium("disease_free", state, y, orbit.residual, True))
        notes.append(Message("seasons.only_disease_free", is_constant=orbit.is_constant))
    run = _disease_free_only(found.reproduction, listed, notes, Message("seasons.no_formula"))
    return replace(run, periodic=found)


def _of_vast(autonomous: AutonomousSystem) -> RunEquilibria:
    """R0 and the disease-free point, which are all that is sought in a very large model."""
    model, listed = VastModel(autonomous), []
    reproduction = model.reproduction()
    if (y := reproduction.disease_free) is not None:
        state = dict(zip(autonomous.model.compartments, y.tolist(), strict=True))
        for name in compress(state, model.unsettled(y)):
            state[name] = np.nan
        residual = float(model.residuals(y)[~model.unsettled(y)].max())
        listed.append(Equilibrium("disease_free", state, y, residual, model.is_isolated(y)))
    notes = [Message("strata.vast_only_disease_free", most=limits.COMPARTMENTS)]
    no_formula = Message("strata.vast_no_formula", most=limits.COMPARTMENTS)
    run = _disease_free_only(reproduction, listed, notes, no_formula)
    return replace(run, R_initial=model.initial_number(reproduction))


def _disease_free_only(
    reproduction: Reproduction, listed: list[Equilibrium], notes: list[Message], no_formula: Message
) -> RunEquilibria:
    """A run with R0 as a number alone. The `notes` are about the disease-free point, if listed."""
    return RunEquilibria(
        "",
        0,
        reproduction,
        None,
        None,
        tuple(listed),
        False,
        tuple(notes if listed else [Message("equilibria.none_listed")]),
        reproduction.warnings,
        formula_reason=no_formula,
        closed_forms=lambda: [ClosedForm({}) for _ in listed],
    )


def _with_shares(run: RunEquilibria, autonomous: AutonomousSystem) -> RunEquilibria:
    strata, new, other = autonomous.case.strata, run.reproduction.F, run.reproduction.V
    if not (strata and run.R0) or new is None or other is None:
        return run
    _, generation, gap = leading_generation(new, other)
    if gap <= REPEATED:
        return replace(run, notes=(*run.notes, Message("strata.no_early_shares")))
    notes = (*run.notes, Message("strata.slow_early_shares")) if gap < CLOSE else run.notes
    return replace(
        run, early_shares=early_shares(strata, autonomous.model, generation), notes=notes
    )


def _solve(autonomous: AutonomousSystem) -> RunEquilibria:
    reproduction = reproduction_number(autonomous)
    if limited := limited_by_memory(autonomous, reproduction):
        found, warning = limited
        notes = (
            Message("equilibria.incomplete" if found else "equilibria.none_listed"),
            *notes_on_disease_free(autonomous, reproduction.disease_free),
        )
        return RunEquilibria(
            "", 0, reproduction, None, None, found, False, notes, (*reproduction.warnings, warning)
        )
    roots, complete, method = find_roots(autonomous, reproduction.disease_free)
    found, warnings = confirmed(autonomous, roots), []
    # Exact algebra takes 0/N for 0, and so finds the empty population too.
    undefined = [root for root in roots if _has_no_value(autonomous, root.state)]
    if undefined:
        method = method.within("equilibria.undefined_state")
    laws = autonomous.structure.laws
    if displaced := sum(not is_true_rest(autonomous, root.state, laws) for root in roots):
        complete, method = False, Message("equilibria.incomplete")
        warnings.append(Message("equilibria.total_displaced").within("equilibria.one_withheld"))
    if (refuted := len(roots) - len(undefined) - displaced - len(found)) > 0:
        complete, method = False, Message("equilibria.maybe_incomplete")
        warnings.append(Message("equilibria.point_unconfirmed", count=refuted))
    if autonomous.structure.unconfirmed_laws:
        complete, method = False, Message("equilibria.maybe_incomplete")
        warnings.append(Message("equilibria.total_unconfirmed"))
    if reproduction.value is not None and not _is_listed(reproduction.disease_free, found):
        reason = Message("equilibria.disease_free_not_listed")
        reproduction = Reproduction(None, reason, warnings=(withheld(reason),))
    roots = [Root(equilibrium.y, equilibrium.isolated) for equilibrium in found]
    notes = (method, *notes_on(autonomous, roots, reproduction.disease_free))
    return RunEquilibria(
        "",
        0,
        reproduction,
        None,
        None,
        found,
        complete,
        notes,
        (*reproduction.warnings, *warnings),
    )


def _with_start(run: RunEquilibria, autonomous: AutonomousSystem) -> RunEquilibria:
    """Add what depends on where the run starts: R_initial, and which equilibria it can reach."""
    reasons = barriers(autonomous, [point.y for point in run.equilibria])
    pairs = list(zip(run.equilibria, reasons, strict=True))
    notes = [
        Message("equilibria.unreachable", number=number, reason=reason)
        for number, reason in enumerate(reasons, 1)
        if reason
    ]
    return replace(
        run,
        R_initial=initial_reproduction_number(autonomous),
        equilibria=tuple(replace(point, reachable=not reason) for point, reason in pairs),
        notes=(*run.notes, *notes),
    )


def _opposite_sides(run: RunEquilibria) -> Iterator[Message]:
    if run.R0 is not None and run.R_initial is not None:
        low, high = sorted((run.R0, run.R_initial))
        if low < 1 - THRESHOLD and high > 1 + THRESHOLD:
            yield Message("equilibria.opposite_sides", r0=run.R0, initial=run.R_initial)


def _with_formulas(run: RunEquilibria, autonomous: AutonomousSystem) -> RunEquilibria:
    from fracflu.analysis.equilibria.formulas.closed_forms import closed_form
    from fracflu.analysis.equilibria.formulas.r0_formula import formula_for

    @cache
    @np.errstate(all="ignore")
    def closed_forms() -> list[ClosedForm]:
        return [
            closed_form(autonomous, point.y)
            if point.isolated and index < MOST_CLOSED_FORMS
            else ClosedForm({})
            for index, point in enumerate(run.equilibria)
        ]

    text, latex, routes, reason, condition, abridged = formula_for(autonomous, run.reproduction)
    return replace(
        run,
        formula=text,
        latex=latex,
        terms=routes,
        formula_reason=reason,
        closed_forms=closed_forms,
        formula_condition=condition,
        formula_abridged=abridged,
    )


def limited_by_memory(
    autonomous: AutonomousSystem, reproduction: Reproduction
) -> tuple[tuple[Equilibrium, ...], Message] | None:
    """Give the equilibria that are certain, and a warning, if memory makes the others false.

    It returns None if the model at rest stands for the one with delays or waiting times.
    """
    if reason := history_dependence(autonomous):
        if reproduction.reason and reproduction.reason.code == reason.code:
            return (), Message("equilibria.withheld_like_r0")
        return (), reason.within("equilibria.all_withheld")
    if not (reason := endless_stay_reason(autonomous)):
        return None
    if reproduction.disease_free is None:
        return (), reason.within("equilibria.all_withheld")
    is_continuum = autonomous.at_order_one.structure.disease_free.is_continuum
    root = Root(reproduction.disease_free, not is_continuum)
    return confirmed(autonomous, [root]), reason.within("equilibria.only_disease_free")


def _has_no_value(autonomous: AutonomousSystem, state: Floats) -> bool:
    rates = measured_rates(autonomous.system, state, autonomous.constants).value
    return bool(np.isnan(rates[autonomous.structure.active]).any())


def _is_listed(state: Floats | None, found: Sequence[Equilibrium]) -> bool:
    return state is not None and any(
        e.kind == "disease_free" and np.allclose(e.y, state, SAME, 1e-12 * state.max())
        for e in found
    )


def confirmed(autonomous: AutonomousSystem, roots: Sequence[Root]) -> tuple[Equilibrium, ...]:
    """Keep the roots at which the rates vanish, in order of the number infected."""
    infected, structure, found = autonomous.system.infected, autonomous.structure, []
    roots = sorted(roots, key=lambda r: (r.state[infected].sum(), *-r.state))
    states = np.array([root.state for root in roots]).reshape(-1, structure.size)
    sizes = residuals(autonomous.system, states, autonomous.constants, structure.active)
    for (y, isolated), residual in zip(roots, sizes.tolist(), strict=True):
        if residual < AT_REST and is_true_rest(autonomous, y, structure.laws):
            kind = "endemic" if y[infected].any() else "disease_free" if infected else "other"
            shown = y + 0.0
            shown[structure.unsettled_at(y)] = np.nan
            state = dict(zip(autonomous.model.compartments, shown.tolist(), strict=True))
            found.append(Equilibrium(kind, state, y, residual, isolated))
    return tuple(found)
