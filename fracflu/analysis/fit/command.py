"""Parameters and the order estimated from data, and whether the data need an order below 1."""

import numpy as np

from fracflu.analysis.equilibria.autonomous import AutonomousSystem
from fracflu.analysis.equilibria.reproduction import reproduction_number
from fracflu.analysis.fit import diagnostics
from fracflu.analysis.fit.estimates import summarise
from fracflu.analysis.fit.forecast import curves, drawing_times, reporting_times
from fracflu.analysis.fit.noise import LEVEL, NOISES
from fracflu.analysis.fit.parameters import EstimatedParameter
from fracflu.analysis.fit.prediction import Predictor, Schedule
from fracflu.analysis.fit.profiles import profiles
from fracflu.analysis.fit.results import Estimation, Fit, MemoryTest
from fracflu.analysis.fit.search import FINE, SAME_COST, Likelihood, Point, best_fit, moved
from fracflu.analysis.simulate.command import solution_warnings
from fracflu.arrays import Floats
from fracflu.errors import InputError, NumericalError
from fracflu.scenario.factors import assign, find_varied, overridden
from fracflu.scenario.observation import read_observed
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.fit import FitSection


@np.errstate(all="ignore")
def fit(scenario: Scenario) -> Fit:
    """Carry out the scenario's `fit` section."""
    with scenario.document.locating():
        if not (section := scenario.section.fit):
            remedy = (
                "It names the data, what they measure and what to estimate; see docs/fitting.md."
            )
            raise InputError("the scenario has no fit section", remedy)
        return _Fitter(scenario, section).run()


