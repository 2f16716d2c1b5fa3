"""What a fit returns."""

from dataclasses import dataclass

from fracflu.analysis.fit.uncertainty.estimates import Estimate
from fracflu.analysis.fit.uncertainty.forecast import Curves
from fracflu.analysis.fit.uncertainty.holdout import Holdout
from fracflu.analysis.fit.uncertainty.peaks import Peak
from fracflu.arrays import Floats
from fracflu.data.series import Observed
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.reading.calendar import Calendar
from fracflu.scenario.reading.dates import calendar_for
from fracflu.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Estimation:
    """The estimates at one optimum, with the curves, scores and R0 that follow from them."""

    estimates: dict[str, Estimate]
    objective: float  # the sum of squares for normal noise, else the negative log-likelihood
    log_likelihood: float
    aic: float
    threshold: float  # the height that a profile reaches at the ends of its interval
    R0: float | None
    R0_reason: str | None
    curves: Curves  # at the times of the data, and on to the end
    drawn: Curves  # the same on a fine grid
    residuals: dict[str, Floats]  # at the times of the data; deviance residuals for counts
    R0_interval: tuple[float, float] | None  # None if R0 has no value at some plausible point
    R0_identified: bool | None  # None if the model has no R0 at all
    rmse: dict[str, float]  # by series, over the fitted rows
    r_squared: dict[str, float]
    holdout: Holdout | None
    peaks: dict[str, Peak | None]  # by series; empty for the fit with the order held at 1

    @property
    def orders(self) -> dict[str, float]:
        """The estimates of alpha, and of the compartments' own orders such as alpha.S."""
        return {n: e.value for n, e in self.estimates.items() if n.partition(".")[0] == "alpha"}


@dataclass(frozen=True, eq=False)
class MemoryTest:
    """The likelihood-ratio test of the estimated order against order 1."""

    ordinary: Estimation  # the fit with the order held at 1
    statistic: float  # twice the gain in log-likelihood
    p_value: float
    supported: bool
    verdict: Message
    left_out: int = 0  # counts that stray cases could explain, which the statistic does without


@dataclass(frozen=True, eq=False)
class Fit(Estimation):
    """The best estimation, with the scenario and data that it came from and its warnings."""

    scenario: Scenario
    observed: Observed
    observations: int
    memory: MemoryTest | None  # if the order was estimated
    warnings: tuple[Message, ...]
    ranking: tuple["Ranked", ...] = ()  # of fit.derivatives by AIC; this fit is the first

    @property
    def calendar(self) -> Calendar | None:
        """The calendar that dates the results: the scenario's, or else that of the data."""
        if self.scenario.calendar or not self.observed.origin:
            return self.scenario.calendar
        try:
            return calendar_for(self.observed.origin, self.scenario.unit)
        except InputError:  # an origin beyond the calendar's years
            return None


@dataclass(frozen=True, eq=False)
class Ranked:
    """One entry of `fit.derivatives`, with its fit or the reason why it has none."""

    derivative: str
    fit: Fit | None
    reason: str = ""  # why there is no fit; empty if there is one

    @property
    def aic(self) -> float | None:
        return self.fit.aic if self.fit else None
