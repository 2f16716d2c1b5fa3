"""The results of every command that applies. One that fails does not stop the rest."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeVar

from fracflu import limits
from fracflu.analysis.control.command import control
from fracflu.analysis.control.results import Control
from fracflu.analysis.equilibria.autonomous.system import analysis_time
from fracflu.analysis.equilibria.command import equilibria
from fracflu.analysis.equilibria.results import Equilibria
from fracflu.analysis.fit.command import fit
from fracflu.analysis.fit.results import Fit
from fracflu.analysis.forecast.command import forecast
from fracflu.analysis.forecast.results import Forecast
from fracflu.analysis.invariance.claims import Invariance, invariance_of
from fracflu.analysis.report.consistency import remarks
from fracflu.analysis.sensitivity.command import Sensitivity, sensitivity
from fracflu.analysis.simulate.command import Simulation, simulate
from fracflu.analysis.stability.bifurcation import parse_scan
from fracflu.analysis.stability.command import Stability, stability
from fracflu.analysis.sweep.command import Sweep, collect, plan_sweep
from fracflu.analysis.sweep.plan import require_jobs
from fracflu.errors import INTERNAL_ERROR, FracfluError, reporting_exhaustion
from fracflu.messages.message import Message
from fracflu.model.memory.derivative import FRACTAL
from fracflu.scenario.factors import assign, find_varied
from fracflu.scenario.scenario import Scenario, When

Result = TypeVar("Result")
DEPENDS_ON_T = Message("report.depends_on_t")
SAME = 1e-3  # relative; a value this near its estimate counts as the estimate


class Absent(NamedTuple):
    """What stands in place of a result that failed or does not apply."""

    reason: Message
    exit_code: int = 0  # 0 if the part does not apply; or else it failed


@dataclass(frozen=True, eq=False)
class Results:
    """The result of each command. None stands for one that the scenario does not ask for."""

    scenario: Scenario
    simulation: Simulation | Absent
    equilibria: Equilibria | Stability | Absent
    stability: Stability | Absent
    sensitivity: Sensitivity | Absent
    fit: Fit | Absent | None
    control: Control | Absent | None
    sweep: Sweep | Absent | None
    forecast: Forecast | Absent | None = None
    invariance: list[Invariance] | Absent = field(default_factory=list)

    @property
    def warnings(self) -> list[Message]:
        parts = self.simulation, self.equilibria, self.sensitivity, self.fit, self.control
        found = [
            x
            for x in (self.scenario, *parts, self.sweep, self.forecast)
            if x and not isinstance(x, Absent)
        ]
        texts = [text for part in found for text in part.warnings]
        texts = [x for x in texts if not (self.forecast and x.code == "fit.priors_ignored")]
        if self.differs_from_fit:
            texts.append(not_at_estimates(self.scenario))
        return list(dict.fromkeys(texts))

    @cached_property
    def remarks(self) -> list[Message]:
        """Why any trajectory does not do what its R0 suggests."""
        if isinstance(self.simulation, Absent) or isinstance(self.equilibria, Absent):
            return []
        return remarks(self.simulation, self.equilibria.runs, self.equilibria.at)

    @property
    def differs_from_fit(self) -> bool:
        """Whether the fit's estimates differ from the values that the other sections use."""
        scenario, case, order = self.scenario, self.scenario.cases[0], self.scenario.orders[0]
        if not isinstance(self.fit, Fit) or not scenario.section.fit:
            return isinstance(self.forecast, Forecast)  # which has estimates of its own
        varied = find_varied(self.fit.scenario, scenario.section.fit.estimate)
        factors = [one.factor for one in varied]
        estimates = [self.fit.estimates[factor.label].value for factor in factors]
        fitted, changed = assign(factors, estimates, order)
        own = case.values_at(0.0, order)
        own |= zip(case.initial, case.initial_state(own).tolist(), strict=True)
        own[FRACTAL] = case.derivative.dimension(own, {})
        pairs = [
            *zip(order.each, fitted.each, strict=True),
            *((own[n], x) for n, x in changed.items()),
        ]
        is_same_kind = case.derivative.kind == self.fit.scenario.cases[0].derivative.kind
        return not (is_same_kind and all(math.isclose(*pair, rel_tol=SAME) for pair in pairs))


