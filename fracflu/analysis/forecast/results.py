"""What `forecast` returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fracflu.analysis.fit.uncertainty.holdout import LEVELS, interval_scores
from fracflu.analysis.forecast.history import History
from fracflu.analysis.forecast.tasks import FinalCounts
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.scenario.scenario import Scenario

MEDIAN = len(LEVELS) // 2
BANDS = {50: (6, 16), 95: (1, 21)}  # the indices of their ends among the levels


@dataclass(frozen=True, eq=False)
class Outlook:
    """One location's forecast from one date. Arrays go by level if any, series and horizon."""

    location: str
    reference_date: str | float
    history: History
    rows: range  # of the history, one for each horizon
    quantiles: Floats
    curve: Floats  # the model's own, by series and row of the history
    estimates: dict[str, float]
    typical_factor: float  # by which the data stray from the curve
    latest_ratio: float  # of the data to the curve, in the last row
    observed: Floats | None = None  # with `truth`
    baseline_quantiles: Floats | None = None

    @property
    def target_end_dates(self) -> list[str | float]:
        return [*map(self.history.label, self.rows)]

    @cached_property
    def scores(self) -> dict[str, Floats]:
        """For each target: the WIS, the baseline's, and whether each band holds the truth."""
        assert self.observed is not None
        assert self.baseline_quantiles is not None
        y, quantiles = self.observed, self.quantiles
        inside = {
            f"in_{share}": np.where(np.isnan(y), np.nan, (quantiles[a] <= y) & (y <= quantiles[b]))
            for share, (a, b) in BANDS.items()
        }
        own, flat = interval_scores(quantiles, y), interval_scores(self.baseline_quantiles, y)
        return {"wis": own, "baseline_wis": flat, **inside}


class Scores(NamedTuple):
    """Means over the targets that have a final count."""

    wis: float
    baseline_wis: float
    relative_wis: float
    coverage: float  # of the 95% band
    coverage_50: float
    targets: int

    @classmethod
    def of(cls, outlooks: Sequence[Outlook], horizons: slice = slice(None)) -> "Scores":
        columns = [
            np.concatenate([one.scores[key][:, horizons].ravel() for one in outlooks])
            for key in ("wis", "baseline_wis", "in_95", "in_50")
        ]
        known = ~np.isnan(columns[0])
        wis, flat, wide, narrow = (
            float(x[known].mean()) if known.any() else math.nan for x in columns
        )
        return cls(wis, flat, wis / flat if flat else math.nan, wide, narrow, int(known.sum()))


class Failure(NamedTuple):
    location: str
    as_of: str
    reason: Message


@dataclass(frozen=True, eq=False)
class Forecast:
    """The result of `forecast`, with an entry of `forecasts` for each date and location."""

    scenario: Scenario
    series: tuple[str, ...]
    forecasts: tuple[Outlook, ...]
    failures: tuple[Failure, ...]
    truth: dict[str, FinalCounts]  # by location
    description: str  # of the data of the last forecast
    notes: tuple[Message, ...]  # on the method
    warnings: tuple[Message, ...]

    @cached_property
    def scores(self) -> Scores | None:
        """None without `truth`."""
        return Scores.of(self.forecasts) if self.forecasts[0].observed is not None else None

    @cached_property
    def scores_by_horizon(self) -> list[Scores]:
        horizons = range(len(self.forecasts[0].rows) if self.scores else 0)
        return [Scores.of(self.forecasts, slice(h, h + 1)) for h in horizons]

    @property
    def latest(self) -> list[Outlook]:
        """The forecasts from the last date."""
        last = self.forecasts[-1].reference_date
        return [one for one in self.forecasts if one.reference_date == last]
