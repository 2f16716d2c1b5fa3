"""Delayed values, from the history, the polynomials of past steps or that of the present one."""

import math
from collections.abc import Iterator
from itertools import combinations_with_replacement, islice

import numpy as np

from fracflu.solvers.adaptive.collocation import RISES_TO_COEFFICIENTS, STAGES
from fracflu.solvers.adaptive.extension import Extension
from fracflu.solvers.adaptive.output import rise_and_slope
from fracflu.solvers.adaptive.state import Record, Work
from fracflu.solvers.jit import call, kernel, subroutine
from fracflu.solvers.lanes import load, store, transform
from fracflu.solvers.problem import Delays, Problem, Segment

SAME_TIME = 1 - 1e-14
OFF_EDGE = 2e-14  # of the lag
SMOOTH_ENOUGH = 4.0  # a singularity (t − t₀)^q with a larger q is left to the error control
MOST_RETURNS = 12
MOST_BREAKPOINTS = 2000


@subroutine
def load_delays(clock: Record, work: Work, extension: Extension, age: float) -> None:
    """Put each delayed value, for that age within the present step, among the arguments."""
    settings, count = extension.settings[0], len(extension.lags)
    for d in range(count):
        lag, e = extension.lags[d], extension.components[d]
        elapsed = (age - clock.age) - lag
        if clock.origin < SAME_TIME * lag:  # each lag is an origin, so no step straddles it
            size = len(work.equations) - extension.coupling.shape[1]
            # Either end may be an edge of the history, across which rounding must not carry it.
            inside = max(min(age, (clock.end - clock.origin) - OFF_EDGE * lag), OFF_EDGE * lag)
            extension.history_arguments[size] = min((clock.origin - lag) + inside, 0.0)
            call(settings.history_address, extension.history_values, extension.history_arguments)
            value = extension.history_values[d]
        elif elapsed >= 0:
            value = work.equations[e].y
            if elapsed > 0:
                rises = load(work.stages, e, 0) - value
                polynomial = transform(RISES_TO_COEFFICIENTS, 0, rises)
                value += rise_and_slope(polynomial, elapsed / clock.step)[0]
        else:
            k = _step_containing(clock, extension, age - lag)
            since = (age - lag) - _start_of(clock, extension, k)
            theta = min(max(since / extension.past_steps[k, 2], 0.0), 1.0)
            polynomial = load(extension.past_polynomials, k * count + d, 0)
            value = extension.past_starts[k, d] + rise_and_slope(polynomial, theta)[0]
        work.arguments[extension.slots[d]] = value


@kernel
def _start_of(clock: Record, extension: Extension, k: int) -> float:
    """The time at which stored step k begins, measured from the present origin."""
    start: float = (extension.past_steps[k, 0] - clock.origin) + extension.past_steps[k, 1]
    return start


@kernel
def _step_containing(clock: Record, extension: Extension, age: float) -> int:
    low, high = 0, clock.steps - extension.settings[0].first_stored
    while high - low > 1:
        middle = (low + high) // 2
        if _start_of(clock, extension, middle) <= age:
            low = middle
        else:
            high = middle
    return low


@kernel
def store_step(clock: Record, work: Work, extension: Extension) -> None:
    """Keep the accepted step's polynomial for each component that a delay reads."""
    k, count = clock.steps - extension.settings[0].first_stored, len(extension.lags)
    for d in range(count):
        e = extension.components[d]
        extension.past_starts[k, d] = work.equations[e].y
        store(extension.past_polynomials, k * count + d, 0, load(work.polynomial, e, 0))
    if count:
        extension.past_steps[k, 0], extension.past_steps[k, 1] = clock.origin, clock.age
        extension.past_steps[k, 2] = clock.step


def with_room(extension: Extension, clock: Record, steps: int) -> Extension:
    """The extension with room to store that many more steps.

    When its arrays are made anew, the steps that no lag can reach any longer are dropped.
    """
    settings, count = extension.settings[0], len(extension.lags)
    stored = int(clock["steps"] - settings["first_stored"])
    if not count or stored + steps <= len(extension.past_steps):
        return extension
    # Near an edge of a switch, the first steps from an origin may be taken again.
    reach = clock["origin"] + clock["age"] - extension.lags.max() - 2 * clock["resolved_from"]
    ends = extension.past_steps[:stored].sum(axis=1)
    first = max(0, int(np.searchsorted(ends, SAME_TIME * reach)) - 1)
    settings["first_stored"] += first
    kept, rows = stored - first, 2 * (stored - first + steps)
    past_steps, starts = np.empty((rows, 3)), np.empty((rows, count))
    polynomials = np.empty((rows * count, STAGES))
    past_steps[:kept] = extension.past_steps[first:stored]
    starts[:kept] = extension.past_starts[first:stored]
    polynomials[: kept * count] = extension.past_polynomials[first * count : stored * count]
    return extension._replace(
        past_steps=past_steps, past_starts=starts, past_polynomials=polynomials
    )


def split_at_lags(problem: Problem, delays: Delays, rtol: float) -> list[tuple[Segment, float]]:
    """The segments, cut where a jump of f comes back; each with a first step to try, or 0.

    A singularity (t − t₀)^α returns after n lags as (t − t₀ − Στ)^((n+1)α).
    """
    order, lags = min(problem.orders), sorted({lag for lag in delays.lags.tolist() if lag > 0})
    origins = [0.0, *delays.edges, *(segment.end for segment in problem.segments[:-1])]

    def returns() -> Iterator[tuple[float, float]]:
        yield from ((edge, 0.0) for edge in delays.edges)
        for count in range(1, min(math.ceil(SMOOTH_ENOUGH / order), MOST_RETURNS) + 1):
            share = rtol ** (1 / ((count + 1) * order))
            for origin in origins:
                for chosen in combinations_with_replacement(lags, count):
                    yield origin + math.fsum(chosen), share * min(chosen[0], problem.end)

    pieces, start, first_step = [], 0.0, 0.0
    cuts = sorted(
        islice(returns(), max(MOST_BREAKPOINTS, len(lags) * len(origins) + len(delays.edges))),
        reverse=True,
    )
    for segment in problem.segments:
        while cuts and cuts[-1][0] < SAME_TIME * segment.end:
            time, step = cuts.pop()
            if SAME_TIME * time > start:
                pieces.append((segment._replace(end=time), first_step))
                start, first_step = time, step
            first_step = min(first_step, step)
        pieces.append((segment, first_step))
        start, first_step = segment.end, 0.0
    return pieces
