"""The forms in which R0's formula is handed on."""

from typing import NamedTuple


class Route(NamedTuple):
    """The infections that one case causes while in a compartment."""

    through: str
    formula: str
    latex: str
    value: float


class R0Formula(NamedTuple):
    text: str | None = None
    latex: str | None = None
    routes: tuple[Route, ...] = ()  # if R0 is their sum
    reason: str | None = None  # for there being no formula
