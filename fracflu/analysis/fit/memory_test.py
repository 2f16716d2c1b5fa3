"""The likelihood-ratio test of an estimated order against order 1."""

from collections.abc import Iterator

import numpy as np

from fracflu.analysis.fit.estimation import estimate
from fracflu.analysis.fit.likelihood.background import faint_observations
from fracflu.analysis.fit.likelihood.noise import LEVEL
from fracflu.analysis.fit.likelihood.objective import FINE, ROUGH, Likelihood, Point, moved
from fracflu.analysis.fit.problem import FitProblem
from fracflu.analysis.fit.results import Estimation, MemoryTest
from fracflu.analysis.fit.search import SAME_COST, best_fit
from fracflu.arrays import Floats
from fracflu.messages.message import Message, Notation
from fracflu.model.language.expression import ORDER, own_order
from fracflu.model.symbols import Symbols

FEW_ROWS = 2
CLEARLY, CLEARLY_NOT = 1e-3, 0.1  # p-values


def fit_with_and_without_memory(
    problem: FitProblem, best: Point, guess: Floats
) -> tuple[Point, Estimation, MemoryTest]:
    """Fit with the order free and with it held at 1, and test the one against the other.

    Each fit also starts from the other's optimum, so that neither wins by a better search.
    """
    likelihood, free, orders = problem.likelihood, list(range(len(guess))), problem.orders
    at_one, rest = likelihood.holding(orders, 1.0), [i for i in free if i not in orders]
    starts = [moved(u, orders, 1.0) for u in (guess, best.u)]
    plain, ordinary = estimate(
        problem,
        at_one,
        best_fit(at_one, starts, rest, problem.starts, problem.section.seed)[0],
        rest,
    )
    best = min(best, likelihood.descend(plain.u, free, FINE), key=lambda point: point.cost)
    reaches_one = all(likelihood.parameters[i].high == 1 for i in orders)
    if reaches_one and plain.cost <= best.cost + 10 * SAME_COST:
        best = plain
    best, estimation = estimate(problem, likelihood, best, free)
    statistic = max(2 * (plain.cost - best.cost), 0.0)
    freedom = problem.count - likelihood.modelled
    p = likelihood.noise.one_sided_p(statistic, freedom, len(orders))
    # An order of 0.999 cuts off an outbreak's last few cases, so strays could make it look better.
    faint = faint_observations([(likelihood, best), (at_one, plain)]) if p < 1 - LEVEL else []
    gains = _gains(likelihood, at_one, best, plain)
    firm = max(2 * float(np.delete(gains, faint).sum()), 0.0)
    firm_p, is_better = likelihood.noise.one_sided_p(firm, freedom, len(orders)), statistic > 0
    if left_out := len(faint) if firm_p >= 1 - LEVEL else 0:
        problem.warnings.append(Message("fit.strays_left_out", count=len(faint), p=p))
        statistic, p = firm, firm_p
    else:
        problem.warnings += _decisive_rows(problem, at_one, best, plain, gains, p)
    sound = not problem.residual_warnings(estimation) and all(
        s.kind != "cumulative" for s in problem.predictor.series
    )
    verdict = _verdict(_orders(problem.scenario.symbols, estimation.orders), is_better, p, sound)
    supported = sound and p < 1 - LEVEL
    return best, estimation, MemoryTest(ordinary, statistic, p, supported, verdict, left_out)


def _gains(likelihood: Likelihood, at_one: Likelihood, best: Point, plain: Point) -> Floats:
    """What memory adds to each observation's log-likelihood."""
    with_memory, without = (
        own.noise.costs(own.predicted(point.u), own.dispersion(point.u))
        for own, point in ((likelihood, best), (at_one, plain))
    )
    return without - with_memory


def _p_without(
    problem: FitProblem, at_one: Likelihood, best: Point, plain: Point, rows: list[int]
) -> float:
    """The p-value of the test when both models are fitted again without those observations."""
    fewer, free = problem.likelihood.without(rows), list(range(len(best.u)))
    rest = [i for i in free if i not in problem.orders]
    ordinary = at_one.without(rows).descend(plain.u, rest, ROUGH)
    least = min(fewer.descend(u, free, ROUGH).cost for u in (best.u, ordinary.u))
    statistic = max(2 * (ordinary.cost - least), 0.0)
    freedom = problem.count - fewer.modelled - len(rows)
    return fewer.noise.one_sided_p(statistic, freedom, len(problem.orders))


def _decisive_rows(
    problem: FitProblem, at_one: Likelihood, best: Point, plain: Point, gains: Floats, p: float
) -> Iterator[Message]:
    """Warn if the verdict is reversed without the few observations that most favour it."""
    likelihood, is_supported = problem.likelihood, p < 1 - LEVEL
    freedom = problem.count - likelihood.modelled
    if not (count := min(FEW_ROWS, problem.count // 10, freedom - 2)) > 0:
        return
    if best is plain:  # the two are one fit, so take the rows that it fits worst
        gains = -np.abs(likelihood.residuals(best.u))
    rows = np.argsort(-gains if is_supported else gains)[:count].tolist()
    other = _p_without(problem, at_one, best, plain, rows)
    # Dropping the worst rows flatters the other side, so a reversal must be a clear one.
    if other > CLEARLY_NOT if is_supported else other < CLEARLY:
        times = problem.observed.t[np.nonzero(likelihood.used)[1][rows]]
        shown = [f"{t:g}" for t in sorted(times)]
        yield Message("fit.decisive_rows", count=count, times=shown, p=other)


def _orders(symbols: Symbols, estimates: dict[str, float]) -> Notation:
    """The estimated orders, as in "alpha = 0.9" or "alpha.S = 0.9, alpha.I = 0.8"."""
    texts, formulas = [], []
    for label, value in estimates.items():
        _, dot, name = label.partition(".")
        texts.append(f"{symbols['order']}{dot}{name} = {value:.4g}")
        formulas.append(f"{symbols.of(own_order(name) if dot else ORDER).latex} = {value:.4g}")
    return Notation(", ".join(texts), r",\, ".join(formulas))


def _verdict(fitted: str, is_better: bool, p: float, sound: bool) -> Message:
    shown = f"p = {p:.2g}" if p >= 1e-12 else "p < 1e-12"
    if not is_better:
        return Message("fit.memory_no_better")
    if p >= 1 - LEVEL:
        return Message("fit.memory_not_significant", orders=fitted, p=shown)
    if not sound:
        return Message("fit.memory_test_unsound", orders=fitted, p=shown)
    return Message("fit.memory_supported", orders=fitted, p=shown)
