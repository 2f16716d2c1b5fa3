"""The rates with a past that differs from the present, to check what was found without delays."""

from collections.abc import Mapping, Sequence

import numpy as np

from fracflu.analysis.equilibria.autonomous.verification import (
    BENDING,
    EMPTY_STEP,
    OCCUPIED_STEP,
    ROUNDING,
    are_conserved_by,
)
from fracflu.arrays import Booleans, Floats
from fracflu.model.language.interpreter import Interpreter, Measured
from fracflu.model.structure import Model

TRIALS = 8


class DelayedRates:
    """Evaluates a model's rates with a separate state at each of its lags."""

    def __init__(
        self, model: Model, values: Mapping[str, float], lags: Mapping[str, float]
    ) -> None:
        self._model, self._values, self._lags = model, values, lags
        self._instants = sorted({0.0, *lags.values()})

    def conserve(self, laws: Floats, near: Floats) -> Booleans:
        """Whether w·f = 0 for each law w, whatever the past was."""
        return are_conserved_by(laws, self._measure(self._scattered(near)))

    def read(self, rows: Sequence[int], column: int, near: Floats) -> bool:
        """Whether any of those rates depends on that compartment, now or at a lag."""
        states = self._scattered(near)
        before = self._measure(states)
        states[..., column] *= 2
        changes = np.abs(self._measure(states).value - before.value)
        return bool((changes > ROUNDING * before.size)[:, rows].any())

    def follow(self, slopes: Mapping[float, Floats], y: Floats, rows: Sequence[int]) -> bool:
        """Whether those rates answer a small change of the state at each lag as `slopes` say.

        Empty compartments are tried apart from the occupied ones, as their scale is not known.
        """
        shares = np.random.default_rng(0).uniform(0.2, 1, len(y))
        steps = shares * np.array([0 * y, EMPTY_STEP * (y == 0), OCCUPIED_STEP * y])
        for lag, matrix in slopes.items():
            states = np.tile(y, (len(self._instants), len(steps), 1))
            states[self._instants.index(lag)] += steps
            changes, rates = states[self._instants.index(lag)] - y, self._measure(states)
            gaps = np.abs(rates.value - rates.value[0] - changes @ matrix.T)
            allowed = BENDING * changes @ np.abs(matrix.T) + ROUNDING * rates.size + 1e-200
            if (gaps > allowed)[:, rows].any():
                return False
        return True

    def _scattered(self, near: Floats) -> Floats:
        shape = len(self._instants), TRIALS, len(near)
        return near * 10 ** np.random.default_rng(0).uniform(-2, 1, shape)

    def _measure(self, states: Floats) -> Measured:
        """Evaluate the rates. The axes of `states` are the instant, trial and compartment."""
        model, known = self._model, {name: np.asarray(x) for name, x in self._values.items()}
        known |= dict(zip(model.compartments, states[0].T, strict=True))
        for name, compartment, _ in model.delays:
            instant = self._instants.index(self._lags[name])
            known[name] = states[instant, :, model.compartments.index(compartment)]
        return Interpreter(model.definitions, known).measure(model.equations)