def not_at_estimates(scenario: Scenario) -> Message:
    forecast = scenario.section.forecast
    if forecast and forecast.columns:
        return Message("report.not_at_forecast_estimates")
    return Message("report.not_at_estimates", has_forecast=bool(forecast))


def attempt(work: Callable[[], Result]) -> Result | Absent:
    """Run one command, and return the reason in place of its result if it fails."""
    try:
        with reporting_exhaustion():
            return work()
    except FracfluError as error:
        one_line = str(error).replace("\n  ", ". ").replace(".. ", ". ")
        return Absent(error.cause.reworded(one_line), error.exit_code)
    except Exception as error:
        if os.environ.get("FRACFLU_DEBUG"):
            raise
        cause = Message("report.internal_error", kind=type(error).__name__, error=str(error))
        return Absent(cause, INTERNAL_ERROR)


def gather(
    scenario: Scenario, at: When, scan: str | None, jobs: int | None, scheduler: str | None
) -> Results:
    """Run every command that applies to the scenario.

    A bad option is refused at once, since nothing in the scenario is to blame for it.
    """
    section, at = scenario.section, scenario.time_of(at)
    require_jobs(jobs)
    if at is not None or scan is not None:
        analysis_time(scenario, at)
    if scan is not None:
        parse_scan(scenario, scan)
    cause = scenario.why_at_is_needed
    can_rest, no_rest = at is not None or not cause, Absent(DEPENDS_ON_T)
    if cause and cause.code != "equilibria.depends_on_time":
        no_rest = Absent(cause.reworded(f"{cause}. {cause.remedy}".removesuffix(".")))
    sizes = {"count": len(scenario.compartments), "most": limits.COMPARTMENTS}
    too_vast = scenario.model.is_vast and Absent(Message("strata.too_vast", what="it", **sizes))
    classified: Stability | Absent = too_vast or no_rest
    if can_rest and not too_vast:
        classified = attempt(lambda: stability(scenario, at, scan))
    rests: Equilibria | Stability | Absent = classified
    if can_rest and isinstance(classified, Absent):
        rests = attempt(lambda: equilibria(scenario, at))
    indices: Sensitivity | Absent = too_vast or no_rest
    if (can_rest and not too_vast) or section.sensitivity:
        indices = attempt(lambda: sensitivity(scenario, at, jobs, scheduler))
    return Results(
        scenario,
        attempt(lambda: simulate(scenario, error_estimate=True)),
        rests,
        classified,
        indices,
        _fit(scenario),
        attempt(lambda: control(scenario)) if section.control else None,
        attempt(lambda: _sweep(scenario, at, jobs, scheduler)) if section.sweep else None,
        attempt(lambda: forecast(scenario, jobs)) if section.forecast else None,
        too_vast or _invariance(scenario, classified),
    )


def _invariance(scenario: Scenario, classified: Stability | Absent) -> list[Invariance] | Absent:
    """The claims about all solutions, which need no equilibrium."""
    if isinstance(classified, Absent):
        return attempt(lambda: invariance_of(scenario))
    return [run.invariance for run in classified.runs if run.invariance]


def _fit(scenario: Scenario) -> Fit | Absent | None:
    if scenario.section.forecast and scenario.section.forecast.columns:
        return Absent(Message("forecast.split_file"))
    return attempt(lambda: fit(scenario)) if scenario.section.fit else None


def _sweep(scenario: Scenario, at: float | None, jobs: int | None, scheduler: str | None) -> Sweep:
    plan = plan_sweep(scenario, at)
    return collect(plan, plan.execute(jobs, scheduler), plan.drawn_columns)
