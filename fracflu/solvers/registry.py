"""The solvers by name. A solver's module is imported only when it is used."""

from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import NamedTuple

from fracflu.solvers.problem import Solution


class Solver(NamedTuple):
    module: str  # which has solve(problem, **options)
    options: dict[str, float | None]  # with their defaults


SOLVERS = {
    "adaptive": Solver(
        "adaptive.driver", {"rtol": 1e-8, "atol": 1e-250, "max_step": None, "max_steps": 200_000}
    ),
}


@cache
def solve_function(method: str) -> Callable[..., Solution]:
    function: Callable[..., Solution] = import_module(
        f"{__package__}.{SOLVERS[method].module}"
    ).solve
    return function
