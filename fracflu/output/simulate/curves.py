"""The curves that a figure draws, thinned to a bound on their points so as to limit memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fracflu.analysis.simulate.command import Simulation
from fracflu.analysis.simulate.curves import CURVE_POINTS, curves
from fracflu.arrays import Floats, Integers
from fracflu.progress import watcher
from fracflu.scenario.scenario import Run

MOST_POINTS = 10_000_000  # in a figure; Matplotlib takes some 50 bytes for each


class Curve(NamedTuple):
    run: Run
    t: Floats
    columns: dict[str, Floats]


class DenseRuns:
    """A simulation's runs at enough times to draw smooth curves.

    If they are few, they are solved once and held. If many, they are solved again for each figure.
    """

    def __init__(self, result: Simulation) -> None:
        scenario = self._scenario = result.scenario
        self._trajectories = dict(zip(scenario.runs, result.runs, strict=True))
        self._held: dict[Run, Curve] = {}
        if len(scenario.runs) * len(scenario.quantities) * CURVE_POINTS <= MOST_POINTS:
            self._held = {run: self._dense(run) for run in scenario.runs}

    def of(self, names: Sequence[str], runs: Sequence[Run] = ()) -> list[Curve]:
        """The thinned curves of the named quantities, in the given runs or else in all."""
        runs, found = runs or self._scenario.runs, []
        with watcher().task("Curves", len(runs)) as show:
            for done, run in enumerate(runs):
                show(done)
                _, t, columns = self._held.get(run) or self._dense(run)
                most = MOST_POINTS // (len(runs) * len(names))
                kept = kept_points([columns[name] for name in names], most)
                found.append(Curve(run, t[kept], {name: columns[name][kept] for name in names}))
        return found

    def _dense(self, run: Run) -> Curve:
        return Curve(run, *curves(self._scenario, run, self._trajectories[run]))


def kept_points(columns: Sequence[Floats], most: int) -> Integers:
    """The indices of the points to draw, thinned to at most `most` where that is possible.

    They are the ends, and where each column is lowest and highest in each of many equal stretches.
    So every peak keeps its height and its time, and an oscillation its envelope.
    """
    values = np.column_stack(columns)
    count, stretches = len(values), max(1, most // 2)
    kept = np.arange(count)
    while len(kept) > most and stretches:
        width = -(-count // stretches)
        padded = np.pad(values, ((0, -count % width), (0, 0)), "edge")
        blocks = padded.reshape(-1, width, len(columns))
        starts = np.arange(len(blocks))[:, None] * width
        found = starts + np.hstack((blocks.argmin(axis=1), blocks.argmax(axis=1)))
        kept = np.union1d(found.clip(max=count - 1), (0, count - 1))
        stretches = stretches * 3 // 4
    return kept
