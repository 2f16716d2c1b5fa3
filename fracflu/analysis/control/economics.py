"""What the controls cost, and which strategies are worth that price."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import symengine as se

from fracflu.model.compile.symbolic import Expression, branch

TIE = 1e-6  # of the largest cost or effect


def without_infections(
    cost: Expression,
    infections: Sequence[Expression],
    controls: Sequence[Expression],
    state: Sequence[Expression],
) -> Expression:
    """The running cost, less the price that it puts on each rate of infection.

    The infections that a control prevents are its effect, so they must not be a saving as well.
    A price is read from the cost multiplied out, which is the same however the cost is written.
    """

    def controlled(expression: Expression) -> dict[Expression, Expression]:
        """The coefficient of each product of controls and states that has a control in it."""
        whole, found = se.expand(expression), defaultdict[Expression, Expression](int)
        for term in whole.args if whole.is_Add else (whole,):
            if not term.free_symbols.isdisjoint(controls):
                factors = term.args if term.is_Mul else (term,)
                key = se.Mul(*(x for x in factors if x.free_symbols & {*controls, *state}))
                found[key] += term / key
        return found

    charged, zero = controlled(cost), se.Integer(0)
    for rate in infections:
        if (own := controlled(rate)) and own.keys() <= charged.keys():
            key = min(own, key=str)
            price = charged[key] / own[key]
            cost -= branch(se.Lt(zero, price), price, zero) * rate
            charged |= {key: charged[key] - price * share for key, share in own.items()}
    return cost


class Appraisal(NamedTuple):
    """One strategy's incremental cost-effectiveness ratio, or the way it is dominated."""

    icer: float | None  # the extra cost of each further infection averted, over `against`
    against: int | None  # the next cheaper strategy that is not dominated; None for no control
    dominated: str  # "", "strictly" or "extended"


def appraise(
    costs: Sequence[float], effects: Sequence[float], idle_is_allowed: bool = True
) -> list[Appraisal]:
    """Appraise each strategy by its cost and effect, both counted from no control.

    A strategy is dominated strictly if another averts as much for less, and in the extended sense
    if a mixture of two others does. No control is such another, unless it breaks a constraint.
    """
    points = [*zip(costs, effects, strict=True), (0.0, 0.0)]
    idle = len(costs)
    dearer, better = (TIE * float(max(map(abs, column))) for column in zip(*points, strict=True))

    def beats(one: int, other: int) -> bool:
        saving, gain = points[other][0] - points[one][0], points[one][1] - points[other][1]
        return saving >= -dearer and gain >= -better and (saving > dearer or gain > better)

    def ratio(cheaper: int, one: int) -> float:
        gain = points[one][1] - points[cheaper][1]
        return (points[one][0] - points[cheaper][0]) / gain if gain > better else math.nan

    everyone = [idle, *range(idle)] if idle_is_allowed else [*range(idle)]
    kinds = {i: "strictly" for i in everyone if any(beats(j, i) for j in everyone)}
    frontier: list[int] = []
    twins = {}
    for i in sorted((i for i in everyone if i not in kinds), key=lambda i: points[i][1]):
        if frontier and math.isnan(ratio(frontier[-1], i)):
            twins[i] = frontier[-1]
            continue
        while len(frontier) > 1 and ratio(*frontier[-2:]) > ratio(frontier[-1], i) * (1 + TIE):
            kinds[frontier.pop()] = "extended"
        frontier.append(i)
    found = {i: Appraisal(None, None, kinds.get(i, "")) for i in everyone}
    for cheaper, i in pairwise(frontier if idle_is_allowed else [idle, *frontier]):
        if math.isnan(ratio(cheaper, i)):
            continue
        found[i] = Appraisal(ratio(cheaper, i), None if cheaper == idle else cheaper, "")
    return [found[twins.get(i, i)] for i in range(idle)]
