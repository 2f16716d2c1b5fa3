"""Parameters and the order estimated from data, and whether the data need an order below 1."""

import numpy as np

from fracflu.analysis.fit.fitting import solve_fit
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.ranking import rank
from fracflu.analysis.fit.results import Fit
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.scenario import Scenario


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
            raise InputError(Message("fit.no_section"))
        if section.derivatives:
            return rank(scenario, section)
        return solve_fit(FitProblem(scenario, section))
