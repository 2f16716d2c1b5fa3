"""The kinds of derivative, each as one integral equation: y = u + a·w·f + b·Iᵖ[w·f].

The weight w is β·t^(β−1) for a fractal dimension β, and otherwise 1. The solver and the test of
stability both work from a, b and p.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from fracflu.errors import InputError, Key
from fracflu.messages.message import Message
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import ORDER, Node

CAPUTO, WAITING_TIME = "caputo", "waiting_time"
FRACTAL = "#fractal"  # among changed values, under a name that no user can declare


class Kind(NamedTuple):
    """A kind of derivative: its names, and what decides its coefficients."""

    title: str
    spellings: tuple[str, ...]  # beside its name; in lower case, with letters only
    power_law: bool = True  # p is the order; or else 1
    normalisation: Callable[[float], float] | None = None  # B(α); None where a = 0 and b = 1


KINDS = {
    CAPUTO: Kind("Caputo's derivative", ("c", "liouvillecaputo")),
    "caputo_fabrizio": Kind("the Caputo-Fabrizio derivative", ("cf", "cfc"), False, lambda _: 1.0),
    "atangana_baleanu": Kind(
        "the Atangana-Baleanu derivative",
        ("ab", "abc", "atanganabaleanucaputo"),
        normalisation=lambda order: 1 - order + order / math.gamma(order),
    ),
    WAITING_TIME: Kind("waiting times", ("waitingtimes",)),
}


class Coefficients(NamedTuple):
    instant: float  # a
    integral: float  # b
    order: float  # p


@dataclass(frozen=True)
class Derivative:
    """A scenario's derivative, with its expressions bound."""

    kind: str = CAPUTO
    normalisation: Node | None = None
    jump: bool = True  # u = y₀; or else u = y₀ − a·f(0, y₀)
    fractal: Node | None = None
    flows: tuple[str, ...] = ()  # those that have a waiting time
    key: Key = ("derivative",)

    @property
    def title(self) -> str:
        title = KINDS[self.kind].title
        return title if self.fractal is None else f"{title} with a fractal dimension"

    @property
    def is_plain_caputo(self) -> bool:
        return self.kind == CAPUTO and self.fractal is None

    @property
    def has_instant_term(self) -> bool:
        """Whether a > 0 below order 1, so that y jumps whenever f does."""
        return KINDS[self.kind].normalisation is not None

    def coefficients(self, order: float, values: Mapping[str, float]) -> Coefficients:
        """The a, b and p of the integral equation at this order and these parameters' values."""
        kind = KINDS[self.kind]
        if kind.normalisation is None:
            return Coefficients(0.0, 1.0, 1.0 if self.kind == WAITING_TIME else order)
        scale, key = kind.normalisation(order), (*self.key, "normalisation")
        if self.normalisation is not None:
            scale = evaluate(self.normalisation, {**values, ORDER: order}, key)
        if scale <= 0:
            raise InputError(Message("memory.normalisation_not_positive", value=scale), key=key)
        return Coefficients((1 - order) / scale, order / scale, order if kind.power_law else 1.0)

    def dimension(self, values: Mapping[str, float], changed: Mapping[str, float]) -> float:
        """The fractal dimension, which is 1 if there is none. A study may have `changed` it."""
        key, dimension = (*self.key, "fractal"), changed.get(FRACTAL)
        if dimension is None:
            dimension = 1.0 if self.fractal is None else evaluate(self.fractal, values, key)
        if not 0 < dimension <= 1:
            raise InputError(Message("memory.dimension_out_of_range", value=dimension), key=key)
        return dimension
