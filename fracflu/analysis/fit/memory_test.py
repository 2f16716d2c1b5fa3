"""The likelihood-ratio test of an estimated order against order 1."""

from fracflu.analysis.fit.estimation import estimate
from fracflu.analysis.fit.likelihood import FINE, Point, moved
from fracflu.analysis.fit.noise import LEVEL
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.results import Estimation, MemoryTest
from fracflu.analysis.fit.search import SAME_COST, best_fit
from fracflu.arrays import Floats


def fit_with_and_without_memory(
    problem: FitProblem, best: Point, guess: Floats, order: int
) -> tuple[Point, Estimation, MemoryTest]:
    """Each also starts from the other's optimum, so that neither wins by a better search."""
    likelihood, free = problem.likelihood, list(range(len(guess)))
    at_one, rest = likelihood.holding(order, 1.0), [i for i in free if i != order]
    starts = [moved(u, order, 1.0) for u in (guess, best.u)]
    plain, ordinary = estimate(
        problem,
        at_one,
        best_fit(at_one, starts, rest, problem.starts, problem.section.seed)[0],
        rest,
    )
    best = min(best, likelihood.descend(plain.u, free, FINE), key=lambda point: point.cost)
    if likelihood.parameters[order].high == 1 and plain.cost <= best.cost + 10 * SAME_COST:
        best = plain
    best, estimation = estimate(problem, likelihood, best, free)
    statistic = max(2 * (plain.cost - best.cost), 0.0)
    # The order's range ends at 1, so half of all data without memory give the statistic 0.
    freedom = problem.count - likelihood.modelled
    p = likelihood.noise.one_sided_p(statistic, freedom) if statistic else 1.0
    sound = not problem.residual_warnings(estimation) and all(
        s.kind != "cumulative" for s in problem.predictor.series
    )
    verdict = _verdict(estimation.estimates["alpha"].value, statistic, p, sound)
    supported = sound and p < 1 - LEVEL
    return best, estimation, MemoryTest(ordinary, statistic, p, supported, verdict)


def _verdict(order: float, statistic: float, p: float, sound: bool) -> str:
    fitted, shown = f"alpha = {order:.4g}", f"p = {p:.2g}" if p >= 1e-12 else "p < 1e-12"
    if not statistic:
        return "These data give no support for memory: no order below 1 fits them better."
    if p >= 1 - LEVEL:
        return (
            "These data give no support for memory: "
            f"{fitted} does not fit significantly better than 1 ({shown})."
        )
    if not sound:
        return (
            f"These data are fitted better by {fitted} than by 1 ({shown}), but the test's "
            "assumptions fail here, so that is not good evidence of memory."
        )
    return (
        "Within this model, these data support memory: "
        f"{fitted} fits significantly better than 1 ({shown})."
    )
