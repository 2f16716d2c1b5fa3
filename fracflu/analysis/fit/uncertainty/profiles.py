"""Profile-likelihood intervals: hold one parameter, fit the rest, and see where the fit fails."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fracflu.analysis.fit.likelihood.objective import MANY, ROUGH, Likelihood, Point, moved
from fracflu.analysis.fit.search import SAME_OPTIMUM, refined
from fracflu.arrays import Floats
from fracflu.progress import watcher

STRIDE = 0.3  # of the threshold's root: the rise that each step along a profile aims at
LAST_STRIDE = 0.45  # the longest that aims at the end itself
LONGEST_STEP = 0.08
MOST_STEPS = 50
CLOSE = 0.002  # of the threshold's root
SHORT = 0.8  # of the threshold's root: an end that has risen less than this is cut short
RESTARTS = 8
NEGLIGIBLE = 1e-6  # a gain in log-likelihood, such as a flat profile shows by rounding
DEPENDENT = 3e-6  # the smallest singular value that difference quotients can tell from none


@dataclass(frozen=True, eq=False)
class Profile:
    """The best fits with one parameter held at a series of values, and its interval's ends."""

    points: list[Point]  # in order of the held coordinate
    ends: tuple[Point, Point]  # of the interval
    is_cut: bool  # an end is where the fit failed or leapt, short of the limit


def profiles(
    likelihood: Likelihood, best: Point, free: Sequence[int], threshold: float
) -> tuple[Point, dict[int, Profile]]:
    """Trace the profile of each free parameter, and return the optimum along with them.

    A profile may come upon a better optimum. All are then traced again from that.
    """
    for restarts_left in range(RESTARTS, -1, -1):
        found, lowest, tangents = {}, best, _tangents(likelihood, best, free, threshold)
        with watcher().task("Intervals", len(free)) as show:
            for done, index in enumerate(free):
                show(done)
                tracer = _ProfileTracer(likelihood, best, free, index, threshold)
                found[index] = tracer.profile(tangents.get(index))
                lowest = min(lowest, *found[index].points, key=lambda point: point.cost)
                if restarts_left and lowest.cost < best.cost - SAME_OPTIMUM / 10:
                    break
            else:
                break
        best = min(lowest, refined(likelihood, lowest, free), key=lambda point: point.cost)
    if lowest.cost < best.cost - NEGLIGIBLE:  # too slight a gain to move the ends
        return lowest, {index: _through(own, lowest, index) for index, own in found.items()}
    return best, found


def _tangents(
    likelihood: Likelihood, best: Point, free: Sequence[int], threshold: float
) -> dict[int, Floats]:
    """The way from the optimum to each interval's upper end, if the residuals were linear.

    With many unknowns each point of a profile is costly, and these spare the first short steps.
    """
    modelled = [i for i in free if i < likelihood.modelled]
    if len(modelled) < MANY:
        return {}
    inside = [i for i in modelled if 0 < best.u[i] < 1]
    slopes = likelihood.slopes(likelihood.residuals, best.u, inside)
    inverse = np.linalg.pinv(slopes / likelihood.noise.unit(likelihood.predicted(best.u)))
    return {
        i: moved(np.zeros(len(best.u)), inside, row * math.sqrt(threshold / row[k]))
        for k, (i, row) in enumerate(zip(inside, inverse @ inverse.T, strict=True))
        if row[k] > 0
    }


def _through(profile: Profile, best: Point, index: int) -> Profile:
    """The profile with a new optimum among its points, and between its ends."""
    points = [*(point for point in profile.points if point.u[index] != best.u[index]), best]
    low, _, high = sorted((*profile.ends, best), key=lambda point: point.u[index])
    return Profile(sorted(points, key=lambda point: point.u[index]), (low, high), profile.is_cut)


