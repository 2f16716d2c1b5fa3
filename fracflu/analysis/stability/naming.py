"""What kind of bifurcation lies between the equilibria on its two sides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracflu.analysis.stability.spectrum import Spectrum
from fracflu.analysis.stability.verdict import STABLE, UNSTABLE
from fracflu.arrays import Floats

NEAR = 0.05  # as a share of the largest compartment; beside a fold the branches part like a root


class Bifurcation(NamedTuple):
    """A value of the scan at which the number or the stability of equilibria changes."""

    at: float
    R0: float | None
    kind: str  # transcritical, fold, hopf or other
    direction: str | None  # of a transcritical one: forward or backward

    @property
    def name(self) -> str:
        return " ".join(filter(None, (self.direction, self.kind.replace("hopf", "Hopf"))))


class Side(NamedTuple):
    """One equilibrium, just to one side of a change."""

    y: Floats  # of the compartments that the rates read
    jacobian: Floats  # of the same
    spectrum: Spectrum
    verdict: str
    population: float  # the largest initial value, by which to judge nearness to an empty state


def _distance(one: Side, other: Side) -> float:
    sizes = [side.y.max() or side.population for side in (one, other)]
    return float(np.abs(one.y - other.y).max() / (max(sizes) or 1.0))


def _alike(one: Side, other: Side) -> bool:
    return np.array_equal(one.y > 0, other.y > 0) and _distance(one, other) < NEAR


def kind_between(below: Sequence[Side], above: Sequence[Side]) -> tuple[str, str | None]:
    """Name the bifurcation between two sets of equilibria, with its direction if it has one."""
    fewer, more = sorted((list(below), list(above)), key=len)
    pairs = []
    for one in fewer:
        if not (matches := [other for other in more if _alike(one, other)]):
            return "other", None
        pairs.append((one, nearest := min(matches, key=lambda other: _distance(one, other))))
        more = [other for other in more if other is not nearest]
    if len(more) == 2 and _alike(*more):
        return "fold", None
    if len(more) == 1:
        return _branching(more[0], pairs)
    flipped = [pair for pair in pairs if {one.verdict for one in pair} == {STABLE, UNSTABLE}]
    # A real root can cross only through zero, which turns the determinant's sign.
    if not more and flipped and all(_keeps_clear_of_zero(*pair) for pair in flipped):
        return "hopf", None
    return "other", None


def _branching(child: Side, pairs: Sequence[tuple[Side, Side]]) -> tuple[str, str | None]:
    """Name the bifurcation at which one new branch appears.

    It is forward if the new branch exists where its compartments can invade the one that it leaves.
    """
    for without, beside in sorted(pairs, key=lambda pair: _distance(child, pair[1])):
        invaders = np.ix_(*[(child.y > 0) & (beside.y == 0)] * 2)
        if invaders[0].size and _distance(child, beside) < NEAR and child.y[beside.y > 0].all():
            blocks = (np.nan_to_num(one.jacobian[invaders]) for one in (without, beside))
            there, here = (np.linalg.eigvals(block).real.max() for block in blocks)
            if there * here < 0:
                return "transcritical", "forward" if here > 0 else "backward"
    return "other", None


def _keeps_clear_of_zero(one: Side, other: Side) -> bool:
    (sign, size), (other_sign, other_size) = (
        np.linalg.slogdet(x.spectrum.reduced) for x in (one, other)
    )
    return bool(sign * other_sign > 0 and abs(size - other_size) < 0.1)
