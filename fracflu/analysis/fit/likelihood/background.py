"""Stray cases after an outbreak: the mean count is max(prediction, 0) + a background.

Without it, a late case is all but impossible where the prediction has reached zero, and the fit
would change the order to explain that one case.
"""

from collections.abc import Sequence

import numpy as np

from fracflu.analysis.fit.likelihood.objective import Likelihood, Point
from fracflu.analysis.fit.likelihood.parameters import EstimatedParameter
from fracflu.arrays import Floats
from fracflu.model.language.expression import Number
from fracflu.scenario.binding.observation import Series
from fracflu.scenario.factors import Factor

FADED, FEW = 0.02, 20  # a share of the peak and a count; the tail is what is below both
NEAR_ZERO = 1.0  # counts
FAINT = 10.0


def fading_series(series: Sequence[Series], table: Floats) -> list[int]:
    """The indices of the series that die away after their peak and have no offset of their own."""
    return [
        index
        for index, (one, counts) in enumerate(zip(series, table, strict=True))
        if one.kind != "cumulative" and one.offset == Number(0) and len(_tail(counts))
    ]


def background_parameter(name: str | None, counts: Floats) -> EstimatedParameter:
    """The background of a series. It takes the series' `name` where it would be ambiguous."""
    label = f"background.{name}" if name else "background"
    return EstimatedParameter(Factor(label, ""), 0.0, float(np.nanmax(counts)), is_count=True)


def first_guess(counts: Floats) -> float:
    """A starting value for the background, from the counts in the outbreak's tail."""
    return max(float(np.median(_tail(counts))), 0.2)


def is_needed(likelihood: Likelihood, best: Point) -> bool:
    """Whether, after a peak, the model alone predicts less than one case or than the background."""
    predictor, values = likelihood.predictor, likelihood.values(best.u)
    modelled = np.where(likelihood.used, predictor.modelled(values, likelihood.schedule), np.nan)
    return any(
        np.nanmin(modelled[index, np.nanargmax(modelled[index]) :]) < max(NEAR_ZERO, background)
        for index, background in predictor.backgrounds(values).items()
    )


def faint_observations(fits: Sequence[tuple[Likelihood, Point]]) -> list[int]:
    """The observations after a peak for which no fit predicts more cases than strays could be."""
    likelihood, best = fits[0]
    highest = np.max(
        [own.predictor.modelled(own.values(at.u), own.schedule) for own, at in fits], 0
    )
    faint = np.zeros_like(likelihood.used)
    for index in likelihood.predictor.backgrounds(likelihood.values(best.u)):
        later = slice(int(np.nanargmax(highest[index])) + 1, None)
        faint[index, later] = highest[index, later] < FAINT
    return [int(i) for i in np.flatnonzero(faint[likelihood.used])]


def _tail(counts: Floats) -> Floats:
    present = counts[~np.isnan(counts)]
    if not present.any():
        return present[:0]
    later = present[np.argmax(present) + 1 :]
    tail: Floats = later[later <= np.clip(FADED * present.max(), NEAR_ZERO, FEW)]
    return tail
