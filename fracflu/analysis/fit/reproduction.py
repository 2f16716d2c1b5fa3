"""R0 at the estimates, and at any other values that a fit tries."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from fracflu.analysis.equilibria.autonomous.parametrised import ParametrisedSystem
from fracflu.analysis.equilibria.periodic.threshold import periodic_threshold
from fracflu.analysis.equilibria.reproduction.next_generation import reproduction_number
from fracflu.analysis.equilibria.reproduction.result import Reproduction
from fracflu.analysis.fit.likelihood.parameters import EstimatedParameter
from fracflu.errors import FracfluError
from fracflu.messages.message import Message
from fracflu.scenario.binding.period import why_at_is_needed
from fracflu.scenario.scenario import Scenario


class FittedReproduction:
    """R0 as a function of the values of the estimated parameters."""

    def __init__(self, scenario: Scenario, parameters: Sequence[EstimatedParameter]) -> None:
        assert scenario.observation_model
        factors, self._count = [parameter.factor for parameter in parameters], len(parameters)
        ranges = np.array([(parameter.low, parameter.high) for parameter in parameters])
        case, order = scenario.observation_model.case, scenario.orders[0]
        self._system = ParametrisedSystem(case, order, 0.0, factors, ranges)
        self._needs_at = bool(why_at_is_needed(self._system.case, order))
        self._recent = lru_cache(maxsize=64)(self._value)

    def at(self, values: Sequence[float], shared: bool = False) -> Reproduction:
        """R0 at these values with its warnings, or else the reason why there is none.

        A `shared` one is among many near the estimates, and goes without a check of its own.
        """
        if self._needs_at:
            return Reproduction(None, Message("fit.r0_depends_on_time"))
        system = self._system.at(np.array(values[: self._count]), shared)
        if self._system.case.is_seasonal:
            return periodic_threshold(system, confirm=not shared).reproduction
        return reproduction_number(system)

    def value(self, values: Sequence[float]) -> float:
        """R0 at these values as a plain number, which is NaN where there is none."""
        return self._recent(tuple(values[: self._count]))

    def _value(self, values: Sequence[float]) -> float:
        try:
            found = self.at(values, shared=True).value
        except FracfluError:
            return math.nan
        return math.nan if found is None else found
