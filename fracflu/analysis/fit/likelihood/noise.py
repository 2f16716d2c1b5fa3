"""How observations scatter round their prediction.

For each kind, the sum of the squared residuals has its minimum where the likelihood has its
maximum, so one least-squares optimiser serves them all.
"""

import math

import numpy as np
from scipy import special

from fracflu.arrays import Floats

LEVEL = 0.95
FLOOR = 1e-6  # counts; a negative prediction stands for a mean below this
RESOLUTION = 1e-8  # of the largest value: residuals smaller than this are the solver's own

Scatter = float | Floats  # a dispersion or deviation: one for all observations, or one for each


class Normal:
    """Normal noise with one estimated variance for all series. The other kinds derive from it."""

    own_parameters = 1

    def __init__(self, observed: Floats) -> None:
        self.y = observed
        self._least_variance = (RESOLUTION * (np.abs(observed).max() or 1.0)) ** 2

    def residuals(self, predicted: Floats, dispersion: Scatter) -> Floats:
        return self.y - predicted

    def variance(self, predicted: Floats) -> float:
        return float(np.mean((self.y - predicted) ** 2) + self._least_variance)

    def unit(self, predicted: Floats) -> float:
        """The standard error of a residual."""
        return math.sqrt(self.variance(predicted))

    def costs(self, predicted: Floats, dispersion: Scatter) -> Floats:
        """Each observation's part of the cost."""
        return _normal_costs(self.y - predicted, self.unit(predicted))

    def cost(self, predicted: Floats, dispersion: Scatter) -> float:
        """The negative log-likelihood."""
        return len(self.y) / 2 * (math.log(2 * math.pi * self.variance(predicted)) + 1)

    def objective(self, predicted: Floats, dispersion: Scatter) -> float:
        """The misfit that is reported, which for this noise is the sum of squares."""
        return float(np.sum((self.y - predicted) ** 2))

    def quantile(
        self, p: float, mean: Floats, fitted: Floats, dispersion: Scatter, freedom: int
    ) -> Floats:
        """The p-quantile of a new observation round `mean`. `fitted` predicts the data."""
        spread = math.sqrt(self.variance(fitted) * len(self.y) / freedom)
        return mean + float(special.stdtrit(freedom, p)) * spread

    def threshold(self, freedom: int) -> float:
        """Twice the rise in cost at the ends of a 95% interval.

        It is exact for a linear model, where χ² is too lenient.
        """
        return len(self.y) * math.log1p(special.stdtrit(freedom, (1 + LEVEL) / 2) ** 2 / freedom)

    def tail(self, statistic: float, tested: int, freedom: int) -> float:
        """The chance of so large a likelihood ratio from that many idle parameters."""
        ratio = math.expm1(min(statistic / len(self.y), 700))
        return float(special.fdtrc(tested, freedom, freedom * ratio / tested))

    def one_sided_p(self, statistic: float, freedom: int, tested: int = 1) -> float:
        """The p-value for parameters that are tested at the end of their range.

        The statistic is then a mixture of χ², with weights that depend on how the estimates
        correlate. This is its largest tail (Perlman, 1969), and is exact for one parameter.
        """
        if statistic <= 0:
            return 1.0
        return sum(self.tail(statistic, k, freedom) for k in (tested - 1, tested) if k) / 2


class Standardised(Normal):
    """Noise whose residuals have variance 1."""

    own_parameters = 0

    def unit(self, predicted: Floats) -> float:
        return 1.0

    def cost(self, predicted: Floats, dispersion: Scatter) -> float:
        return float(np.sum(self.costs(predicted, dispersion)))

    def objective(self, predicted: Floats, dispersion: Scatter) -> float:
        return self.cost(predicted, dispersion)


