"""Equilibria and their stability along one parameter."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracflu import limits
from fracflu.analysis.equilibria.command import Equilibrium, confirmed, limited_by_memory
from fracflu.analysis.equilibria.disease_free import Members, share_their_structure
from fracflu.analysis.equilibria.distinct import distinct
from fracflu.analysis.equilibria.parametrised import ParametrisedSystem
from fracflu.analysis.equilibria.reproduction import reproduction_number
from fracflu.analysis.equilibria.roots import find_roots, with_disease_free
from fracflu.analysis.equilibria.search import converge
from fracflu.analysis.stability.critical_order import critical_order
from fracflu.analysis.stability.naming import Bifurcation, Side, kind_between
from fracflu.analysis.stability.spectrum import Spectrum, spectrum_at
from fracflu.analysis.stability.verdict import LATE_TIMES, classify_stability
from fracflu.arrays import Floats
from fracflu.errors import InputError, shorten
from fracflu.model.derivative import FRACTAL
from fracflu.model.expression import ORDER
from fracflu.progress import watcher
from fracflu.scenario.case import Order
from fracflu.scenario.dates import DateConverter
from fracflu.scenario.factors import Varied, assign, base_runs, find_varied
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.fields import validate
from fracflu.scenario.schema.studies import RangeSection

DEFAULT_POINTS = 101
FULL_SEARCHES = 7  # the points between follow the branches that these find
LOCATED = 2e-5  # relative width to which an interval where something changes is halved
MOST_HALVINGS = 30
MOST_REFINED = 12  # intervals at a time


class BranchPoint(NamedTuple):
    value: float
    R0: float | None
    branch: int
    equilibrium: Equilibrium
    critical_alpha: float | None
    verdict: str


@dataclass(frozen=True, eq=False)
class Scan:
    case: str
    alpha: float | str | None  # None if the order is what varies
    varied: Varied
    points: tuple[BranchPoint, ...]
    changes: tuple[float, ...]  # values at which the number or the stability of equilibria changes
    warnings: tuple[str, ...]
    bifurcations: tuple[Bifurcation, ...] = ()  # one for each change


def parse_scan(scenario: Scenario, text: str) -> Varied:
    """NAME=FROM:TO, then optionally :POINTS and :log."""
    name, _, rest = text.partition("=")
    parts = rest.removesuffix(":log").split(":")
    try:
        if len(parts) not in (2, 3):
            raise InputError(
                "expected NAME=FROM:TO", "For example: beta=50:200 or beta=1:100:201:log"
            )
        values = (DateConverter(scenario.calendar).value(part, is_time=False) for part in parts)
        given = dict(zip(("from", "to", "points"), values, strict=False))
        axis = validate(
            RangeSection, {"points": DEFAULT_POINTS, "log": rest.endswith(":log"), **given}
        )
        if axis.points > limits.SCAN_POINTS:
            raise InputError(f"a scan has at most {limits.SCAN_POINTS:,} points", "Use fewer.")
        return find_varied(scenario, {name: axis})[0]
    except InputError as error:
        error.place, error.key = f"--scan {shorten(text)}", ()
        raise


def scan_runs(scenario: Scenario, t: float, varied: Varied) -> tuple[Scan, ...]:
    ends = np.array([[varied.values.min(), varied.values.max()]])
    scans, tracer = [], None
    for run in (scenario.runs[index] for index in base_runs(scenario, [varied.factor])):
        if tracer is None or run.order == scenario.orders[0] or ORDER in run.case.read_names:
            tracer = _Tracer(
                ParametrisedSystem(run.case, run.order, t, [varied.factor], ends), varied
            )
        points, named = tracer.classified(run.order)
        changes = tuple(one.at for one in named)
        alpha = None if varied.factor.name == ORDER else run.order.value
        scans.append(Scan(run.case.name, alpha, varied, points, changes, tracer.warnings(), named))
    return tuple(scans)


class _Slice:
    """The equilibria at one value."""

    def __init__(self, parametrised: ParametrisedSystem, value: float) -> None:
        autonomous = parametrised.at(np.array([value]))
        if autonomous.borrows and not share_their_structure(Members.of(autonomous))[0]:
            autonomous = parametrised.at(np.array([value]), shared=False)
        self.autonomous, self.reproduction = autonomous, reproduction_number(autonomous)
        self.searched = False
        self.exact = False
        self.found: tuple[Equilibrium, ...] = ()
        self._spectra: list[Spectrum] = []
        self.limit = ""  # why the equilibria of the model at rest cannot be used
        if limited := limited_by_memory(autonomous, self.reproduction):
            self.found, self.limit = limited
        self.follow(())

    def solve(self) -> None:
        if self.limit:
            self.searched = True
            return
        roots, complete, _ = find_roots(self.autonomous, self.reproduction.disease_free)
        self.found, self._spectra = confirmed(self.autonomous, roots), []
        self.searched, self.exact = True, complete and len(self.found) == len(roots)

    def follow(self, neighbours: tuple[Equilibrium, ...]) -> None:
        """Add the equilibria that Newton's method reaches from a neighbour's."""
        if self.exact or self.limit:
            return
        autonomous, healthy = self.autonomous, self.reproduction.disease_free
        known = [] if healthy is None else [healthy]
        candidates = [equilibrium.y for equilibrium in self.found]
        for neighbour in neighbours:
            face = [i for i in autonomous.structure.active if neighbour.y[i] > 0]
            if (
                healthy is None
                or neighbour.kind != "disease_free"
                or not autonomous.structure.disease_free.is_affine
            ):
                candidates += converge(autonomous, face, neighbour.y[None])
        roots = with_disease_free(autonomous, known, distinct(autonomous, candidates, known))
        if len(roots) > len(self.found):
            self.found, self._spectra = confirmed(autonomous, roots), []

    def spectra(self) -> list[Spectrum]:
        self._spectra = self._spectra or [
            spectrum_at(self.autonomous, e.y, self.exact) for e in self.found
        ]
        return self._spectra


class _Tracer:
    def __init__(self, parametrised: ParametrisedSystem, varied: Varied) -> None:
        self.parametrised, self.varied = parametrised, varied
        values = sorted(set(varied.values.tolist()))
        searched = set(np.linspace(0, len(values) - 1, FULL_SEARCHES).round().astype(int))
        self.slices: dict[float, _Slice] = {}
        with watcher().task("Scan", len(values)) as show:
            for index, value in enumerate(values):
                show(index)
                self.slices[value] = _Slice(parametrised, value)
                if index in searched:
                    self.slices[value].solve()
        self._follow_branches()

    def _follow_branches(self) -> None:
        values = sorted(self.slices)
        for ordered in (values, values[::-1]):
            for before, value in pairwise(ordered):
                self.slices[value].follow(self.slices[before].found)

    def classified(self, order: Order) -> tuple[tuple[BranchPoint, ...], tuple[Bifurcation, ...]]:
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
        return self._linked(verdicts), tuple(self._named(verdicts, *ends) for ends in changes)

    def _named(self, verdicts: dict[float, list[str]], low: float, high: float) -> Bifurcation:
        at, sides = 0.0 if low <= 0 <= high else (low + high) / 2, []
        for value in (low, high):
            here = self.slices[value]
            core = here.autonomous.structure.core
            found = zip(here.found, here.spectra(), verdicts[value], strict=True)
            sides.append(
                [Side(e.y[core], s.jacobian[np.ix_(core, core)], s, v) for e, s, v in found]
            )
        is_same_model = len({len(side.y) for own in sides for side in own}) == 1
        kind = kind_between(*sides) if is_same_model else ("other", None)
        return Bifurcation(at, _Slice(self.parametrised, at).reproduction.value, *kind)

    def _located(self, order: Order) -> tuple[dict[float, list[str]], list[tuple[float, float]]]:
        """The verdicts at each value, and the narrowed intervals in which something changes."""
        verdicts = {value: self._verdicts(value, order) for value in self.varied.values.tolist()}

        def pattern(value: float) -> list[tuple[list[bool], str]]:
            """Each verdict with its occupied compartments: two strains may swap theirs."""
            here = self.slices[value]
            occupied = [(e.y[here.autonomous.structure.core] > 0).tolist() for e in here.found]
            return sorted(zip(occupied, verdicts[value], strict=True), key=lambda pair: pair[0])

        def changing() -> list[tuple[float, float]]:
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
                    self.slices[middle] = _Slice(self.parametrised, middle)
                    self.slices[middle].follow(self.slices[low].found + self.slices[high].found)
                verdicts[middle] = self._verdicts(middle, order)
        changes: list[tuple[float, float]] = []
        for low, high in changing():  # a point that lies on a change has one on each side
            touching = changes and changes[-1][1] == low
            changes.append((changes.pop()[0] if touching else low, high))
        return verdicts, changes

    def warnings(self) -> tuple[str, ...]:
        """Why R0 or equilibria are withheld at some values, and what limits the verdicts."""
        lacking = (s.reproduction for s in self.slices.values() if s.reproduction.value is None)
        texts = [text for one in lacking for text in one.warnings]
        texts += [s.limit for s in self.slices.values() if s.limit]
        return tuple(dict.fromkeys(texts + [LATE_TIMES] * (self.varied.factor.name == FRACTAL)))

    def _verdicts(self, value: float, order: Order) -> list[str]:
        here = self.slices[value]
        orders, _ = assign([self.varied.factor], [value], order)
        return [
            classify_stability(here.autonomous, orders, e.y, spectrum).verdict
            for e, spectrum in zip(here.found, here.spectra(), strict=True)
        ]

    def _linked(self, verdicts: dict[float, list[str]]) -> tuple[BranchPoint, ...]:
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
