"""The local stability of every equilibrium, at each run's orders."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.command import find_equilibria
from fracflu.analysis.equilibria.periodic.threshold import LEAST_ACCURACY
from fracflu.analysis.equilibria.results import Equilibrium, RunEquilibria
from fracflu.analysis.invariance.claims import Invariance, invariance_of
from fracflu.analysis.stability.bifurcation import Scan, parse_scan, scan_runs
from fracflu.analysis.stability.critical_order import critical_order, varies_with_order
from fracflu.analysis.stability.linearisation import UnstableRegion, operator_at, unstable_region
from fracflu.analysis.stability.lyapunov import GlobalStability, global_stability
from fracflu.analysis.stability.routh_hurwitz import Characteristic, characteristic, polynomial
from fracflu.analysis.stability.spectrum import Spectrum, spectrum_at
from fracflu.analysis.stability.verdict import classify_stability
from fracflu.arrays import Complexes, Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.factors import ambiguous_factors, overridden
from fracflu.scenario.scenario import Scenario, When


@dataclass(frozen=True, eq=False)
class ClassifiedEquilibrium(Equilibrium):
    """An equilibrium with its eigenvalues, its verdict and the reason for that."""

    jacobian: Floats
    eigenvalues: Complexes  # without the zero that each conservation law brings
    critical_alpha: float | None
    verdict: str  # stable, unstable or inconclusive
    reason: Message
    characteristic: Characteristic


@dataclass(frozen=True, eq=False)
class RunStability(RunEquilibria):
    """The classified equilibria and R0 of one case at one order."""

    equilibria: tuple[ClassifiedEquilibrium, ...]
    unstable_region: UnstableRegion | None = None  # None if the eigenvalues alone do not decide
    memory: str = ""  # what the case has beyond Caputo's derivative
    # This works out, on request, whether the disease-free point is globally stable.
    global_stability: Callable[[], GlobalStability] | None = None
    invariance: Invariance | None = None


@dataclass(frozen=True, eq=False)
class Stability:
    """The result of `stability`, with an entry of `runs` for each case and order."""

    scenario: Scenario
    at: float | None
    runs: tuple[RunStability, ...]
    scans: tuple[Scan, ...]
    warnings: tuple[Message, ...]


@np.errstate(all="ignore")
def stability(scenario: Scenario, at: When = None, scan: str | None = None) -> Stability:
    """Classify each equilibrium as stable or unstable, at each run's orders.

    Args:
        scenario: What `load` returned.
        at: The time or date at which to fix parameters that depend on t, if any do.
        scan: Such as "beta=50:200", to follow the equilibria along that parameter too.

    Returns:
        What `equilibria` does, with `eigenvalues`, `critical_alpha` and a `verdict` for each
        equilibrium, and `invariance` for each run; and `scans`.

    Example:
        >>> run = fracflu.stability(fracflu.load({"model": "sirc"})).runs[0]
        >>> [point.verdict for point in run.equilibria]
        ['unstable', 'stable']
    """
    scenario.refuse_if_vast("stability")
    at = scenario.time_of(at)
    varied = parse_scan(scenario, scan) if scan is not None else None
    if varied and at is None and scenario.is_seasonal:
        raise InputError(scenario.why_at_is_needed or Message("seasons.scan_needs_at"))
    found, models = find_equilibria(scenario, at, formulas=True)
    lyapunov, runs = {}, []
    for run, autonomous, claims in zip(found.runs, models, invariance_of(scenario), strict=True):
        if run.periodic:
            runs.append(replace(classified(run, autonomous), invariance=claims))
            continue
        if (key := (id(run.reproduction), autonomous.dynamic_case)) not in lyapunov:
            persists = any(e.kind != "disease_free" and e.reachable for e in run.equilibria)
            lyapunov[key] = cache(
                partial(global_stability, autonomous, run.reproduction, persists, claims.bounds)
            )
        runs.append(
            replace(classified(run, autonomous), global_stability=lyapunov[key], invariance=claims)
        )
    with scenario.document.locating():
        scans = scan_runs(scenario, at or 0.0, varied) if varied else ()
    of_scan = [
        *overridden(scenario.cases, [varied.factor] if varied else []),
        *ambiguous_factors(scenario, [scan.partition("=")[0]] if scan else []),
    ]
    in_scans = dict.fromkeys(text for one in scans for text in one.warnings)
    further = [text.within("stability.in_scan") for text in in_scans if text not in found.warnings]
    warnings = dict.fromkeys([*found.warnings, *of_scan, *further])
    return Stability(scenario, at, tuple(runs), scans, tuple(warnings))


def _classified_by_r0(run: RunEquilibria) -> RunStability:
    """The verdict on a periodic disease-free solution, which has no Jacobian of its own."""
    orbit, r0 = run.periodic and run.periodic.orbit, run.R0 or 0.0
    verdict, reason = "stable", Message("seasons.cannot_invade")
    if abs(r0 - 1) < LEAST_ACCURACY:
        verdict, reason = "inconclusive", Message("seasons.at_threshold")
    elif r0 > 1:
        verdict, reason = "unstable", Message("seasons.can_invade")
    elif orbit and not orbit.attracts:
        verdict, reason = "inconclusive", Message("seasons.orbit_may_repel")
    judged = tuple(
        ClassifiedEquilibrium(
            **vars(point),
            jacobian=np.empty((0, 0)),
            eigenvalues=np.empty(0, complex),
            critical_alpha=None,
            verdict=verdict,
            reason=reason,
            characteristic=Characteristic(None, None, None),
        )
        for point in run.equilibria
    )
    return replace(RunStability(**vars(run)), equilibria=judged)


@np.errstate(all="ignore")
def classified(run: RunEquilibria, autonomous: AutonomousSystem) -> RunStability:
    """Add the eigenvalues and a verdict to each equilibrium of a run."""
    if run.periodic:
        return _classified_by_r0(run)
    # Without the flow of an endless stay, the model at rest has false totals and eigenvalues.
    classified, endless = [], bool(autonomous.endless_stays)
    for equilibrium in run.equilibria:
        spectrum = spectrum_at(autonomous, equilibrium.y, exact=run.complete)
        verdict, reason = classify_stability(autonomous, autonomous.order, equilibrium.y, spectrum)
        classified.append(
            ClassifiedEquilibrium(
                **vars(equilibrium),
                jacobian=spectrum.jacobian,
                eigenvalues=spectrum.eigenvalues[:0] if endless else spectrum.eigenvalues,
                critical_alpha=critical_order(autonomous, spectrum),
                verdict=verdict,
                reason=reason,
                characteristic=_characteristic(autonomous, spectrum),
            )
        )
    notes = run.notes
    if (laws := len(autonomous.structure.laws)) and not (endless or run.withheld):
        notes += (Message("stability.zeros_taken_out", count=laws),)
    return replace(
        RunStability(**vars(run)),
        equilibria=tuple(classified),
        notes=(*notes, *_notes_on_memory(autonomous)) if classified and not endless else notes,
        unstable_region=unstable_region(autonomous),
        memory=autonomous.dynamic_case.memory.title,
    )


def _characteristic(autonomous: AutonomousSystem, spectrum: Spectrum) -> Characteristic:
    if autonomous.is_plain_caputo:
        name, varies = autonomous.case.symbols["order"], varies_with_order(autonomous)
        return characteristic(spectrum, autonomous.order.common, name, varies)
    return Characteristic(
        None if autonomous.has_lags_or_waits else polynomial(spectrum), None, None
    )


def _notes_on_memory(autonomous: AutonomousSystem) -> Iterator[Message]:
    case = autonomous.dynamic_case
    if autonomous.has_lags_or_waits:
        yield Message("stability.roots_decide", memory=case.memory.title)
    elif varies_with_order(autonomous):
        yield Message("stability.varies_with_order", key=str(case.symbols["order"]))
    if operator_at(autonomous, autonomous.order).dimension < 1:
        yield Message("stability.late_verdicts")
    elif case.derivative.has_instant_term:
        definition = case.symbols.filled("<instant> = (1 - <order>)/<normalisation>(<order>)")
        yield Message(
            "stability.instant_term", derivative=case.derivative.title, definition=definition
        )
