"""The best fit: screening many points, then descending from the most promising."""

import math
from collections.abc import Sequence

import numpy as np

from fracflu.analysis.fit.likelihood.objective import FINE, MANY, ROUGH, Likelihood, Point, moved
from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.progress import watcher

SCREENED = 16  # points for each start
SAME_COST = 1e-7
SAME_OPTIMUM = 0.05  # in cost
FEWEST_STARTS = 10  # after which a search in many unknowns may end
NEAR_BOUND = 1e-3
ORDERS = np.linspace(0.05, 0.95, 7)  # as shares of the range


def best_fit(
    likelihood: Likelihood,
    guesses: Sequence[Floats],
    free: Sequence[int],
    starts: int,
    seed: int,
    base: Floats | None = None,
) -> tuple[Point, int]:
    """Search from many starts for the best point, and count the starts that led to it.

    Only the `free` coordinates change. The others keep their values in the guesses, or in
    `base`, which is no start itself.
    """
    modelled = [i for i in free if i < likelihood.modelled]
    scattered = [i for i in modelled if not likelihood.parameters[i].is_count]
    base = guesses[0] if base is None else base
    candidates = (
        _scattered(likelihood, base, scattered, SCREENED * starts, seed) if scattered else []
    )
    with watcher().task("Searching", len(guesses) + starts) as show:
        measures = [
            (np.sum(likelihood.log_residuals(u) ** 2), likelihood.point(u).cost) for u in candidates
        ]
        by_logs, by_cost = np.argsort(np.reshape(measures, (-1, 2)), axis=0).T.tolist()
        chosen = [(i, True) for i in by_logs[: (starts + 1) // 2]]
        chosen += [(i, False) for i in by_cost[: starts // 2]]
        ends = [likelihood.descend(u, free, ROUGH) for u in guesses]
        if is_long := len(modelled) >= MANY:  # the two kinds take turns, so that both are tried
            chosen.sort(key=lambda one: (by_logs if one[1] else by_cost).index(one[0]))
        for index, through_logs in chosen:
            if is_long and _has_seen_all(ends):
                break
            show(len(ends))
            u = candidates[index]
            if through_logs:
                u = likelihood.least_squares(likelihood.log_residuals, u, scattered, 1e-3)
            ends.append(likelihood.descend(u, free, ROUGH))
    best = min(ends, key=lambda end: end.cost, default=Point(base, math.inf))
    if math.isinf(best.cost):
        raise NumericalError(Message("fit.no_solution", reason=likelihood.last_failure))
    return refined(likelihood, best, free), sum(end.cost < best.cost + SAME_OPTIMUM for end in ends)


def _has_seen_all(ends: Sequence[Point]) -> bool:
    """Whether less than half an optimum is likely to be undiscovered.

    With flat priors on the number of optima and on their basins, n starts that found w of them
    make w(n − 1)/(n − w − 2) the expected number. That is Boender and Rinnooy Kan's rule.
    Each start that failed counts as an optimum of its own.
    """
    gaps = np.diff(sorted(end.cost for end in ends))
    n, w = len(ends), 1 + int(np.sum(~(gaps < SAME_OPTIMUM)))
    return n >= FEWEST_STARTS and w * (n - 1) < (w + 0.5) * (n - w - 2)


def across_orders(likelihood: Likelihood, best: Point, guess: Floats, orders: list[int]) -> Point:
    """Look along the whole range of the order for a better optimum than `best`.

    Each row that a prediction leaves at zero can make a local optimum of its own.
    """
    free = list(range(len(guess)))
    counts = [i for i in free if likelihood.parameters[i].is_count]
    others, start = [i for i in free if i not in orders], moved(best.u, counts, guess[counts])
    ends, is_lower = [], best.u[orders].mean() > ORDERS
    for side in (ORDERS[is_lower][::-1], ORDERS[~is_lower]):
        u = start
        for at in side:
            u = moved(moved(u, orders, at), counts, guess[counts])
            u = likelihood.least_squares(
                likelihood.log_residuals,
                u,
                [i for i in others if i < likelihood.modelled and i not in counts],
                1e-3,
            )
            ends.append(likelihood.descend(u, others, 1e3 * ROUGH))
    rivals = sorted(ends, key=lambda end: end.cost)[:2]
    rival = min(
        (likelihood.descend(end.u, free, ROUGH) for end in rivals), key=lambda end: end.cost
    )
    return refined(likelihood, rival, free) if rival.cost < best.cost - SAME_OPTIMUM / 10 else best


def refined(likelihood: Likelihood, point: Point, free: Sequence[int]) -> Point:
    """Descend to full precision, and onto any bound that the optimiser can only creep up to."""
    best, inside = likelihood.descend(point.u, free, FINE), list(free)
    for i in free:
        parameter = likelihood.parameters[i]
        share = (parameter.value(best.u[i]) - parameter.low) / (parameter.high - parameter.low)
        if (
            best.u[i] > 1 - NEAR_BOUND
            or min(best.u[i], share if parameter.low == 0 else 1) < NEAR_BOUND
        ):
            others = [j for j in inside if j != i]
            trial = likelihood.descend(
                moved(best.u, i, float(best.u[i] > 1 - NEAR_BOUND)), others, FINE
            )
            if trial.cost <= best.cost + SAME_COST:
                best, inside = trial, others
    return best


def _scattered(
    likelihood: Likelihood, base: Floats, free: Sequence[int], count: int, seed: int
) -> list[Floats]:
    """Points in a Latin hypercube. A range from zero gives half of them to its top decades."""
    generator, points = np.random.default_rng(seed), np.tile(base, (count, 1))
    for i in free:
        parameter = likelihood.parameters[i]
        shares = (generator.permutation(count) + generator.random(count)) / count
        evenly = (generator.random(count) < 0.5) & (parameter.low == 0)
        points[:, i] = np.where(
            evenly, [parameter.position(parameter.high * s) for s in shares], shares
        )
    return list(points)
