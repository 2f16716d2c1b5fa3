"""Parameters and the order estimated from data, and whether the data need an order below 1."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fracflu.analysis.fit import background, diagnostics
from fracflu.analysis.fit.estimation import estimate
from fracflu.analysis.fit.likelihood import Likelihood, Point
from fracflu.analysis.fit.memory_test import fit_with_and_without_memory
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.results import Fit, Ranked
from fracflu.analysis.fit.search import across_orders, best_fit
from fracflu.analysis.simulate.command import solution_warnings
from fracflu.errors import InputError, NumericalError
from fracflu.scenario.loading import with_derivative
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.derivative import DerivativeSection
from fracflu.scenario.schema.fit import FitSection


@np.errstate(all="ignore")
def fit(scenario: Scenario) -> Fit:
    """Estimate what the scenario's `fit` section names, from its data.

    Args:
        scenario: What `load` returned.

    Returns:
        `estimates` with 95% intervals, `curves`, `residuals`, `aic`, `R0` and `warnings`; and if
        the order was estimated, its test against 1 as `memory`. With `fit.derivatives` it is the
        best of those fits, and `ranking` has them all.

    Raises:
        InputError: If the data cannot be read, or are too few.
        NumericalError: If the model cannot be solved anywhere within the bounds.

    Example:
        >>> result = fracflu.fit(fracflu.load("configs/examples/boarding_school.yaml"))
        >>> round(result.estimates["beta"].value, 2), result.memory.supported
        (1.67, False)
    """
    with scenario.document.locating():
        if not (section := scenario.section.fit):
            remedy = (
                "It names the data, what they measure and what to estimate; see docs/fitting.md."
            )
            raise InputError("the scenario has no fit section", remedy)
        if section.derivatives:
            return _rank(scenario, section)
        return _fit(FitProblem(scenario, section))


def _rank(scenario: Scenario, section: FitSection) -> Fit:
    """The best of the fits under each derivative, with all of them as its `ranking`."""
    problems, ranking, failure = {}, [], None
    for index, label in enumerate(_labels(section.derivatives)):  # refusals come before any work
        try:
            problems[label] = FitProblem(
                with_derivative(scenario, section.derivatives[index]), section
            )
        except InputError as error:
            error.cause = f"with {label}, {error.cause}"
            if error.key[:1] == ("derivative",):
                error.key, error.place = ("fit", "derivatives", index, *error.key[1:]), ""
            raise
    for label, problem in problems.items():
        try:
            ranking.append(Ranked(label, _fit(problem)))
        except NumericalError as error:
            ranking.append(Ranked(label, None, error.cause))
            failure = error
    # Every kind is the ordinary model at order 1, so ties are common. They keep the listed order.
    least = min((one.fit.aic for one in ranking if one.fit), default=0.0)
    ranking.sort(key=lambda one: round(one.fit.aic - least, 3) if one.fit else math.inf)
    if not (best := ranking[0].fit):
        assert failure
        raise failure
    warnings = list(best.warnings)
    if not best.memory and scenario.orders[0].common == 1:
        warnings.append("at order 1 the kinds of memory do not differ; set or estimate alpha")
    for other in ranking[1:]:
        own = other.fit.warnings if other.fit else (f"there is no fit, as {other.reason}",)
        warnings += [
            f"with {other.derivative}, {text}" for text in own if text not in best.warnings
        ]
    return replace(best, ranking=tuple(ranking), warnings=tuple(warnings))


def _labels(derivatives: Sequence[DerivativeSection]) -> list[str]:
    """The kind, with its options where a kind comes twice."""
    kinds, labels = [derivative.kind for derivative in derivatives], []
    for derivative in derivatives:
        options = derivative.as_data() if kinds.count(derivative.kind) > 1 else {}
        shown = (f"{key} {value}" for key, value in options.items() if key != "kind")
        labels.append(", ".join([derivative.kind, *shown]))
    if len({*labels}) < len(labels):
        raise InputError("a derivative is listed twice", "Keep one.", ("fit", "derivatives"))
    return labels


def _search(problem: FitProblem) -> tuple[Point, int]:
    guess = problem.guess()
    return best_fit(
        problem.likelihood, [guess], [*range(len(guess))], problem.starts, problem.section.seed
    )


def _optimum(problem: FitProblem) -> tuple[FitProblem, Point, int]:
    """With a background if one is needed; the best point; and how many starts reached it."""
    if wider := problem.with_background():
        best, agreeing = _search(wider)
        if wider.order_index is not None:
            best = across_orders(wider.likelihood, best, wider.guess(), wider.order_index)
        if background.is_needed(wider.likelihood, best):
            return wider, best, agreeing
    return problem, *_search(problem)


def _fit(problem: FitProblem) -> Fit:
    problem, best, agreeing = _optimum(problem)
    likelihood, guess = problem.likelihood, problem.guess()
    free, memory = list(range(len(guess))), None
    if problem.order_index is None:
        best, estimation = estimate(problem, likelihood, best, free)
    else:
        best, estimation, memory = fit_with_and_without_memory(
            problem, best, guess, problem.order_index
        )
    warnings = [*problem.warnings, *(d for e in estimation.estimates.values() for d in e.warnings)]
    if agreeing == 1 and problem.starts > 1 and not _is_exact(likelihood, best):
        warnings.append(
            "only one start reached this optimum, so a better one may exist; raise fit.starts"
        )
    fitted = problem.predictor.problem(likelihood.values(best.u), likelihood.schedule.times)
    warnings += solution_warnings(problem.scenario.compartments, problem.scenario.solve(fitted))
    warnings += problem.residual_warnings(estimation)
    warnings += diagnostics.review_curves(estimation.curves, problem.predictor.series)
    return Fit(
        **vars(estimation),
        scenario=problem.scenario,
        observed=problem.observed,
        observations=problem.count,
        memory=memory,
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _is_exact(likelihood: Likelihood, point: Point) -> bool:
    """Then no better optimum can exist, and the starts differ only in their rounding."""
    y = likelihood.noise.y
    return bool(np.abs(likelihood.predicted(point.u) - y).max() < 1e-5 * np.abs(y).max())
