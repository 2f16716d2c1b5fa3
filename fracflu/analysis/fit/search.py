"""The best fit: screening many points, then descending from the most promising."""

import math
from collections.abc import Sequence

import numpy as np

from fracflu.analysis.fit.likelihood import FINE, ROUGH, Likelihood, Point, moved
from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.progress import watcher

SCREENED = 16  # points for each start
SAME_COST = 1e-7
SAME_OPTIMUM = 0.05  # in cost
NEAR_BOUND = 1e-3


def best_fit(
    likelihood: Likelihood, guesses: Sequence[Floats], free: Sequence[int], starts: int, seed: int
) -> tuple[Point, int]:
    """The best point, and how many starts led to it. Other coordinates are the guesses'."""
    modelled = [i for i in free if i < likelihood.modelled]
    candidates = (
        _scattered(likelihood, guesses[0], modelled, SCREENED * starts, seed) if modelled else []
    )
    with watcher().task("Searching", len(guesses) + starts) as show:
        measures = [
            (np.sum(likelihood.log_residuals(u) ** 2), likelihood.point(u).cost) for u in candidates
        ]
        by_logs, by_cost = np.argsort(np.reshape(measures, (-1, 2)), axis=0).T.tolist()
        chosen = [(i, True) for i in by_logs[: (starts + 1) // 2]]
        chosen += [(i, False) for i in by_cost[: starts // 2]]
        ends = [likelihood.descend(u, free, ROUGH) for u in guesses]
        for index, through_logs in chosen:
            show(len(ends))
            u = candidates[index]
            if through_logs:
                u = likelihood.least_squares(likelihood.log_residuals, u, modelled, 1e-3)
            ends.append(likelihood.descend(u, free, ROUGH))
    best = min(ends, key=lambda end: end.cost)
    if math.isinf(best.cost):
        raise NumericalError(
            "the model could not be solved anywhere within the bounds: "
            f"{likelihood.last_failure or 'a series has no value'}",
            "Narrow fit.estimate to values at which `fracflu simulate` works.",
        )
    return refined(likelihood, best, free), sum(end.cost < best.cost + SAME_OPTIMUM for end in ends)


def refined(likelihood: Likelihood, point: Point, free: Sequence[int]) -> Point:
    """To full precision, and onto any bound that the optimiser can only creep up to."""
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
    """A Latin hypercube. A range from zero gives every other point to its top decades."""
    generator, points = np.random.default_rng(seed), np.tile(base, (count, 1))
    for i in free:
        parameter = likelihood.parameters[i]
        shares = (generator.permutation(count) + generator.random(count)) / count
        evenly = (generator.random(count) < 0.5) & (parameter.low == 0)
        points[:, i] = np.where(
            evenly, [parameter.position(parameter.high * s) for s in shares], shares
        )
    return list(points)
