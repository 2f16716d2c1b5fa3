"""The language's smooth functions for kernels, which choose one by its place in `SMOOTH`."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from types import FunctionType
from typing import Any

import numba

from fracflu.functions import SMOOTH
from fracflu.solvers.jit import kernel, primitive

NAMES = tuple(function.name for function in SMOOTH)
_kernel = cache(kernel)  # Numba holds only a weak reference to each


def _chosen_by_index(functions: Sequence[Any]) -> Any:
    """A primitive f(index, arguments) that jumps to that function. Any other index gives NaN."""

    @primitive
    def apply(typing: Any, index: Any, arguments: Any) -> Any:
        compiled = [_kernel(f) if isinstance(f, FunctionType) else f for f in functions]
        kinds = [typing.resolve_value_type(function) for function in compiled]
        calls = [(kind, kind.get_call_type(typing, tuple(arguments), {})) for kind in kinds]

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            numbers = [builder.extract_value(values[1], i) for i in range(len(arguments))]
            done = builder.append_basic_block()
            results = [(context.get_constant(numba.float64, math.nan), builder.block)]
            switch = builder.switch(values[0], done)
            for case, (kind, signature) in enumerate(calls):
                switch.add_case(case, block := builder.append_basic_block())
                builder.position_at_end(block)
                result = context.get_function(kind, signature)(builder, numbers)
                results.append((result, builder.block))
                builder.branch(done)
            builder.position_at_end(done)
            chosen = builder.phi(results[0][0].type)
            for result, block in results:
                chosen.add_incoming(result, block)
            return chosen

        return numba.float64(numba.int64, arguments), generate

    return apply


# value(index, (x,)), and slope(index, (x, the value at x)).
value: Callable[[int, tuple[float]], float] = _chosen_by_index([f.value for f in SMOOTH])
slope: Callable[[int, tuple[float, float]], float] = _chosen_by_index([f.slope for f in SMOOTH])
