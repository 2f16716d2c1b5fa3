"""The local stability of every equilibrium, at each run's orders."""

from dataclasses import dataclass, replace

import numpy as np

from fracflu.analysis.equilibria.autonomous import AutonomousSystem
from fracflu.analysis.equilibria.command import Equilibrium, RunEquilibria, find_equilibria
from fracflu.analysis.stability.bifurcation import Scan, parse_scan, scan_runs
from fracflu.analysis.stability.routh_hurwitz import Characteristic, characteristic
from fracflu.analysis.stability.spectrum import classify_stability, spectrum_at
from fracflu.arrays import Complexes, Floats
from fracflu.scenario.factors import overridden
from fracflu.scenario.scenario import Scenario, When


@dataclass(frozen=True, eq=False)
class ClassifiedEquilibrium(Equilibrium):
    jacobian: Floats
    eigenvalues: Complexes  # without the zero that each conservation law brings
    critical_alpha: float | None
    verdict: str  # stable, unstable or inconclusive
    reason: str
    characteristic: Characteristic


@dataclass(frozen=True, eq=False)
class RunStability(RunEquilibria):
    equilibria: tuple[ClassifiedEquilibrium, ...]


@dataclass(frozen=True, eq=False)
class Stability:
    scenario: Scenario
    at: float | None
    runs: tuple[RunStability, ...]
    scans: tuple[Scan, ...]
    warnings: tuple[str, ...]


@np.errstate(all="ignore")
def stability(scenario: Scenario, at: When = None, scan: str | None = None) -> Stability:
    """Classify each equilibrium as stable or unstable, at each run's orders.

    Args:
        scenario: What `load` returned.
        at: The time or date at which to fix parameters that depend on t, if any do.
        scan: Such as "beta=50:200", to follow the equilibria along that parameter too.

    Returns:
        What `equilibria` does, with `eigenvalues`, `critical_alpha` and a `verdict` for each
        equilibrium; and `scans`.

    Example:
        >>> run = fracflu.stability(fracflu.load({"model": "sirc"})).runs[0]
        >>> [point.verdict for point in run.equilibria]
        ['unstable', 'stable']
    """
    at = scenario.time_of(at)
    varied = parse_scan(scenario, scan) if scan is not None else None
    found, models = find_equilibria(scenario, at, formulas=True)
    runs = tuple(
        classified(run, autonomous) for run, autonomous in zip(found.runs, models, strict=True)
    )
    with scenario.document.locating():
        scans = scan_runs(scenario, at or 0.0, varied) if varied else ()
    replaced = overridden(scenario.cases, [varied.factor] if varied else [])
    in_scans = dict.fromkeys(text for one in scans for text in one.warnings)
    further = [f"in the scan, {text}" for text in in_scans if text not in found.warnings]
    return Stability(scenario, at, runs, scans, (*found.warnings, *replaced, *further))


def classified(run: RunEquilibria, autonomous: AutonomousSystem) -> RunStability:
    classified = []
    for equilibrium in run.equilibria:
        spectrum = spectrum_at(autonomous, equilibrium.y, exact=run.complete)
        verdict, reason = classify_stability(autonomous.structure, autonomous.order, spectrum)
        classified.append(
            ClassifiedEquilibrium(
                **vars(equilibrium),
                jacobian=spectrum.jacobian,
                eigenvalues=spectrum.eigenvalues,
                critical_alpha=spectrum.critical_alpha,
                verdict=verdict,
                reason=reason,
                characteristic=characteristic(spectrum, autonomous.order.common),
            )
        )
    notes = run.notes
    if laws := len(autonomous.structure.laws):
        notes += (f"Eigenvalues at zero that are taken out, one for each conserved total: {laws}.",)
    return replace(RunStability(**vars(run)), equilibria=tuple(classified), notes=notes)
