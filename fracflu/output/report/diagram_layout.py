"""Where the boxes, arrows and labels of a flow diagram go. A point is a complex number, in inches.

Compartments stand in columns by their longest path from the start. Each arrow then takes, in
turn, the bend and the place for its label that keep furthest from what is drawn already.
"""

import cmath
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from statistics import fmean
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Complexes
from fracflu.model.groups import groups_of

BENDS = (0.0, 0.18, -0.18, 0.3, -0.3, 0.45, -0.45, 0.6, -0.6)  # as shares of an arrow's length
ROW, NARROWEST_GAP, STUB, MARGIN = 1.2, 0.7, 0.42, 0.04
Pairs = set[tuple[str, str]]
_ALONG = np.linspace(0, 1, 81)


class Link(NamedTuple):
    """An arrow to be placed. One that enters or leaves the model lacks a source or a target."""

    source: str | None
    target: str | None
    size: complex  # of its label


class Arrow(NamedTuple):
    path: Complexes
    label: complex  # the centre


def positions(names: Sequence[str], links: Sequence[Link], box: complex) -> dict[str, complex]:
    """The centre of each compartment's box.

    Paths start from the earliest of `names`, and groups that no flow joins get rows of their own.
    """
    pairs = {(a, b) for a, b, _ in links if a and b}
    before = _predecessors(names, pairs)
    rank: dict[str, int] = {}
    for name, earlier in before.items():
        rank[name] = max((rank[other] + 1 for other in earlier), default=0)
    row, top = dict[str, float](), 0.0
    for group in groups_of(names, pairs):
        height = max(Counter(rank[name] for name in group).values())
        for place in sorted({rank[name] for name in group}):
            own = [name for name in names if name in group and rank[name] == place]
            own.sort(key=lambda name: fmean([row[other] for other in before[name]] or [top]))
            row |= {name: top + (height - len(own)) / 2 + i for i, name in enumerate(own)}
        top += height + 0.1
    gaps = [0.0] + [NARROWEST_GAP] * max(rank.values())
    for a, b, size in links:
        if a and b and abs(rank[a] - rank[b]) == 1:
            later = max(rank[a], rank[b])
            gaps[later] = max(gaps[later], size.real + 0.3)
    across = np.cumsum(np.add(gaps, box.real))
    return {name: complex(across[rank[name]], -row[name] * ROW) for name in names}


def _predecessors(names: Sequence[str], pairs: Pairs) -> dict[str, list[str]]:
    """The compartments that flow into each one, which are listed in topological order.

    Arrows that close a cycle in a depth-first search are left out.
    """
    finished, entered = list[str](), set[str]()

    def visit(name: str) -> None:
        entered.add(name)
        for other in (b for b in names if (name, b) in pairs and b not in entered):
            visit(other)
        finished.insert(0, name)

    for name in (name for name in names if name not in entered):
        visit(name)
    return {b: [a for a in finished[:i] if (a, b) in pairs] for i, b in enumerate(finished)}


def arrows(centres: Mapping[str, complex], box: complex, links: Sequence[Link]) -> list[Arrow]:
    """The path and the label's place for each link.

    Short transfers are placed first. Sources and sinks are tried both before and after the long
    ones, and the better result is kept.
    """
    options = [
        _transfers(centres[a], centres[b], box, size, any(x[:2] == (b, a) for x in links))
        if a and b
        else _stubs(centres[a or b or ""], box, size, inward=not a)
        for a, b, size in links
    ]

    def arranged(stub_length: float) -> tuple[float, list[Arrow]]:
        lengths = [abs(centres[b] - centres[a]) if a and b else stub_length for a, b, _ in links]
        placed, costs = dict[int, Arrow](), [0.0] * len(links)
        # The second pass moves what a later arrow has run into.
        for index in sorted(range(len(links)), key=lengths.__getitem__) * 2:
            placed.pop(index, None)
            boxes = [(centre, box) for centre in centres.values()]
            boxes += [(arrow.label, links[i].size) for i, arrow in placed.items() if links[i].size]
            lines = np.concatenate([np.empty(0, complex), *(x.path for x in placed.values())])
            places, sizes = np.array(boxes).T[:, :, None]
            canvas = _Canvas(places, sizes, lines[::2], links[index].size, len(centres))
            best = min(options[index], key=canvas.cost)
            costs[index], placed[index] = canvas.cost(best), best[1]
        return sum(costs), [placed[index] for index in range(len(links))]

    tried = map(arranged, (1.95 * (box.real + NARROWEST_GAP), np.inf))
    return min(tried, key=lambda arrangement: arrangement[0])[1]