class _Fitter:
    def __init__(self, scenario: Scenario, section: FitSection) -> None:
        self.scenario, self.section = scenario, section
        self.observed = observed = read_observed(section, scenario.folder, scenario.unit)
        parameters = [
            EstimatedParameter(v.factor, *v.values.tolist())
            for v in find_varied(scenario, section.estimate)
        ]
        labels = [parameter.factor.label for parameter in parameters]
        self.order = labels.index("alpha") if "alpha" in labels else None
        self.predictor = predictor = Predictor(
            scenario, [parameter.factor for parameter in parameters]
        )
        self.warnings = [*scenario.warnings, *observed.warnings, *self._what_is_left_out()]
        self.warnings += diagnostics.review_data(observed, predictor.series, section.noise)
        table = np.array([*observed.series.values()])
        schedule = Schedule(observed.t, observed.starts)
        by_period = np.array([[series.kind == "incidence"] for series in predictor.series])
        used = ~np.isnan(table) & ~(by_period & np.isnan(schedule.too_early))
        self.count = int(used.sum())
        if self.count <= len(parameters) or observed.t[-1] <= 0:
            cause = (
                f"{self.count} observations are too few to estimate {len(parameters)} quantities"
            )
            raise InputError(cause, "Estimate fewer, or use more of the data.", ("fit", "estimate"))
        noise = NOISES[section.noise](table[used])
        self.likelihood = Likelihood(predictor, schedule, used, noise, parameters)
        self.starts = section.starts or 2 + 2 * len(parameters)

    def _what_is_left_out(self) -> list[str]:
        scenario = self.scenario
        assert scenario.observation_model
        notes = list(overridden([scenario.observation_model.case], self.predictor.factors))
        if scenario.section.cases:
            notes.append("the fit uses the scenario's own values, not those of its cases")
        if self.order is None and len(scenario.orders) > 1:
            notes.append(
                f"the fit uses the first order, {scenario.orders[0].label}; to estimate it, "
                "add alpha to fit.estimate"
            )
        return notes

    def _guess(self) -> Floats:
        """The scenario's own values."""
        assert self.scenario.observation_model
        case, order = self.scenario.observation_model.case, self.scenario.orders[0]
        values = case.values_at(0.0, order)
        values |= zip(case.initial, case.initial_state(values).tolist(), strict=True)
        given = [
            max(order.each) if x.factor.label == "alpha" else values.get(x.factor.name, 10.0)
            for x in self.likelihood.parameters
        ]
        return np.array(
            [x.position(v) for x, v in zip(self.likelihood.parameters, given, strict=True)]
        )

    def run(self) -> Fit:
        likelihood, guess, seed = self.likelihood, self._guess(), self.section.seed
        free, memory = list(range(len(guess))), None
        best, agreeing = best_fit(likelihood, [guess], free, self.starts, seed)
        if self.order is None:
            best, estimation = self._estimation(likelihood, best, free)
        else:
            best, estimation, memory = self._with_and_without_memory(best, guess, self.order)
        warnings = [*self.warnings, *(d for e in estimation.estimates.values() for d in e.warnings)]
        if agreeing == 1 and self.starts > 1 and not self._is_exact(best):
            warnings.append(
                "only one start reached this optimum, so a better one may exist; raise fit.starts"
            )
        problem = self.predictor.problem(likelihood.values(best.u), likelihood.schedule.times)
        warnings += solution_warnings(self.scenario.compartments, self.scenario.solve(problem))
        warnings += self._misfits(estimation)
        warnings += diagnostics.review_curves(estimation.curves, self.predictor.series)
        return Fit(
            **vars(estimation),
            scenario=self.scenario,
            observed=self.observed,
            observations=self.count,
            memory=memory,
            warnings=tuple(dict.fromkeys(warnings)),
        )

    def _is_exact(self, point: Point) -> bool:
        """Then no better optimum can exist, and the starts differ only in their rounding."""
        y = self.likelihood.noise.y
        return bool(np.abs(self.likelihood.predicted(point.u) - y).max() < 1e-5 * np.abs(y).max())

    def _misfits(self, estimation: Estimation) -> list[str]:
        freedom = self.count - self.likelihood.modelled
        return list(
            diagnostics.review_residuals(
                estimation.residuals, self.observed, self.section.noise, freedom
            )
        )

    def _with_and_without_memory(
        self, best: Point, guess: Floats, order: int
    ) -> tuple[Point, Estimation, MemoryTest]:
        """Each also starts from the other's optimum, so that neither wins by a better search."""
        likelihood, free = self.likelihood, list(range(len(guess)))
        at_one, rest = likelihood.holding(order, 1.0), [i for i in free if i != order]
        starts = [moved(u, order, 1.0) for u in (guess, best.u)]
        plain, ordinary = self._estimation(
            at_one, best_fit(at_one, starts, rest, self.starts, self.section.seed)[0], rest
        )
        best = min(best, likelihood.descend(plain.u, free, FINE), key=lambda point: point.cost)
        if likelihood.parameters[order].high == 1 and plain.cost <= best.cost + 10 * SAME_COST:
            best = plain
        best, estimation = self._estimation(likelihood, best, free)
        statistic = max(2 * (plain.cost - best.cost), 0.0)
        # The order's range ends at 1, so half of all data without memory give the statistic 0.
        freedom = self.count - likelihood.modelled
        p = likelihood.noise.one_sided_p(statistic, freedom) if statistic else 1.0
        sound = not self._misfits(estimation) and all(
            s.kind != "cumulative" for s in self.predictor.series
        )
        verdict = _verdict(estimation.estimates["alpha"].value, statistic, p, sound)
        supported = sound and p < 1 - LEVEL
        return best, estimation, MemoryTest(ordinary, statistic, p, supported, verdict)

    def _estimation(
        self, likelihood: Likelihood, best: Point, free: list[int]
    ) -> tuple[Point, Estimation]:
        noise = likelihood.noise
        freedom = self.count - sum(i < likelihood.modelled for i in free)
        threshold = noise.threshold(freedom)
        best, found = profiles(likelihood, best, free, threshold)
        plausible = [
            p
            for one in found.values()
            for p in one.points
            if 2 * (p.cost - best.cost) < 1.01 * threshold
        ]
        end = float(self.scenario.times[-1])
        try:
            rows, drawn = (
                curves(likelihood, best, plausible, times(self.observed, end), freedom)
                for times in (reporting_times, drawing_times)
            )
        except NumericalError as error:
            self.warnings.append(f"there is no forecast, as {error.cause}")
            rows = drawn = curves(likelihood, best, plausible, likelihood.schedule, freedom)
        residuals = np.full(likelihood.used.shape, np.nan)
        residuals[likelihood.used] = likelihood.residuals(best.u)
        estimation = Estimation(
            summarise(likelihood, best, free, found),
            noise.objective(likelihood.predicted(best.u), likelihood.dispersion(best.u)),
            -best.cost,
            2 * (len(free) + noise.own_parameters) + 2 * best.cost,
            threshold,
            *self._reproduction(likelihood.values(best.u)),
            rows,
            drawn,
            dict(zip(self.observed.series, residuals, strict=True)),
        )
        return best, estimation

    def _reproduction(self, values: list[float]) -> tuple[float | None, str | None]:
        assert self.scenario.observation_model
        factors = self.predictor.factors
        case = self.scenario.observation_model.case.freeing([factor.name for factor in factors])
        if not case.regime().system.autonomous:
            return None, "the model depends on t; run `fracflu equilibria --at T` on fitted.yaml"
        order, changed = assign(factors, values, self.scenario.orders[0])
        found = reproduction_number(AutonomousSystem(case, order, 0.0, changed))
        return found.value, found.reason


def _verdict(order: float, statistic: float, p: float, sound: bool) -> str:
    fitted, shown = f"alpha = {order:.4g}", f"p = {p:.2g}" if p >= 1e-12 else "p < 1e-12"
    if not statistic:
        return "These data give no support for memory: no order below 1 fits them better."
    if p >= 1 - LEVEL:
        return (
            "These data give no support for memory: "
            f"{fitted} does not fit significantly better than 1 ({shown})."
        )
    if not sound:
        return (
            f"These data are fitted better by {fitted} than by 1 ({shown}), but the test's "
            "assumptions fail here, so that is not good evidence of memory."
        )
    return (
        "Within this model, these data support memory: "
        f"{fitted} fits significantly better than 1 ({shown})."
    )
