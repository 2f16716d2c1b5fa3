"""Expressions to machine code, through SymEngine's LLVM back end."""

import ctypes
from collections.abc import Sequence

import numpy as np
import symengine as se

from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.compile.symbolic import Expression

# LLVM's optimiser takes seconds over a large Jacobian, to gain microseconds on each call.
_MOST_OUTPUTS_TO_OPTIMISE = 150


class MachineCode:
    """A compiled function from a vector of arguments to a vector of outputs."""

    def __init__(self, arguments: Sequence[Expression], outputs: Sequence[Expression]) -> None:
        level = 1 if len(outputs) <= _MOST_OUTPUTS_TO_OPTIMISE else 0
        try:
            self._code = se.Lambdify(arguments, outputs, backend="llvm", cse=True, opt_level=level)
        except RuntimeError as error:
            raise InputError(Message("expression.cannot_compile", reason=str(error))) from None
        function, context = self._code.as_ctypes()
        self._closure = (ctypes.c_void_p * 2)(ctypes.cast(function, ctypes.c_void_p), context)
        self.address = ctypes.addressof(self._closure)  # valid while this object lives
        self._outputs = len(outputs)

    def __call__(self, arguments: Floats) -> Floats:
        """The outputs for one vector of arguments, or for each row of a matrix of them."""
        if arguments.ndim > 1:
            result: Floats = np.empty((len(arguments), self._outputs))
            if len(arguments):
                self._code(arguments, out=result)
            return result
        result = np.empty(self._outputs)
        self._code.unsafe_real(np.ascontiguousarray(arguments, dtype=float), result)
        return result
