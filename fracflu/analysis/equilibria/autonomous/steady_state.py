"""f(y) = 0 as a square system, and Newton's method on many states at once."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from fracflu.analysis.equilibria.autonomous.evaluation import arguments, jacobians
from fracflu.arrays import Floats
from fracflu.model.system import System

RELAXATION_STEPS = 400
SAME_SLOPES = 1e-3  # relative; eigenvalues that only limit a step are kept until this much changes


class SteadyStateEquations:
    """The equations of the `free` compartments; the others keep their values.

    Each conservation law makes one equation redundant, and takes its place. States are rows.
    `constants` and `start`, which fixes the conserved totals, have one row or one for each state.
    """

    def __init__(
        self, system: System, constants: Floats, free: Sequence[int], laws: Floats, start: Floats
    ) -> None:
        self.system, self.constants, self.free = system, constants, list(free)
        self.laws, self.replaced = echelon(laws, self.free)
        self.totals = start @ self.laws.T

    def rates(self, states: Floats) -> Floats:
        """Give the rate of every compartment at each state."""
        return self.system.rates(arguments(states, self.constants))

    def residual(self, states: Floats) -> Floats:
        """Give the free compartments' rates, with each law's error in the place that it takes."""
        values = self.rates(states)
        values[:, self.replaced] = states @ self.laws.T - self.totals
        return values[:, self.free]

    def jacobian(self, states: Floats) -> Floats:
        """Give the derivative of `residual` by the free compartments at each state."""
        size = states.shape[1]
        matrices = self.system.slopes(arguments(states, self.constants)).reshape(-1, size, size)
        matrices[:, self.replaced] = self.laws
        if np.isnan(matrices := self._free_block(matrices)).any():
            limits = self._free_block(jacobians(self.system, states, self.constants))
            matrices = np.where(np.isnan(matrices), limits, matrices)
        return matrices

    def _free_block(self, matrices: Floats) -> Floats:
        is_whole = self.free == [*range(matrices.shape[1])]
        return matrices if is_whole else matrices[:, self.free][:, :, self.free]

    def newton(self, states: Floats, steps: int) -> Floats:
        """Take that many steps of Newton's method from each state."""
        states = states.copy()
        for _ in range(steps):
            states[:, self.free] -= solve_each(self.jacobian(states), self.residual(states))
        return states

    def snap_to_zero(self, states: Floats) -> Floats:
        """Empty the compartments that are tiny and that nothing would then flow into."""
        tiny = np.abs(states) < 1e-9 * np.abs(states[:, self.free]).max(
            axis=1, keepdims=True, initial=0
        )
        while (fed := tiny & (states > 0) & (self.rates(np.where(tiny, 0, states)) > 0)).any():
            tiny &= ~fed
        return np.where(tiny, 0.0, states)

    def relax(self, state: Floats) -> Floats:
        """Follow the ordinary model from this state towards rest, by ever longer implicit steps."""
        states, step, analysed = state[None].copy(), 0.0, np.full((1, 1), np.nan)
        moving = np.diag([float(i not in self.replaced) for i in self.free])
        for _ in range(RELAXATION_STEPS):
            if np.isnan(y := states[0, self.free]).any():
                break
            matrix = self.jacobian(states)[0]
            whole = jacobians(self.system, states, self.constants)[0][np.ix_(self.free, self.free)]
            if not np.isfinite([matrix, whole]).all():
                break
            if not np.allclose(whole, analysed, rtol=SAME_SLOPES, atol=0):
                analysed, rates = whole, np.linalg.eigvals(whole)
            fastest = float(np.abs(rates).max()) or 1.0
            # A step longer than the time of growth would run backwards, to an unstable state.
            growth = rates.real[rates.imag == 0].max(initial=1e-12 * fastest)
            step = min(max(2 * step, 0.1 / fastest), 0.5 / growth)
            change = solve_each((moving / step - matrix)[None], self.residual(states))[0]
            states[0, self.free] = np.maximum(y + change, 0.1 * y)
            if step * fastest > 1e9 and np.abs(change).max() <= 1e-13 * np.abs(y).max():
                break
        return states.reshape(-1)


def echelon(laws: Floats, among: Sequence[int]) -> tuple[Floats, list[int]]:
    """Solve each law for one of the compartments `among`, and give those rows and compartments.

    A law that binds none of them is dropped.
    """
    rows, pivots = list[Floats](), list[int]()
    for law in laws:
        for row, pivot in zip(rows, pivots, strict=True):
            law = law - law[pivot] * row
        if binding := [i for i in among if abs(law[i]) > 1e-12 * np.abs(law).max()]:
            law = law / law[binding[0]]
            rows = [*(row - row[binding[0]] * law for row in rows), law]
            pivots.append(binding[0])
    return np.array(rows).reshape(len(rows), laws.shape[1]), pivots


def solve_each(matrices: Floats, right_sides: Floats, cutoff: float | None = None) -> Floats:
    """Solve a stack of linear systems, with NaN for one that is not finite.

    A singular one gets its shortest solution. With a cutoff, singular values below that share of
    the largest count as zero.
    """
    scales = np.abs(matrices).max(axis=2, initial=0)
    scales[scales == 0] = 1
    matrices, right_sides = matrices / scales[..., None], right_sides / scales
    finite = np.isfinite(scales).all(axis=1) & np.isfinite(right_sides).all(axis=1)
    if cutoff is None and finite.all():
        with suppress(np.linalg.LinAlgError):
            return np.linalg.solve(matrices, right_sides[..., None])[..., 0]
    regular = finite & (np.linalg.slogdet(np.where(finite[:, None, None], matrices, 0))[0] != 0)
    regular &= cutoff is None
    solutions = np.full(right_sides.shape, np.nan)
    solutions[regular] = np.linalg.solve(matrices[regular], right_sides[regular, :, None])[..., 0]
    if (singular := finite & ~regular).any():
        inverses = np.linalg.pinv(matrices[singular], cutoff)
        solutions[singular] = (inverses @ right_sides[singular, :, None])[..., 0]
    return solutions
