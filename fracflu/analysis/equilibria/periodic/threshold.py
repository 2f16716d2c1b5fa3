"""The periodic R0, refined until it settles and confirmed by a simulation."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.periodic.disease_free import Orbit, disease_free_orbit
from fracflu.analysis.equilibria.periodic.operators import (
    FourierOperator,
    Monodromy,
    PeriodicOperator,
    averaged_r0,
)
from fracflu.analysis.equilibria.periodic.season import NoThresholdError, Season, solved
from fracflu.analysis.equilibria.reproduction.next_generation import reproduction_number
from fracflu.analysis.equilibria.reproduction.result import Reproduction, withheld
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.model.language.expression import Chain, Name, Number
from fracflu.model.structure import Model
from fracflu.scenario.binding.period import period_of

ACCURACY, LEAST_ACCURACY = 2e-7, 3e-6  # relative; the second is accepted on the finest mesh
MOST_CELLS, MOST_ENTRIES = 60_000, 4_000_000  # the second in the matrices F of all cells
MOST_INFECTED = 64
SEED = 1e-100  # of the population, so that the model is linear however far the infected grow
CHECKED_PERIODS = 6
AGREEMENT = 1e-4  # as a relative change of R0
ROUNDING = 1e-9
_GAIN = "#gain"


@dataclass(frozen=True, eq=False)
class PeriodicThreshold:
    """The periodic R0 with what goes with it, or the reason why there is none."""

    reproduction: Reproduction
    period: float | None
    averaged: float | None = None  # the R0 of the mean rates
    growth_rate: Callable[[], float | None] = lambda: None  # this works it out on request
    orbit: Orbit | None = None


@np.errstate(all="ignore")
def periodic_threshold(start: AutonomousSystem, confirm: bool = True) -> PeriodicThreshold:
    """Work out R0 for the case whose state and values at t = 0 are those of `start`."""
    case, order = start.dynamic_case, start.order
    if not (period := period_of(case, order, start.changed)):
        return PeriodicThreshold(Reproduction(None, Message("seasons.no_period")), None)
    frozen = reproduction_number(start)
    try:
        season = Season(case, order, start.changed, period)
        if season.case.has_pulses and min(order.each) < 1:
            raise NoThresholdError(Message("seasons.pulses_drain"))
        if len(season.infected) > MOST_INFECTED:
            raise NoThresholdError(Message("seasons.too_many_infected", most=MOST_INFECTED))
        healthy = start.healthy_start if frozen.disease_free is None else frozen.disease_free
        orbit = disease_free_orbit(season, healthy + 0.0)
        value, operator, coarser = _refined(season, orbit)
        if confirm and value:
            _confirm(season, orbit, operator)
    except NoThresholdError as error:
        warnings = (withheld(error.reason),) if error.is_suspect else ()
        return PeriodicThreshold(Reproduction(None, error.reason, warnings=warnings), period)
    except NumericalError as error:
        reason = Message("seasons.solver_failed", cause=error.cause)
        return PeriodicThreshold(Reproduction(None, reason, warnings=(withheld(reason),)), period)

    @cache
    @np.errstate(all="ignore")
    def growth_rate() -> float | None:
        with suppress(NoThresholdError, NumericalError):
            may_be_steep = isinstance(operator, FourierOperator) and value > 1 and orbit.is_constant
            if may_be_steep and (simulated := _simulated_growth(season, orbit)):
                return simulated
            rate = operator.growth_rate()
            if isinstance(coarser, Monodromy) and rate is not None:
                return (4 * rate - coarser.growth_rate()) / 3
            return rate
        return None

    found = Reproduction(value, None, warnings=frozen.warnings if frozen.value is not None else ())
    return PeriodicThreshold(found, period, averaged_r0(operator), growth_rate, orbit)


def _refined(season: Season, orbit: Orbit) -> tuple[float, PeriodicOperator, PeriodicOperator]:
    """R0 from ever finer meshes, with the last two of them."""
    has_memory = min(season.order.each[i] for i in season.infected) < 1
    form = FourierOperator if has_memory else Monodromy
    operator: PeriodicOperator = form(season, orbit, 0, None)
    _check_signs(season, operator)
    value = operator.r0
    for level in range(1, 20):
        coarser, operator = operator, form(season, orbit, level, operator.r0)
        before, value = value, operator.r0 if has_memory else (4 * operator.r0 - coarser.r0) / 3
        # With three times the cells, the error at a jump falls by 3^(1 + α) at least.
        error = abs(value - before) / (2 if has_memory else 1)
        is_last = 2 * len(operator.F) > MOST_CELLS or 2 * operator.F.size > MOST_ENTRIES
        if error <= (LEAST_ACCURACY if is_last else ACCURACY) * value:
            return value, operator, coarser
        if is_last:
            break
    raise NoThresholdError(Message("seasons.r0_unconverged"), is_suspect=True)


def _check_signs(season: Season, operator: PeriodicOperator) -> None:
    new, other, names = operator.F, operator.V, np.array(season.case.model.infected)
    if not np.isfinite(new + other).all():
        raise NoThresholdError(Message("equilibria.infections_not_differentiable"))
    noise = ROUNDING * max(np.abs(new).max(), np.abs(other).max())
    if (wrong := (new < -noise).any(axis=(0, 2))).any():
        cause = Message("equilibria.negative_infections", names=names[wrong].tolist())
        raise NoThresholdError(cause, is_suspect=True)
    if (wrong := ((other > noise) & ~np.eye(len(names), dtype=bool)).any(axis=(0, 2))).any():
        cause = Message("equilibria.impossible_transition", names=names[wrong].tolist())
        raise NoThresholdError(cause, is_suspect=True)


def _simulated_growth(season: Season, orbit: Orbit) -> float | None:
    """The growth rate from a run, if that settles. Fourier's form fails where growth is steep."""
    times, (state,) = season.period * np.arange(1.0, CHECKED_PERIODS), orbit.at(np.zeros(1))
    scale = state.max() or 1.0
    state[season.infected] = SEED**2 * scale
    problem = season.case.problem(season.order, times, season.changed)._replace(initial=state)
    infected = solved(problem, 1e-10).values[:, season.infected].sum(axis=1) / scale
    growths = np.diff(np.log(infected[np.maximum.accumulate(infected) < 1e-40]))
    is_settled = len(growths) > 1 and abs(growths[-1] - growths[-2]) < ACCURACY * growths[-1]
    return float(growths[-1] / season.period) if is_settled else None


