"""The delayed values that an output reads, from a further solution at the earlier times."""

import numpy as np

from fracflu.arrays import Floats
from fracflu.model.structure import Model
from fracflu.solvers.problem import Problem
from fracflu.solvers.sampling import Solve


def lagged_values(
    model: Model, problem: Problem, solve: Solve, times: Floats, states: Floats
) -> Floats:
    """The delayed values, with a row for each time and a column for each of the model's delays."""
    components = [model.compartments.index(delay.compartment) for delay in model.delays]
    if not (problem.memory and (delays := problem.memory.delays)):  # every lag is zero
        return states[:, components]
    earlier = times[:, None] - delays.lags
    wanted = np.unique(np.append(earlier[earlier >= 0], 0.0))
    solved = solve(problem._replace(times=wanted)).values
    values: Floats = solved[np.searchsorted(wanted, earlier), components]
    for column, before in enumerate((earlier < 0).T):
        arguments = np.tile(delays.history_arguments, (before.sum(), 1))
        arguments[:, len(problem.initial)] = earlier[before, column]
        values[before, column] = delays.history(arguments)[:, column]
    return values
