"""The model's curve through one history: its most probable parameters, and its slopes by them.

With counts y and the model's m, on the scale f = log(1 + m),

    log(1 + y) = f + drift + noise,

so the parameters follow from generalised least squares, with their priors as further residuals.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracflu.analysis.fit.likelihood.prediction import Predictor, Schedule
from fracflu.analysis.forecast.drift import DRIFT, counting_noise, drift_covariance, scatter
from fracflu.analysis.forecast.history import History
from fracflu.arrays import Booleans, Floats
from fracflu.errors import FracfluError, NumericalError, UnsupportedError
from fracflu.messages.message import Message
from fracflu.scenario.factors import Factor, find_varied, named_factor
from fracflu.scenario.scenario import Scenario

SCREENED, STARTS = 6, 2  # points for each parameter; the best of them to descend from
NUDGE, RTOL = 1e-4, 1e-8  # in standard deviations of the prior; and of the solver, to allow that
HOPELESS = 1e3  # the residuals where the model has no solution


class Prior(NamedTuple):
    """A normal distribution of a parameter's logarithm, or of the parameter itself."""

    factor: Factor
    low: float
    high: float
    centre: float
    spread: float
    is_logarithmic: bool
    is_given: bool  # or else the bounds stand in for it

    @property
    def name(self) -> str:
        return self.factor.label.removeprefix("parameters.")

    def value(self, score: float) -> float:
        """The value that lies so many standard deviations from the centre."""
        at = self.centre + self.spread * score
        return min(max(math.exp(at) if self.is_logarithmic else at, self.low), self.high)

    def score(self, value: float) -> float:
        at = math.log(max(value, 1e-300)) if self.is_logarithmic else value
        return (at - self.centre) / self.spread


def priors_of(scenario: Scenario) -> list[Prior]:
    """The prior of each estimated quantity. Without one, the bounds are ±2 standard deviations."""
    assert scenario.section.fit
    section, found = scenario.section.fit, []
    given = {named_factor(scenario, key): prior for key, prior in section.priors.items()}
    for factor, (low, high), _ in find_varied(scenario, section.estimate):
        if prior := given.get(factor):
            found.append(Prior(factor, low, high, math.log(prior.median), prior.log_sd, True, True))
            continue
        is_logarithmic = bool(low > 0 and not factor.is_order)
        first, last = np.log([low, high]) if is_logarithmic else (low, high)
        found.append(
            Prior(factor, low, high, (first + last) / 2, (last - first) / 4, is_logarithmic, False)
        )
    return found


class FittedCurve(NamedTuple):
    """Rows run through each series in turn. The parameters are in their priors' scores."""

    scores: Floats
    logs: Floats  # f
    slopes: Floats  # ∂f/∂score, by row and parameter
    estimates: dict[str, float]
    used: Booleans  # the rows that have a count


class CurveFitter:
    """Fits the scenario's curve to any number of histories."""

    def __init__(self, scenario: Scenario, priors: Sequence[Prior], looked_up: Sequence[Factor]):
        self._priors = priors
        self._predictor = Predictor(
            scenario, [*(prior.factor for prior in priors), *looked_up], rtol=RTOL
        )
        self._bounds = np.array([[x.score(x.low), x.score(x.high)] for x in priors]).T
        draws = np.random.default_rng(0).normal(size=(SCREENED * len(priors), len(priors)))
        self._screened = np.vstack((np.zeros(len(priors)), draws))
        self._failure: Message | None = None

    def fit(self, history: History, known: Mapping[str, float]) -> FittedCurve:
        """The curve at the posterior's mode. `known` has the parameters that are looked up."""
        from scipy.linalg import solve_triangular
        from scipy.optimize import least_squares

        schedule, fixed = Schedule(history.t, history.starts), [*known.values()]
        counts = history.in_counts(history.values)

        @lru_cache(maxsize=len(self._priors) + 2)  # a slope starts from the point just tried
        def curve_at(*scores: float) -> Floats:
            values = [x.value(own) for x, own in zip(self._priors, scores, strict=True)]
            try:
                modelled = self._predictor.modelled([*values, *fixed], schedule)
            except UnsupportedError:
                raise
            except FracfluError as error:
                self._failure = error.cause
                return np.full(counts.size, np.nan)
            return _logs(history, history.in_counts(modelled)).ravel()

        def curve(scores: Floats) -> Floats:
            return curve_at(*scores.tolist())

        is_early = np.isnan(schedule.too_early) & [
            [x.kind == "incidence"] for x in self._predictor.series
        ]
        used = ((counts >= 0) & ~is_early).ravel()
        drift = DRIFT**2 * np.kron(np.eye(len(counts)), drift_covariance(history.weeks))
        noise = scatter(history) ** 2 + counting_noise(counts).ravel()
        root = np.linalg.cholesky((drift + np.diag(np.nan_to_num(noise)))[np.ix_(used, used)])
        whitening, logs = (
            solve_triangular(root, np.eye(len(root)), lower=True),
            np.log1p(counts.ravel()[used]),
        )

        def residuals(scores: Floats) -> Floats:
            misfit = whitening @ (logs - curve(scores)[used])
            return np.append(np.nan_to_num(misfit, nan=HOPELESS), scores)

        low, high = self._bounds[0] + NUDGE, self._bounds[1] - NUDGE
        starts = sorted(self._screened.clip(low, high), key=lambda x: np.sum(residuals(x) ** 2))
        options = {"bounds": (low, high), "ftol": 1e-3, "xtol": 1e-3, "max_nfev": 40}
        ends = [
            least_squares(residuals, x, lambda x: _slopes(residuals, x), **options)
            for x in starts[:STARTS]
        ]
        scores = min(ends, key=lambda end: end.cost).x
        best, slopes = curve(scores), _slopes(curve, scores)
        if np.isnan(best[used]).any() or np.isnan(best[-1]):
            raise NumericalError(Message("fit.no_solution", reason=self._failure))
        estimates = {
            x.factor.label: x.value(own) for x, own in zip(self._priors, scores, strict=True)
        }
        return FittedCurve(scores, best, np.nan_to_num(slopes), estimates, used)


def _slopes(function: Callable[[Floats], Floats], scores: Floats) -> Floats:
    here, steps = function(scores), NUDGE * np.eye(len(scores))
    return np.column_stack([(function(scores + step) - here) / NUDGE for step in steps])


def _logs(history: History, counts: Floats) -> Floats:
    """The curve as log(1 + m). It may at most halve in a week, or in a row if that is shorter.

    This guards against curves that crash, as Caputo incidence does when it turns negative.
    """
    logs = np.log1p(np.maximum(counts, 0))
    fallen = history.most_fallen
    return np.asarray(np.fmax.accumulate(logs + fallen, axis=1) - fallen + 0 * logs)