class NormalBySeries(Standardised):
    """Each series has a standard deviation of its own, which takes the dispersion's place."""

    def residuals(self, predicted: Floats, dispersion: Scatter) -> Floats:
        return (self.y - predicted) / dispersion

    def costs(self, predicted: Floats, dispersion: Scatter) -> Floats:
        return _normal_costs(self.y - predicted, dispersion)

    def quantile(
        self, p: float, mean: Floats, fitted: Floats, dispersion: Scatter, freedom: int
    ) -> Floats:
        widening = float(special.stdtrit(freedom, p)) * math.sqrt(len(self.y) / freedom)
        return mean + widening * dispersion


class Poisson(Standardised):
    """Counts whose variance is their mean. The residuals are deviance residuals."""

    def residuals(self, predicted: Floats, dispersion: Scatter) -> Floats:
        mean = positive(predicted)
        deviance = 2 * np.maximum(self._half_deviance(mean, dispersion), 0)
        residuals: Floats = np.sign(self.y - mean) * np.sqrt(deviance)
        return residuals

    def _half_deviance(self, mean: Floats, dispersion: Scatter) -> Floats:
        return _y_log_ratio(self.y, mean) - (self.y - mean)

    def costs(self, predicted: Floats, dispersion: Scatter) -> Floats:
        perfect = special.gammaln(self.y + 1) - special.xlogy(self.y, self.y) + self.y
        costs: Floats = self._half_deviance(positive(predicted), dispersion) + perfect
        return costs

    def quantile(
        self, p: float, mean: Floats, fitted: Floats, dispersion: Scatter, freedom: int
    ) -> Floats:
        counts: Floats = np.ceil(special.pdtrik(p, positive(mean)))
        return counts

    def threshold(self, freedom: int) -> float:
        return float(special.ndtri((1 + LEVEL) / 2) ** 2)

    def tail(self, statistic: float, tested: int, freedom: int) -> float:
        return float(special.chdtrc(tested, statistic))


class NegativeBinomial(Poisson):
    """Counts with variance mean + mean²/dispersion.

    As the dispersion is estimated, intervals and tests use the same limits as normal noise.
    """

    threshold, tail = Normal.threshold, Normal.tail

    def _half_deviance(self, mean: Floats, dispersion: Scatter) -> Floats:
        return _y_log_ratio(self.y, mean) - _y_log_ratio(self.y + dispersion, mean + dispersion)

    def costs(self, predicted: Floats, dispersion: Scatter) -> Floats:
        y, k, mean = self.y, dispersion, positive(predicted)
        ways = -special.betaln(k, y + 1) - np.log(y + k)
        costs: Floats = k * np.log1p(mean / k) + y * np.log1p(k / mean) - ways
        return costs

    def quantile(
        self, p: float, mean: Floats, fitted: Floats, dispersion: Scatter, freedom: int
    ) -> Floats:
        k = dispersion * freedom / len(self.y)  # the fit has absorbed some of the scatter
        counts: Floats = np.ceil(special.nbdtrik(p, k, k / (k + positive(mean))))
        return counts


NOISES = {"normal": Normal, "poisson": Poisson, "negative_binomial": NegativeBinomial}


def _normal_costs(residuals: Floats, deviation: Scatter) -> Floats:
    costs: Floats = (residuals / deviation) ** 2 / 2 + np.log(deviation * math.sqrt(2 * math.pi))
    return costs


def positive(predicted: Floats) -> Floats:
    """Make each prediction m a positive mean, (m + √(m² + 4·FLOOR²))/2.

    This is smooth, so that a search can leave a negative incidence.
    """
    larger = (np.abs(predicted) + np.hypot(predicted, 2 * FLOOR)) / 2
    mean: Floats = np.where(predicted > 0, larger, FLOOR**2 / larger)
    return mean


def _y_log_ratio(y: Floats, mean: Floats) -> Floats:
    """y·ln(y/mean), which keeps its digits where the two are close."""
    close = np.abs(y - mean) < mean / 2
    return np.where(
        close, y * np.log1p(np.where(close, (y - mean) / mean, 0)), special.xlogy(y, y / mean)
    )
