"""The same data fitted under several kinds of memory."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from fracflu.analysis.fit.fitting import solve_fit
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.results import Fit, Ranked
from fracflu.errors import InputError, NumericalError
from fracflu.messages.message import Message
from fracflu.scenario.loading import with_derivative
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.derivative import DerivativeSection
from fracflu.scenario.schema.fit import FitSection


def rank(scenario: Scenario, section: FitSection) -> Fit:
    """The best of the fits under each derivative, with all of them as its `ranking`."""
    problems, ranking, failure, observed = {}, [], None, scenario.read_observed()
    for index, label in enumerate(_labels(section.derivatives)):  # refusals come before any work
        try:
            problems[label] = FitProblem(
                with_derivative(scenario, section.derivatives[index]), section, observed
            )
        except InputError as error:
            error.cause = error.cause.within("fit.refused_with", derivative=label)
            if error.key[:1] == ("derivative",):
                error.key, error.place = ("fit", "derivatives", index, *error.key[1:]), ""
            raise
    for label, problem in problems.items():
        try:
            ranking.append(Ranked(label, solve_fit(problem)))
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
        warnings.append(Message("fit.same_at_order_one"))
    for other in ranking[1:]:
        failed = Message("fit.derivative_failed", reason=other.reason)
        own = other.fit.warnings if other.fit else (failed,)
        if new := [warning for warning in own if warning not in best.warnings]:
            joined = reduce(lambda first, second: first.within("fit.and_also", other=second), new)
            warnings.append(joined.within("fit.warned_with", derivative=other.derivative))
    return replace(best, ranking=tuple(ranking), warnings=tuple(warnings))


def _labels(derivatives: Sequence[DerivativeSection]) -> list[str]:
    """Name each derivative by its kind, and by its options too where a kind comes twice."""
    kinds, labels = [derivative.kind for derivative in derivatives], []
    for derivative in derivatives:
        options = derivative.as_data() if kinds.count(derivative.kind) > 1 else {}
        shown = (f"{key} {value}" for key, value in options.items() if key != "kind")
        labels.append(", ".join([derivative.kind, *shown]))
    if len({*labels}) < len(labels):
        raise InputError(Message("fit.repeated_derivative"), key=("fit", "derivatives"))
    return labels
