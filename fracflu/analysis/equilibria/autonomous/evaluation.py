"""The model at rows of states: by machine code, or by the interpreter that checks it."""

import numpy as np

from fracflu.arrays import Floats
from fracflu.model.language.expression import TIME
from fracflu.model.language.interpreter import Interpreter, Measured
from fracflu.model.system import Code, System

_JUST_ABOVE_ZERO = 1e-100


def arguments(states: Floats, constants: Floats) -> Floats:
    """Join each state to its constants, as the machine code takes them.

    `constants` is one row for all the states, or a row for each.
    """
    return np.hstack((states, np.broadcast_to(constants, (len(states), constants.shape[-1]))))


def from_above(code: Code, states: Floats, constants: Floats) -> Floats:
    """Evaluate derivatives with empty compartments approached from above, as max(0, I) needs."""
    if states.all():
        return code(arguments(states, constants))
    at_zero, near, less_near = (
        code(arguments(np.where(states == 0, nudge, states), constants))
        for nudge in (0.0, _JUST_ABOVE_ZERO, 1e3 * _JUST_ABOVE_ZERO)
    )
    # So √(S·I) has the slope 0 by S, where its formula gives 0/0.
    vanishes = np.isnan(at_zero) & (np.abs(near) < np.abs(less_near)) & (np.abs(less_near) < 1e-20)
    return np.where(near == less_near, near, np.where(vanishes, 0.0, at_zero))


def jacobians(system: System, states: Floats, constants: Floats) -> Floats:
    """Give the Jacobian matrix of the rates at each state."""
    size = states.shape[1]
    return from_above(system.slopes, states, constants).reshape(len(states), size, size)


def interpreter(system: System, states: Floats, constants: Floats) -> Interpreter:
    """Make an interpreter of the model's expressions at these states.

    The last axes hold the compartments and the constants, and the other axes are broadcast.
    """
    names = (*system.model.compartments, TIME, *system.constants)
    columns = (*np.moveaxis(states, -1, 0), *np.moveaxis(constants, -1, 0))
    return Interpreter(system.model.definitions, dict(zip(names, columns, strict=True)))


def measured_rates(system: System, states: Floats, constants: Floats) -> Measured:
    """Give the rates by the interpreter, with the sizes of the terms that make them up."""
    return interpreter(system, states, constants).measure(system.model.equations)
