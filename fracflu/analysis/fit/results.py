"""What a fit returns."""

from dataclasses import dataclass

from fracflu.analysis.fit.estimates import Estimate
from fracflu.analysis.fit.forecast import Curves
from fracflu.arrays import Floats
from fracflu.data.series import Observed
from fracflu.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Estimation:
    estimates: dict[str, Estimate]
    objective: float  # the sum of squares for normal noise, else the negative log-likelihood
    log_likelihood: float
    aic: float
    threshold: float  # that a profile reaches at the ends of its interval
    R0: float | None
    R0_reason: str | None
    curves: Curves  # at the times of the data, and on to the end
    drawn: Curves  # the same on a fine grid
    residuals: dict[str, Floats]  # at the times of the data; deviance residuals for counts


@dataclass(frozen=True, eq=False)
class MemoryTest:
    ordinary: Estimation  # the fit with the order held at 1
    statistic: float  # twice the gain in log-likelihood
    p_value: float
    supported: bool
    verdict: str


@dataclass(frozen=True, eq=False)
class Fit(Estimation):
    scenario: Scenario
    observed: Observed
    observations: int
    memory: MemoryTest | None  # if the order was estimated
    warnings: tuple[str, ...]