def _inside(
    points: Complexes, centre: complex | Complexes, size: complex | Complexes
) -> np.typing.NDArray[np.bool_]:
    offset = points - centre
    return (abs(offset.real) < size.real / 2 + MARGIN) & (abs(offset.imag) < size.imag / 2 + MARGIN)


def _beside(point: complex, direction: complex, size: complex) -> complex:
    """The centre of a label that clears the point in that direction."""
    return point + direction * (
        0.06 + (abs(direction.real) * size.real + abs(direction.imag) * size.imag) / 2
    )


def _transfers(
    start: complex, end: complex, box: complex, size: complex, is_two_way: bool
) -> list[tuple[float, Arrow]]:
    """The candidate arrows between two boxes, each with a cost for how awkward it looks."""
    options = []
    for bend in BENDS[1:] if is_two_way else BENDS:  # straight arrows both ways would coincide
        middle = (start + end) / 2 + 1j * bend * (end - start)
        curve = (1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * middle + _ALONG**2 * end
        path = curve[~_inside(curve, start, box) & ~_inside(curve, end, box)]
        for share, side in product((0.5, 0.33, 0.67), (1j, -1j)):
            at = int(share * (len(path) - 1))
            direction = side * cmath.exp(1j * cmath.phase(path[at + 1] - path[at]))
            is_outside = (side.imag * bend > 0) if bend else direction.imag > 0
            cost = 3 * abs(bend) + 0.1 * (bend < 0) + abs(share - 0.5) + (0 if is_outside else 0.3)
            options.append((cost, Arrow(path, _beside(path[at], direction, size))))
    return options


def _stubs(centre: complex, box: complex, size: complex, inward: bool) -> list[tuple[float, Arrow]]:
    """The candidate arrows into or out of the model at one box, each with its cost."""
    options = []
    degrees = (
        (180, 90, 135, 225, 270, 45, 315, 0) if inward else (270, 90, 305, 235, 55, 125, 0, 180)
    )
    for place, angle in enumerate(degrees):
        direction = cmath.exp(1j * np.radians(angle))
        ray = centre + direction * (abs(box) + STUB) * _ALONG
        path = ray[~_inside(ray, centre, box)]
        path = path[abs(path - path[0]) <= STUB]
        options.append(
            (0.1 * place, Arrow(path[::-1] if inward else path, _beside(path[-1], direction, size)))
        )
    return options


class _Canvas(NamedTuple):
    """What an arrow and its label should keep clear of."""

    centres: Complexes  # of the compartments' boxes and then the labels, as a column
    sizes: Complexes
    lines: Complexes
    size: complex  # of its own label
    compartments: int

    def cost(self, option: tuple[float, Arrow]) -> float:
        cost, (path, label) = option
        crossed = np.asarray(_inside(path, self.centres, self.sizes).any(axis=1))
        cost += 100 * crossed[: self.compartments].sum() + 6 * crossed.sum()
        if len(self.lines):
            near = abs(path[::3, None] - self.lines).min(axis=1) < 0.08
            cost += 3 * near.any() + 30 * near.mean()
        if self.size:
            cost += 15 * _inside(np.array([label]), self.centres, self.sizes + self.size).sum()
            lines = np.concatenate((self.lines, path))
            cost += 10 * _inside(lines, label, self.size - 0.03 - 0.03j).any()
        return float(cost)
