"""Equilibria and their stability along one parameter."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracflu import limits
from fracflu.analysis.equilibria.autonomous.parametrised import ParametrisedSystem
from fracflu.analysis.equilibria.results import Equilibrium
from fracflu.analysis.stability.critical_order import critical_order
from fracflu.analysis.stability.naming import Bifurcation, Side, kind_between
from fracflu.analysis.stability.scan_slice import Slice
from fracflu.analysis.stability.verdict import classify_stability
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.phrases import shorten
from fracflu.model.language.expression import ORDER
from fracflu.model.memory.derivative import FRACTAL
from fracflu.progress import watcher
from fracflu.scenario.binding.case import Order
from fracflu.scenario.factors import Varied, assign, base_runs, find_varied
from fracflu.scenario.reading.dates import DateConverter
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.fields import validate
from fracflu.scenario.schema.studies import RangeSection

DEFAULT_POINTS = 101
FULL_SEARCHES = 7  # the points between follow the branches that these find
LOCATED = 2e-5  # relative width to which an interval where something changes is halved
MOST_HALVINGS = 30
MOST_REFINED = 12  # intervals at a time
MOST_RECOVERIES = 20

Verdicts = dict[float, list[str]]  # of each equilibrium, at each value
Interval = tuple[float, float]


class BranchPoint(NamedTuple):
    """One equilibrium at one value of a scan, with the number of the branch that it lies on."""

    value: float
    R0: float | None
    branch: int
    equilibrium: Equilibrium
    critical_alpha: float | None
    verdict: str


@dataclass(frozen=True, eq=False)
class Scan:
    """The branches of equilibria of one run along a parameter, and where they change."""

    case: str
    alpha: float | str | None  # None if the order is what varies
    varied: Varied
    points: tuple[BranchPoint, ...]
    changes: tuple[float, ...]  # values at which the number or the stability of equilibria changes
    warnings: tuple[Message, ...]
    bifurcations: tuple[Bifurcation, ...] = ()  # one for each change


def parse_scan(scenario: Scenario, text: str) -> Varied:
    """Read the text of --scan, which is NAME=FROM:TO and then optionally :POINTS and :log."""
    name, _, rest = text.partition("=")
    parts = rest.removesuffix(":log").split(":")
    try:
        if len(parts) not in (2, 3):
            raise InputError(Message("stability.bad_scan"))
        values = (DateConverter(scenario.calendar).value(part, is_time=False) for part in parts)
        given = dict(zip(("from", "to", "points"), values, strict=False))
        axis = validate(
            RangeSection, {"points": DEFAULT_POINTS, "log": rest.endswith(":log"), **given}
        )
        if axis.points > limits.SCAN_POINTS:
            raise InputError(Message("stability.too_many_points", most=limits.SCAN_POINTS))
        return find_varied(scenario, {name: axis})[0]
    except InputError as error:
        error.place, error.key = f"--scan {shorten(text)}", ()
        raise


def scan_runs(scenario: Scenario, t: float, varied: Varied) -> tuple[Scan, ...]:
    """Follow the equilibria of each run along the varied quantity, and classify them."""
    ends = np.array([[varied.values.min(), varied.values.max()]])
    scans, tracer = [], None
    for run in (scenario.runs[index] for index in base_runs(scenario, [varied.factor])):
        if tracer is None or run.order == scenario.orders[0] or ORDER in run.case.read_names:
            tracer = _BranchTracer(
                ParametrisedSystem(run.case, run.order, t, [varied.factor], ends), varied
            )
        points, named = tracer.classified(run.order)
        changes = tuple(one.at for one in named)
        alpha = None if varied.factor.name == ORDER else run.order.value
        scans.append(Scan(run.case.name, alpha, varied, points, changes, tracer.warnings(), named))
    return tuple(scans)


class _BranchTracer:
    def __init__(self, parametrised: ParametrisedSystem, varied: Varied) -> None:
        self.parametrised, self.varied = parametrised, varied
        values = sorted(set(varied.values.tolist()))
        searched = set(np.linspace(0, len(values) - 1, FULL_SEARCHES).round().astype(int))
        self.slices: dict[float, Slice] = {}
        self.loose_ends: list[float] = []
        with watcher().task("Scan", len(values)) as show:
            for index, value in enumerate(values):
                show(index)
                self.slices[value] = Slice(parametrised, value)
                if index in searched:
                    self.slices[value].solve()
        self._follow_branches()

    def _follow_branches(self) -> None:
        values = sorted(self.slices)
        for ordered in (values, values[::-1]):
            for before, value in pairwise(ordered):
                self.slices[value].follow(self.slices[before].found)

    def classified(self, order: Order) -> tuple[tuple[BranchPoint, ...], tuple[Bifurcation, ...]]:
        """Give every point with its verdict at that order, and the bifurcations between them."""
        verdicts, changes = self._located(order)
        # Between two changes a branch may exist that no search has met, as where strains coexist.
        stretches = [
            [value for value in sorted(verdicts) if low <= value <= high]
            for (_, low), (high, _) in pairwise(changes[: MOST_REFINED + 1])
        ]
        if unsearched := [s for s in stretches if not any(self.slices[x].searched for x in s)]:
            for values in unsearched:
                centre = (values[0] + values[-1]) / 2
                self.slices[values[np.argmin(np.abs(np.subtract(values, centre)))]].solve()
            self._follow_branches()
            verdicts, changes = self._located(order)
        for _ in range(MOST_RECOVERIES):
            if not self._recovers_a_branch(verdicts, changes):
                break
            verdicts, changes = self._located(order)
        self.loose_ends = [
            low
            for low, high in self._unexplained(verdicts, changes)
            if not (self.slices[low].exact and self.slices[high].exact)
        ]
        return self._linked(verdicts), tuple(self._named(verdicts, *ends) for ends in changes)

    def _recovers_a_branch(self, verdicts: Verdicts, changes: list[Interval]) -> bool:
        """Look again for a branch that ends at a change, and say whether any was found.

        A branch that Newton's method lost in a long step looks like a change. The short steps that
        located it lead back to the branch, and failing that a search does.
        """
        before = {value: len(here.found) for value, here in self.slices.items()}

        def has_changed() -> bool:
            self._follow_branches()
            return any(len(self.slices[value].found) != count for value, count in before.items())

        if not changes or has_changed():
            return bool(changes)
        doubtful = self._unexplained(verdicts, changes)[:MOST_REFINED]
        poorer = [self.slices[min(ends, key=before.__getitem__)] for ends in doubtful]
        for here in (unsearched := [here for here in poorer if not here.searched]):
            here.solve()
        return bool(unsearched) and has_changed()

    def _unexplained(self, verdicts: Verdicts, changes: list[Interval]) -> list[Interval]:
        """Where equilibria come or go by no bifurcation that we know."""
        return [
            (low, high)
            for low, high in changes
            if len(verdicts[low]) != len(verdicts[high])
            and self._kind(verdicts, low, high)[0] == "other"
        ]

    def _named(self, verdicts: Verdicts, low: float, high: float) -> Bifurcation:
        at = 0.0 if low <= 0 <= high else (low + high) / 2
        r0 = Slice(self.parametrised, at).reproduction.value
        return Bifurcation(at, r0, *self._kind(verdicts, low, high))

    def _kind(self, verdicts: Verdicts, low: float, high: float) -> tuple[str, str | None]:
        sides = []
        for value in (low, high):
            here = self.slices[value]
            core = here.autonomous.structure.core
            found = zip(here.found, here.spectra(), verdicts[value], strict=True)
            size = float(here.autonomous.initial[core].max())
            sides.append(
                [Side(e.y[core], s.jacobian[np.ix_(core, core)], s, v, size) for e, s, v in found]
            )
        is_same_model = len({len(side.y) for own in sides for side in own}) == 1
        return kind_between(*sides) if is_same_model else ("other", None)

    def _located(self, order: Order) -> tuple[Verdicts, list[Interval]]:
        """The verdicts at each value, and the narrowed intervals in which something changes."""
        verdicts = {value: self._verdicts(value, order) for value in self.varied.values.tolist()}

        def pattern(value: float) -> list[tuple[list[bool], str]]:
            """Each verdict with its occupied compartments: two strains may swap theirs."""
            here = self.slices[value]
            occupied = [(e.y[here.autonomous.structure.core] > 0).tolist() for e in here.found]
            return sorted(zip(occupied, verdicts[value], strict=True), key=lambda pair: pair[0])

        def changing() -> list[Interval]:
            # An equilibrium that is withheld on one side has not changed.
            return [
                (a, b)
                for a, b in pairwise(sorted(verdicts))
                if pattern(a) != pattern(b) and self.slices[a].limit == self.slices[b].limit
            ]

        for _ in range(MOST_HALVINGS):
            wide = [(a, b) for a, b in changing() if b - a > LOCATED * max(abs(a), abs(b))]
            for low, high in wide[:MOST_REFINED]:
                if (middle := (low + high) / 2) not in self.slices:
                    self.slices[middle] = Slice(self.parametrised, middle)
                    self.slices[middle].follow(self.slices[low].found + self.slices[high].found)
                verdicts[middle] = self._verdicts(middle, order)
        changes: list[Interval] = []
        for low, high in changing():  # a point that lies on a change has one on each side
            touching = changes and changes[-1][1] == low
            changes.append((changes.pop()[0] if touching else low, high))
        return verdicts, changes

    def warnings(self) -> tuple[Message, ...]:
        """Why R0 or equilibria are withheld at some values, and what limits the verdicts."""
        lacking = (s.reproduction for s in self.slices.values() if s.reproduction.value is None)
        texts = [text for one in lacking for text in one.warnings]
        texts += [s.limit for s in self.slices.values() if s.limit]
        if self.loose_ends:
            places = [f"{value:.4g}" for value in self.loose_ends]
            texts.append(
                Message("stability.branch_ends", factor=self.varied.factor.label, places=places)
            )
        if self.varied.factor.name == FRACTAL:
            texts.append(Message("stability.late_scan"))
        return tuple(dict.fromkeys(texts))

    def _verdicts(self, value: float, order: Order) -> list[str]:
        here = self.slices[value]
        orders, _ = assign([self.varied.factor], [value], order)
        return [
            classify_stability(here.autonomous, orders, e.y, spectrum).verdict
            for e, spectrum in zip(here.found, here.spectra(), strict=True)
        ]

    def _linked(self, verdicts: Verdicts) -> tuple[BranchPoint, ...]:
        """Join each equilibrium to the nearest one, with the same empty compartments, before it."""
        points: list[BranchPoint] = []
        ends: dict[int, Floats] = {}
        branches = 0
        for value in sorted(verdicts):
            here = self.slices[value]
            pairs = sorted(
                (float(np.abs(np.log(e.y[y > 0] / y[y > 0])).sum()), index, branch)
                for index, e in enumerate(here.found)
                for branch, y in ends.items()
                if np.array_equal(y > 0, e.y > 0)
            )
            joined: dict[int, int] = {}
            for _, index, branch in pairs:
                if index not in joined and branch not in joined.values():
                    joined[index] = branch
            ends = {}
            for index, (e, spectrum) in enumerate(zip(here.found, here.spectra(), strict=True)):
                if index not in joined:
                    joined[index] = branches = branches + 1
                ends[joined[index]] = e.y
                critical, verdict = (
                    critical_order(here.autonomous, spectrum),
                    verdicts[value][index],
                )
                points.append(
                    BranchPoint(value, here.reproduction.value, joined[index], e, critical, verdict)
                )
        return tuple(points)
