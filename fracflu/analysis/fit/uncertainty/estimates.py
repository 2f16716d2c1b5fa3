"""Estimates with their intervals, and what the user should know about each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fracflu.analysis.fit.likelihood.objective import Likelihood, Point
from fracflu.analysis.fit.likelihood.parameters import EstimatedParameter
from fracflu.analysis.fit.uncertainty.profiles import Profile, dependent
from fracflu.arrays import Floats
from fracflu.messages.phrases import listed

ON_BOUND = 1e-4


@dataclass(frozen=True, eq=False)
class Estimate:
    value: float
    low: float  # the 95% interval; an end that the data do not give is the bound
    high: float
    on_bound: bool
    identified: bool
    profile: Floats  # rows of a value and twice the rise in the negative log-likelihood
    warnings: tuple[str, ...]

    @property
    def doubts(self) -> tuple[str, ...]:
        """Another name for `warnings`, which scripts may use."""
        return self.warnings


def summarise(
    likelihood: Likelihood, best: Point, free: Sequence[int], profiles: dict[int, Profile]
) -> dict[str, Estimate]:
    tangled, estimates = dependent(likelihood, best, free), {}
    for i, profile in profiles.items():
        parameter = likelihood.parameters[i]
        low, high = (parameter.value(end.u[i]) for end in profile.ends)
        value = parameter.value(best.u[i])
        # At zero a parameter has no slope on a logarithmic scale, yet may be well bounded above.
        separable = i not in tangled or (value == 0 and len(tangled) == 1)
        identified = separable and (low, high) != (parameter.low, parameter.high)
        partners = [
            likelihood.parameters[j].factor.label for j in tangled if j != i and i in tangled
        ]
        warnings = tuple(_warnings(parameter, value, low, high, identified, partners))
        pressed = bounds_reached(likelihood, profile.ends, [j for j in free if j != i], best)
        if pressed and not warnings:
            warnings = (
                f"the interval of {parameter.factor.label} is set partly by the bounds on "
                f"{listed(pressed)}, not by the data alone",
            )
        if profile.is_cut:
            warnings += (
                f"the interval of {parameter.factor.label} may be too narrow: it ends where the "
                "model could not be solved or the fit changed abruptly",
            )
        curve = [(parameter.value(p.u[i]), 2 * (p.cost - best.cost)) for p in profile.points]
        estimates[parameter.factor.label] = Estimate(
            value, low, high, parameter.is_bound(value), identified, np.array(curve), warnings
        )
    return estimates


def _warnings(
    parameter: EstimatedParameter,
    value: float,
    low: float,
    high: float,
    identified: bool,
    partners: list[str],
) -> Iterator[str]:
    name = parameter.factor.label
    if parameter.is_noise:
        if name.startswith("dispersion") and high == parameter.high:
            yield f"the {name} has no upper limit: the data scatter no more than Poisson counts may"
    elif not identified:
        reason = (
            f"changes in it and in {listed(partners)} cancel"
            if partners
            else "its interval reaches both bounds"
        )
        yield f"the data cannot identify {name}: {reason}; do not quote its estimate"
    elif parameter.is_bound(value):
        side = "lower" if value == parameter.low else "upper"
        advice = "" if _is_natural(parameter, value) else "; the best fit may lie beyond it"
        yield f"the estimate of {name} is on its {side} bound, {value:g}{advice}"
    else:
        for side, end, bound in (("below", low, parameter.low), ("above", high, parameter.high)):
            if end == bound and not _is_natural(parameter, bound):
                yield (
                    f"the data do not limit {name} from {side}: its interval ends on the bound, "
                    f"{bound:g}"
                )


def _is_natural(parameter: EstimatedParameter, bound: float) -> bool:
    """A bound that the model has, rather than one that the user chose."""
    return parameter.is_noise or (parameter.factor.is_order and bound == 1)


def bounds_reached(
    likelihood: Likelihood, ends: Sequence[Point], among: Sequence[int], best: Point | None = None
) -> list[str]:
    """The parameters that an end has on a bound of the user's, unless `best` has them there too."""
    return [
        parameter.factor.label
        for j in among
        for parameter in [likelihood.parameters[j]]
        if any(
            abs(end.u[j] - side) < ON_BOUND < (abs(best.u[j] - side) if best else 1)
            and not _is_natural(parameter, parameter.value(side))
            for end in ends
            for side in (0, 1)
        )
    ]