class _ProfileTracer:
    def __init__(
        self,
        likelihood: Likelihood,
        best: Point,
        free: Sequence[int],
        index: int,
        threshold: float,
    ) -> None:
        self.likelihood, self.best, self.index = likelihood, best, index
        self.threshold = threshold
        self.others = [i for i in free if i != index]
        self.points = [best]

    def profile(self, tangent: Floats | None) -> Profile:
        """Walk both ways from the optimum."""
        i, ends = self.index, (self.walk(-1, tangent), self.walk(1, tangent))
        is_cut = any(0 < end.u[i] < 1 and self.rise(end) < SHORT for end in ends)
        return Profile(sorted(self.points, key=lambda point: point.u[i]), ends, is_cut)

    def rise(self, point: Point) -> float:
        """The profile's height at a point: 1 at the interval's end, and near linear up to it."""
        return math.sqrt(2 * max(point.cost - self.best.cost, 0) / self.threshold)

    def walk(self, direction: int, tangent: Floats | None) -> Point:
        """Follow the profile down (-1) or up (1) from the optimum to the interval's end."""
        i, bound = self.index, float(direction > 0)
        before = last = self.best
        if tangent is None:
            step = self._first_step(direction)
        else:
            before = Point(last.u - direction * tangent, math.nan)
            step = min(STRIDE * tangent[i], LONGEST_STEP)
        for _ in range(MOST_STEPS):
            if last.u[i] == bound:
                break
            point = self._fit_at(min(max(last.u[i] + direction * step, 0), 1), before, last)
            gained = self.rise(point) - self.rise(last)
            # Too long a stride may have left the valley.
            if gained > 3 * STRIDE and step > 1e-12:
                step *= max(STRIDE / gained, 0.1)
                continue
            self.points.append(point)
            if abs(left := 1 - self.rise(point)) < CLOSE:
                return point
            if left < 0:
                return self._crossing(last, point)
            before, last = last, point
            aim = left if left < LAST_STRIDE else STRIDE
            step = min(step * aim / max(gained, aim / 4), LONGEST_STEP)
        else:  # no end was found, so none may be claimed
            return Point(moved(last.u, i, bound), last.cost)
        return last

    def _first_step(self, direction: int) -> float:
        """Size the first step by the rise with nothing else refitted, which is only steeper."""
        step = LONGEST_STEP / 4
        for _ in range(12):
            u = moved(self.best.u, self.index, self.best.u[self.index] + direction * step)
            rise = self.rise(self.likelihood.point(u))
            if rise < 3:
                break
            step *= max(1 / rise, 0.03) * 0.3
        return step

    def _fit_at(self, held: float, a: Point, b: Point) -> Point:
        """Fit the others with this coordinate `held`, starting from the neighbours a and b."""
        i, starts = self.index, [b.u]
        if a.u[i] != b.u[i]:
            starts.append((b.u + (b.u - a.u) * (held - b.u[i]) / (b.u[i] - a.u[i])).clip(0, 1))
        # A parameter at the foot of a logarithmic scale has no slope, and would stay there.
        for j in self.others:
            if j < self.likelihood.modelled:
                starts += [moved(b.u, j, at) for at in self.likelihood.parameters[j].lifts(b.u[j])]
        start = min(
            (self.likelihood.point(moved(u, i, held)) for u in starts), key=lambda p: p.cost
        )
        return self.likelihood.descend(start.u, self.others, 10 * ROUGH)

    def _crossing(self, inside: Point, outside: Point) -> Point:
        """Find the interval's end between two points by false position.

        Where the profile leaps over the limit or the fit fails, the last point inside is returned.
        """
        for _ in range(12):
            low, high = self.rise(inside), self.rise(outside)
            share = min(max((1 - low) / (high - low), 0.02), 0.98) if math.isfinite(high) else 0.5
            held = inside.u[self.index] + share * (outside.u[self.index] - inside.u[self.index])
            point = self._fit_at(held, outside, inside)
            if abs(self.rise(point) - 1) < CLOSE:
                self.points.append(point)
                return point
            inside, outside = (point, outside) if self.rise(point) < 1 else (inside, point)
        return inside


def dependent(likelihood: Likelihood, best: Point, free: Sequence[int]) -> list[int]:
    """The parameters that can change, alone or together, with no effect on the predictions."""
    modelled = [i for i in free if i < likelihood.modelled]
    u = best.u.clip(1e-9, 1 - 1e-9)
    slopes = likelihood.slopes(likelihood.predicted, u, modelled)
    sizes = np.linalg.norm(slopes, axis=0)
    _, values, vectors = np.linalg.svd(slopes / np.where(sizes > 0, sizes, 1), full_matrices=False)
    weights = np.linalg.norm(vectors[values < DEPENDENT], axis=0)
    return [i for i, weight in zip(modelled, weights, strict=True) if weight > 0.02]
