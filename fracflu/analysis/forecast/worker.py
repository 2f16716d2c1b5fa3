"""Reading and fitting the data of one location on one date, in whichever process that lands."""

import json
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fracflu.analysis.forecast.curve import CurveFitter, FittedCurve, priors_of
from fracflu.analysis.forecast.history import History, history_of
from fracflu.data.files.grid import Grid
from fracflu.data.groups import without_filters_on
from fracflu.data.merging import read_together
from fracflu.data.request import Request
from fracflu.errors import FracfluError, InputError, UnsupportedError
from fracflu.messages.message import Message
from fracflu.scenario.factors import named_factor
from fracflu.scenario.loading import load
from fracflu.scenario.scenario import Scenario


class Task(NamedTuple):
    location: str
    as_of: datetime | float | None
    grid: Grid  # its own rows of the file
    looked_up: dict[str, float]


class Fitted(NamedTuple):
    history: History
    curve: FittedCurve
    description: str  # of the data
    warnings: tuple[Message, ...]


class Fitter:
    """A scenario made ready for any number of tasks."""

    def __init__(self, scenario: Scenario, requests: list[Request]) -> None:
        assert scenario.section.fit
        assert scenario.section.forecast
        self._section, self._unit = scenario.section.forecast, scenario.unit
        self._requests = without_filters_on(self._section.columns, requests)
        self._kinds = {name: seen.kind for name, seen in scenario.section.fit.observe.items()}
        names = self._section.lookup.parameters if self._section.lookup else ()
        factors = [named_factor(scenario, name) for name in names]
        self._curves = CurveFitter(scenario, priors_of(scenario), factors)

    @np.errstate(all="ignore")
    def __call__(self, task: Task) -> Fitted | FracfluError:
        """The task's curve, or else the error that stopped it, which need not stop the others."""
        try:
            observed = read_together(self._requests, task.grid)
            history = history_of(observed, self._kinds, self._unit, self._section.ahead, task.as_of)
            if lacking := [name for name, value in task.looked_up.items() if np.isnan(value)]:
                raise InputError(Message("forecast.not_looked_up", names=lacking))
            curve = self._curves.fit(history, task.looked_up)
        except UnsupportedError:
            raise
        except FracfluError as error:
            return error
        counts, warnings = history.in_counts(history.values), [*observed.warnings]
        warnings += [Message("forecast.only_zeros")] if not np.nansum(np.abs(counts)) else []
        warnings += [Message("forecast.negative_counts")] if (counts < 0).any() else []
        return Fitted(history, curve, observed.description, tuple(warnings))


def fit_elsewhere(
    resolved: str, requests: list[Request], tasks: list[Task]
) -> list[Fitted | Message]:
    """Fit some tasks in a worker, to which the scenario comes as JSON."""
    fitter = Fitter(_loaded(resolved), requests)
    return [x.cause if isinstance(x, FracfluError) else x for x in map(fitter, tasks)]


@lru_cache(maxsize=1)
def _loaded(resolved: str) -> Scenario:
    return load(json.loads(resolved))
