"""The infected equations D^α x = (F(t) − V(t))·x over one period, in two discrete forms.

R0 is the factor by which F must be divided for x to repeat. At order 1 that is read off the
monodromy matrix (Wang and Zhao, 2008). With memory it is the spectral radius of (D^α + V)⁻¹F on
periodic functions.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from fracflu.analysis.equilibria.periodic.disease_free import Orbit
from fracflu.analysis.equilibria.periodic.season import NoThresholdError, Season
from fracflu.arrays import Floats
from fracflu.messages.message import Message

FIRST_CELLS, FIRST_MODES = 128, 243
CHECKED_GROWTH = 4.0  # e-foldings in a period; enough to leave the memory of the start behind
WIDEST_STEP = 6.0  # in the search for a logarithm, which has then gone some 13 decades


class PeriodicOperator(Protocol):
    F: Floats  # [cell, row, column]
    V: Floats
    widths: Floats

    @property
    def r0(self) -> float: ...

    def growth_rate(self) -> float | None: ...

    def known_solution(self) -> tuple[float, float, Floats]:
        """A factor on F, the logarithm of the growth in a period that it gives, and x at t = 0."""


def _matrices(season: Season, orbit: Orbit, t: Floats) -> Floats:
    return season.sampled(lambda system: system.next_generation_code, t, orbit.at(t))


def averaged_r0(operator: PeriodicOperator) -> float | None:
    """The usual R0 of the means of F and V, if they have one."""
    new, other = (np.tensordot(operator.widths, x, 1) for x in (operator.F, operator.V))
    if np.linalg.eigvals(other).real.min() <= 1e-14 * np.abs(other).max():
        return None
    return float(np.abs(np.linalg.eigvals(np.linalg.solve(other, new))).max())


def _root(rising: Callable[[float], float], guess: float, step: float) -> float | None:
    """The zero of a rising function, or None if it stays negative far beyond the guess."""
    from scipy.optimize import brentq

    direction = -1 if rising(guess) > 0 else 1
    while step < WIDEST_STEP:
        if direction * rising(other := guess + direction * step) > 0:
            return float(brentq(rising, *sorted((guess, other)), xtol=1e-12))
        guess, step = other, 8 * step if step < 0.1 else 1.2 * step
    return None


class Monodromy:
    """The product of exp(h·(F/R − V)) over cells that end at each jump. Its error goes like h²."""

    def __init__(self, season: Season, orbit: Orbit, level: int, guess: float | None) -> None:
        breaks, size = season.breaks, len(season.infected)
        counts = np.ceil(np.diff(breaks) * (FIRST_CELLS / season.period)).astype(int) << level
        self.widths = np.repeat(np.diff(breaks) / counts, counts)
        middles = np.cumsum(self.widths) - self.widths / 2
        self.F, self.V = _matrices(season, orbit, middles).reshape(-1, 2, size, size).swapaxes(0, 1)
        self._period, self._guess, self._pulses = season.period, guess, {}
        pulsed = [segment for segment in season.problem.segments if segment.pulse]
        times = np.array([segment.end for segment in pulsed]) * (1 - 1e-11)
        for segment, before in zip(pulsed, orbit.at(times) if pulsed else times, strict=True):
            assert segment.pulse
            nudge = 1e-7 * (before.max() or 1.0)
            moved = [
                segment.pulse(before + x) for x in nudge * np.eye(len(before))[season.infected]
            ]
            cell = int(np.searchsorted(middles, segment.end)) - 1
            self._pulses[cell] = np.eye(size) + np.array(moved).T[season.infected] / nudge

    def _product(self, gain: float) -> tuple[Floats, float]:
        """The monodromy matrix of gain·F − V: one of size 1, and the logarithm of its factor."""
        factors, logarithm = _exponentials((gain * self.F - self.V) * self.widths[:, None, None])
        for cell, jump in self._pulses.items():
            factors[cell] = jump @ factors[cell]
        while len(factors) > 1:
            paired = len(factors) // 2 * 2
            factors = np.concatenate((factors[1:paired:2] @ factors[:paired:2], factors[paired:]))
            sizes = factors.max(axis=(1, 2), initial=1e-300)
            factors, logarithm = factors / sizes[:, None, None], logarithm + np.log(sizes).sum()
        return factors[0], logarithm

    def _growth(self, gain: float) -> float:
        matrix, logarithm = self._product(gain)
        return logarithm + math.log(np.abs(np.linalg.eigvals(matrix)).max() or 1e-300)

    @cached_property
    def r0(self) -> float:
        if not self._guess and self._growth(0.0) >= 0:
            raise NoThresholdError(Message("equilibria.no_proper_inverse", has_flows=True))
        guess, step = (self._guess, 1e-3) if self._guess else (averaged_r0(self) or 1.0, 0.1)
        root = _root(lambda x: self._growth(math.exp(x)), -math.log(guess), step)
        return 0.0 if root is None else math.exp(-root)

    def growth_rate(self) -> float:
        return self._growth(1.0) / self._period

    def known_solution(self) -> tuple[float, float, Floats]:
        values, vectors = np.linalg.eig(self._product(1 / self.r0)[0])
        return 1 / self.r0, 0.0, np.abs(vectors[:, values.real.argmax()])


def _exponentials(matrices: Floats) -> tuple[Floats, float]:
    """The exponential of each matrix, and the logarithm of a factor taken out of their product.

    SciPy's would take them one at a time. Shifted to have no negative entry, they can be summed
    and squared with no cancellation, so even the smallest entries keep their digits.
    """
    identity = np.eye(matrices.shape[1])
    shifts = np.diagonal(matrices, axis1=1, axis2=2).min(axis=1)
    matrices = matrices - shifts[:, None, None] * identity
    squarings = max(0, math.ceil(math.log2(4 * np.abs(matrices).sum(axis=2).max() + 1e-300)))
    matrices, total = matrices / 2**squarings, np.broadcast_to(identity, matrices.shape)
    for power in range(11, 0, -1):
        total = identity + matrices @ total / power
    logarithm = 0.0
    for _ in range(squarings):
        sizes = total.max(axis=(1, 2), keepdims=True)
        total, logarithm = (total / sizes) @ (total / sizes), 2 * (logarithm + np.log(sizes).sum())
    return total, float(logarithm + shifts.sum())


class FourierOperator:
    """Collocation on equal cells. It is exact to rounding for smooth rates, and slower at jumps."""

    def __init__(self, season: Season, orbit: Orbit, level: int, guess: float | None) -> None:
        self._season, count, size = season, FIRST_MODES * 3**level, len(season.infected)
        means = season.cell_means(count, lambda t: _matrices(season, orbit, t))
        self.F, self.V = means.reshape(-1, 2, size, size).swapaxes(0, 1)
        self.widths = np.full(count, season.period / count)
        self._vector = np.ones(count * size)

    @cached_property
    def r0(self) -> float:
        if (averaged := averaged_r0(self)) is None:
            raise NoThresholdError(Message("equilibria.no_proper_inverse", has_flows=True))
        return self._radius(0.0) if averaged else 0.0

    def growth_rate(self) -> float | None:
        if self.r0 <= 1:  # the decay is then a power of t
            return None
        guess = math.log(CHECKED_GROWTH / self._season.period)
        root = _root(lambda x: -math.log(self._radius(math.exp(x))), guess, 0.5)
        return None if root is None else math.exp(root)

    def known_solution(self) -> tuple[float, float, Floats]:
        gain = 1 / self._radius(CHECKED_GROWTH / self._season.period)
        return gain, CHECKED_GROWTH, self._vector[: self.F.shape[1]].clip(min=0)

    def _radius(self, growth: float) -> float:
        """The spectral radius for x·exp(growth·t), by Arnoldi's method from the last vector."""
        from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, gmres

        (count, size, _), mean = self.V.shape, self.V.mean(axis=0)
        symbol = self._season.derivative(count, self._season.infected, growth)
        inverses, rest = np.linalg.inv(symbol[:, :, None] * np.eye(size) + mean), self.V - mean

        def response(matrices: Floats, x: Floats) -> Floats:
            """(D^α + mean V)⁻¹ of the matrices times x."""
            modes = np.fft.rfft(np.einsum("kij,kj->ki", matrices, x.reshape(count, size)), axis=0)
            return np.fft.irfft(np.einsum("kij,kj->ki", inverses, modes), count, axis=0).ravel()

        def linear(function: Callable[[Floats], Floats]) -> Any:
            return LinearOperator((count * size,) * 2, function, dtype=float)

        def generation(x: Floats) -> Floats:
            first = response(self.F, x)
            if is_steady:
                return first
            return np.asarray(gmres(varying, first, rtol=1e-12, restart=60, maxiter=5)[0])

        is_steady = np.abs(rest).max() <= 1e-13 * np.abs(mean).max()
        varying = linear(lambda x: x + response(rest, x))
        try:
            (value,), vectors = eigs(
                linear(generation), 1, which="LR", v0=self._vector, tol=1e-11, maxiter=40
            )
        except ArpackError:
            raise NoThresholdError(Message("seasons.r0_unconverged"), is_suspect=True) from None
        if abs(value.imag) < 1e-8 * value.real:
            self._vector = (vectors[:, 0] / vectors[np.abs(vectors).argmax(), 0]).real
        return float(abs(value))
