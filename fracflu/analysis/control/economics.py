"""Incremental cost-effectiveness: which strategies are worth their price."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

TIE = 1e-6  # of the largest cost or effect


class Appraisal(NamedTuple):
    """One strategy's incremental cost-effectiveness ratio, or the way it is dominated."""

    icer: float | None  # the extra cost of each further infection averted, over `against`
    against: int | None  # the next cheaper strategy that is not dominated; None for no control
    dominated: str  # "", "strictly" or "extended"


def appraise(costs: Sequence[float], effects: Sequence[float]) -> list[Appraisal]:
    """Appraise each strategy by its cost and effect, both counted from no control.

    No control is always an option. A strategy is dominated strictly if another averts as much for
    less, and in the extended sense if a mixture of two others does.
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

    everyone = [idle, *range(idle)]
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
    for cheaper, i in pairwise(frontier):
        found[i] = Appraisal(ratio(cheaper, i), None if cheaper == idle else cheaper, "")
    return [found[twins.get(i, i)] for i in range(idle)]
