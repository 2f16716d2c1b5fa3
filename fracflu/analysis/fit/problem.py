"""A scenario's `fit` section made ready: the data, the likelihood and the first guess."""

from copy import copy

import numpy as np

from fracflu.analysis.fit import diagnostics
from fracflu.analysis.fit.likelihood import background
from fracflu.analysis.fit.likelihood.noise import NOISES, RESOLUTION, NormalBySeries
from fracflu.analysis.fit.likelihood.objective import Likelihood
from fracflu.analysis.fit.likelihood.parameters import DISPERSIONS, EstimatedParameter
from fracflu.analysis.fit.likelihood.prediction import Predictor, Schedule
from fracflu.analysis.fit.reproduction import FittedReproduction
from fracflu.analysis.fit.results import Estimation
from fracflu.arrays import Booleans, Floats
from fracflu.data.series import Observed
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.expression import own_order
from fracflu.model.memory.derivative import FRACTAL
from fracflu.scenario.factors import Factor, assign, find_varied, overridden
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.fit import FitSection


class FitProblem:
    """The data, likelihood and parameters of one fit. It collects warnings as the fit goes on."""

    def __init__(
        self, scenario: Scenario, section: FitSection, observed: Observed | None = None
    ) -> None:
        self.scenario, self.section = scenario, section
        observed = observed or scenario.read_observed()
        assert observed
        self.observed = observed
        parameters = [
            EstimatedParameter(v.factor, *v.values.tolist())
            for v in find_varied(scenario, section.estimate)
        ]
        factors = [parameter.factor for parameter in parameters]
        self.orders = [index for index, factor in enumerate(factors) if factor.is_order]
        (ordinary,), _ = assign(factors, np.ones(len(factors)), scenario.orders[0])
        self._held = [n for n, x in zip(scenario.compartments, ordinary, strict=True) if x < 1]
        self.tests_memory = bool(self.orders) and not self._held
        assert scenario.observation_model
        table, series = np.array([*observed.series.values()]), scenario.observation_model.series
        # Poisson and negative binomial noise keep their mean above zero themselves.
        floored = [
            index
            for index, one in enumerate(series)
            if section.noise == "normal"
            and one.kind == "incidence"
            and not (table[index] < 0).any()
        ]
        self.predictor = predictor = Predictor(scenario, factors, floored)
        self.warnings = [*scenario.warnings, *observed.warnings, *self._what_is_left_out()]
        self.warnings += diagnostics.review_data(observed, predictor.series, section.noise)
        schedule = Schedule(observed.t, observed.starts)
        by_period = np.array([[series.kind == "incidence"] for series in predictor.series])
        used = ~np.isnan(table) & ~(by_period & np.isnan(schedule.too_early))
        self.table = np.where(used, table, np.nan)
        if section.holdout:
            used[:, -section.holdout :] = False
            self._check_holdout(used)
        self.count = int(used.sum())
        if self.count <= len(parameters) or observed.t[-1] <= 0:
            cause = Message(
                "fit.too_few_observations",
                count=self.count,
                is_one=self.count == 1,
                estimated=len(parameters),
                holdout=section.holdout,
            )
            raise InputError(cause, key=("fit", "estimate"))
        scatter = self._scatter(used)
        kind = NormalBySeries if scatter and section.noise == "normal" else NOISES[section.noise]
        noise = kind(table[used])
        self.likelihood = Likelihood(predictor, schedule, used, noise, parameters, scatter)
        self.reproduction = FittedReproduction(scenario, parameters)
        self.starts = section.starts or 2 + 2 * len(parameters)
        self._backgrounds: dict[str, float] = {}  # the first guess of each, by its label

    def _check_holdout(self, used: Booleans) -> None:
        rows, key = self.section.holdout, ("fit", "holdout")
        for name, own in zip(self.observed.series, used, strict=True):
            if not own.any():
                raise InputError(Message("fit.all_held_out", rows=rows, series=name), key=key)
        if np.isnan(self.table[:, -rows:]).all():
            raise InputError(Message("fit.empty_holdout", rows=rows), key=key)

    def _scatter(self, used: Booleans) -> list[EstimatedParameter]:
        """The parameters of the noise that are searched for: none, one, or one for each series."""
        noise, names = self.section.noise, list(self.observed.series)
        if not (self.section.noise_by_series and len(names) > 1):
            shared = EstimatedParameter(Factor("dispersion", ""), *DISPERSIONS)
            return [shared] if noise == "negative_binomial" else []
        scatter = []
        for name, values, own in zip(names, self.table, used, strict=True):
            if own.sum() <= len(self.predictor.factors):  # it could be met exactly
                cause = Message("fit.too_few_for_noise", series=name)
                raise InputError(cause, key=("fit", "noise_by_series"))
            top = float(np.abs(values[own]).max()) or 1.0
            scatter.append(
                EstimatedParameter(Factor(f"deviation.{name}", ""), RESOLUTION * top, 1e3 * top)
                if noise == "normal"
                else EstimatedParameter(Factor(f"dispersion.{name}", ""), *DISPERSIONS)
            )
        return scatter

    def with_background(self) -> "FitProblem | None":
        """A copy with a background for each series of counts that dies away, if any does."""
        plain, series = self.likelihood, self.predictor.series
        table = np.where(plain.used, self.table, np.nan)
        fading = background.fading_series(series, table) if self.section.noise != "normal" else []
        if not fading or self.count <= plain.modelled + len(fading):
            return None
        named = len(series) > 1 or "background" in self.scenario.scope.parameters
        added = [
            background.background_parameter(series[i].name if named else None, table[i])
            for i in fading
        ]
        other = copy(self)
        other.predictor = Predictor(self.scenario, self.predictor.factors, with_background=fading)
        parameters = [*plain.parameters[: plain.modelled], *added]
        other.likelihood = Likelihood(
            other.predictor, plain.schedule, plain.used, plain.noise, parameters, plain.scatter
        )
        other._backgrounds = {
            parameter.factor.label: background.first_guess(table[i])
            for parameter, i in zip(added, fading, strict=True)
        }
        return other

    def _what_is_left_out(self) -> list[Message]:
        scenario = self.scenario
        assert scenario.observation_model
        notes = list(overridden([scenario.observation_model.case], self.predictor.factors))
        if scenario.section.cases:
            notes.append(Message("fit.cases_ignored"))
        if self.section.priors:
            notes.append(Message("fit.priors_ignored"))
        if self.orders and self._held:
            notes.append(Message("fit.no_memory_test", compartments=self._held))
        if not self.orders and len(scenario.orders) > 1:
            order, key = scenario.orders[0].label, str(scenario.symbols["order"])
            notes.append(Message("fit.first_order_used", order=order, key=key))
        return notes

    def guess(self) -> Floats:
        """The point at which the search starts: the scenario's own values, as coordinates."""
        assert self.scenario.observation_model
        case, order = self.scenario.observation_model.case, self.scenario.orders[0]
        values = case.values_at(0.0, order)
        values |= zip(case.initial, case.initial_state(values).tolist(), strict=True)
        values[FRACTAL] = case.derivative.dimension(values, {})
        by_label = {"alpha": max(order.each), **self._backgrounds}
        values |= zip(map(own_order, case.initial), order.each, strict=True)
        given = [
            by_label.get(x.factor.label, values.get(x.factor.name, 10.0))
            for x in self.likelihood.parameters
        ]
        return np.array(
            [x.position(v) for x, v in zip(self.likelihood.parameters, given, strict=True)]
        )

    def residual_warnings(self, estimation: Estimation) -> list[Message]:
        freedom = self.count - self.likelihood.modelled
        residuals, noise = estimation.residuals, self.section.noise
        return list(diagnostics.review_residuals(residuals, self.observed, noise, freedom))
