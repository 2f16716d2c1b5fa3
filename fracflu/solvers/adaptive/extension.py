"""The further state that other derivatives, delays and waiting times need. In general

    y − C·M = u + a·g + b·Tᵖ[g],    g = w(t)·f(t, y, y at its lags),

where Tᵖ is the fractional integral, tempered by exp(−ω·age) for the waiting integrals M, which are
the last components of y. For Caputo's derivative the extension is None, and Numba leaves out all
that depends on it.
"""

from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.solvers.adaptive.collocation import STAGES
from fracflu.solvers.adaptive.state import Records
from fracflu.solvers.bundles import by_address
from fracflu.solvers.problem import Memory

SETTINGS = np.dtype(
    [
        ("dimension", "f8"),  # β
        ("has_instant", "?"),  # whether any a is above 0
        ("continuous", "?"),  # u is chosen so that y does not jump at 0
        ("coupled", "?"),  # the equations differ in a or b, so no basis separates the stages
        ("begun", "?"),
        ("history_address", "i8"),
        ("delayed_jacobian_address", "i8"),
        ("first_stored", "i8"),  # the number of the earliest step that is still kept
        ("first_step", "f8"),  # to try at the next origin, if the solution is fairly smooth there
    ],
    align=True,
)

TERMS = np.dtype(
    [
        ("instant", "f8"),  # a
        ("integral", "f8"),  # b
        ("tempering", "f8"),  # ω
        ("before", "f8"),  # y just before a jump
        ("reached", "f8"),  # y so far along the jump
        ("pivot", "f8"),  # of I − a·J there
        ("first_jump", "f8"),
    ],
    align=True,
)


@by_address
class Extension(NamedTuple):
    settings: Records
    terms: Records  # of each equation
    coupling: Floats  # C, with a row for each equation
    growth: Floats  # [equation, stage]: exp(ω·c·h)
    lags: Floats
    components: Integers  # that each delay reads
    slots: Integers  # of each delay among the arguments
    history_arguments: Floats
    history_values: Floats
    past_steps: Floats  # the origin, age and length of each accepted step
    past_starts: Floats  # [step, delay]
    past_polynomials: Floats  # a row for each step and delay
    present_jacobian: Floats  # by y
    delayed_jacobian: Floats  # by the delayed values


def integral_orders(memory: Memory, orders: tuple[float, ...]) -> tuple[float, ...]:
    """The order p of the integral for each component, and then for each waiting integral."""
    own = orders if memory.power_law else (1.0,) * len(orders)
    return own + orders[:1] * (len(memory.waits.tempering) if memory.waits else 0)


def extension_for(memory: Memory, size: int) -> Extension:
    """Allocate the extension for `size` components, which include the waiting integrals.

    It has no room for past steps until `with_room` gives it some.
    """
    own, settings, terms = len(memory.instant), np.zeros(1, SETTINGS), np.zeros(size, TERMS)
    coupled = len({*zip(memory.instant, memory.integral, strict=True)}) > 1
    settings["dimension"], settings["coupled"] = memory.dimension, coupled
    settings["has_instant"], settings["continuous"] = any(memory.instant), not memory.jump
    settings["history_address"] = memory.delays.history.address if memory.delays else 0
    terms["instant"][:own] = memory.instant
    terms["integral"] = memory.integral + (1.0,) * (size - own)
    coupling = np.zeros((size, size - own))
    if memory.waits:
        terms["tempering"][own:], coupling[:own] = memory.waits
    delays, count = memory.delays, len(memory.delays.lags) if memory.delays else 0
    return Extension(
        settings,
        terms,
        coupling,
        np.ones((size, STAGES)),
        np.array(delays.lags if delays else (), float),
        np.array(delays.components if delays else (), np.int64),
        np.zeros(count, np.int64),
        np.array(delays.history_arguments if delays else (), float),
        np.empty(count),
        np.empty((0, 3)),
        np.empty((0, count)),
        np.empty((0, STAGES)),
        np.empty((size, size)),
        np.empty((size, count)),
    )