@lru_cache(maxsize=8)
def _with_gain(model: Model) -> Model:
    """The model with its new infections multiplied by 1 + gain."""
    equations = list(model.equations)
    for name, rate in model.new_infections.items():
        row = model.compartments.index(name)
        equations[row] = Chain("+", (equations[row], Chain("*", (Name(_GAIN), rate))))
    return replace(model, equations=tuple(equations))


def _confirm(season: Season, orbit: Orbit, operator: PeriodicOperator) -> None:
    """Solve the model itself from a trace of infection, which must grow as the operator says."""
    gain, growth, vector = operator.known_solution()
    periods, infected = CHECKED_PERIODS if min(season.order.each) < 1 else 1, season.infected
    parameters = {**season.case.parameters, _GAIN: Number(gain - 1)}
    case = replace(season.case, model=_with_gain(season.case.model), parameters=parameters)
    times = season.period * np.array([periods - 1.0, periods])
    (state,) = orbit.at(np.zeros(1))
    healthy = state + 0.0
    state[infected] = SEED * (state.max() or 1.0) * vector / vector.max()
    problem = case.problem(season.order, times, season.changed)._replace(initial=state)
    before, after = solved(problem, 1e-8).values
    # With memory, a start that lacks the orbit's past only nears it like a power of t.
    others = np.isfinite(orbit.mean) & (healthy > 0)
    astray = np.abs(before - healthy)[others].max(initial=0.0) / (healthy.max() or 1.0)
    infections = gain * operator.widths @ operator.F.sum(axis=1).max(axis=1)
    ratio = after[infected].sum() / before[infected].sum()
    allowed = (AGREEMENT + 4 * astray) * max(1.0, infections)
    if not (ratio > 0 and abs(math.log(ratio) - growth) <= allowed):
        raise NoThresholdError(Message("seasons.r0_unconfirmed"), is_suspect=True)
