"""The solvers by name. A solver's module is imported only when it is used."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import NamedTuple

from fracflu.messages.message import Message
from fracflu.solvers.problem import Solution

DEFAULT = "adaptive"


class Solver(NamedTuple):
    """What is known of a method without importing it: its options, order and limits."""

    title: str  # as a methods section names it
    module: str  # which has solve(problem, **options)
    options: dict[str, float | None]  # with their defaults; a step has none, and must be given
    order: Callable[[float], float]  # of convergence, given the lowest α
    fractional: bool = True
    mixed_orders: bool = True
    needs_flows: bool = False
    explicit: bool = False  # so that too long a step makes it unstable
    compared: bool = True  # by `compare` unasked; scripts rely on its default rows


_STEP_CONTROL = {"max_step": None, "max_steps": 200_000}
SOLVERS = {
    "adaptive": Solver(
        "adaptive Radau collocation with a sum of exponentials for the memory",
        "adaptive.driver",
        {"rtol": 1e-8, "atol": 1e-250, **_STEP_CONTROL},
        lambda _: 8,
    ),
    "abm": Solver(
        "the fractional Adams–Bashforth–Moulton predictor-corrector",
        "classical.abm",
        {"step": None, "corrections": 1},
        lambda a: 1 + a,
        explicit=True,
    ),
    "euler": Solver(
        "the fractional Euler method",
        "classical.euler",
        {"step": None},
        lambda _: 1,
        explicit=True,
        compared=False,
    ),
    "nsfd": Solver(
        "a nonstandard Grünwald–Letnikov scheme",
        "classical.nsfd",
        {"step": None},
        lambda _: 1,
        mixed_orders=False,
        needs_flows=True,
    ),
    "rk4": Solver(
        "the classical Runge–Kutta method",
        "classical.rk4",
        {"step": None},
        lambda _: 4,
        fractional=False,
        explicit=True,
    ),
    "rk45": Solver(
        "the Dormand–Prince pair",
        "classical.rk45",
        {"rtol": 1e-8, "atol": 1e-30, **_STEP_CONTROL},
        lambda _: 5,
        fractional=False,
    ),
}


@cache
def solve_function(method: str) -> Callable[..., Solution]:
    """Import the method's module, and return its `solve(problem, **options)`."""
    module = import_module(f"{__package__}.{SOLVERS[method].module}")
    function: Callable[..., Solution] = module.solve
    return function


def obstacle(
    method: str, orders: Sequence[float], has_flows: bool, memory: str = ""
) -> Message | None:
    """Why the method cannot solve such a problem, or None if it can.

    `memory` names what the problem has beyond Caputo's derivative.
    """
    solver = SOLVERS[method]
    if memory and method != DEFAULT:
        return Message("solver.memory_unsupported", method=method, memory=memory)
    if not solver.fractional and min(orders) < 1:
        return Message("solver.order_one_only", method=method)
    if not solver.mixed_orders and len(set(orders)) > 1:
        return Message("solver.one_order_only", method=method)
    if solver.needs_flows and not has_flows:
        return Message("solver.needs_flows", method=method)
    return None
