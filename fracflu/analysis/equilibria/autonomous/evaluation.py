"""The model at rows of states: by machine code, or by the interpreter that checks it."""

import numpy as np

from fracflu.arrays import Floats
from fracflu.model.compile.machine import MachineCode
from fracflu.model.language.expression import TIME
from fracflu.model.language.interpreter import Interpreter, Measured
from fracflu.model.system import System

_JUST_ABOVE_ZERO = 1e-100


def arguments(states: Floats, constants: Floats) -> Floats:
    """Rows for the machine code, from rows of states and one row of constants or as many."""
    return np.hstack((states, np.broadcast_to(constants, (len(states), constants.shape[-1]))))


def from_above(code: MachineCode, states: Floats, constants: Floats) -> Floats:
    """Derivatives with empty compartments approached from above, as max(0, I) needs at I = 0."""
    at_zero, near, less_near = (
        code(arguments(np.where(states == 0, nudge, states), constants))
        for nudge in (0.0, _JUST_ABOVE_ZERO, 1e3 * _JUST_ABOVE_ZERO)
    )
    return np.where(near == less_near, near, at_zero)


def jacobians(system: System, states: Floats, constants: Floats) -> Floats:
    size = states.shape[1]
    return from_above(system.jacobian, states, constants).reshape(len(states), size, size)


def interpreter(system: System, states: Floats, constants: Floats) -> Interpreter:
    """The last axes hold the compartments and the constants; the others are broadcast."""
    names = (*system.model.compartments, TIME, *system.constants)
    columns = (*np.moveaxis(states, -1, 0), *np.moveaxis(constants, -1, 0))
    return Interpreter(system.model.definitions, dict(zip(names, columns, strict=True)))


def measured_rates(system: System, states: Floats, constants: Floats) -> Measured:
    return interpreter(system, states, constants).measure(system.model.equations)
