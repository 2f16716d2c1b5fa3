"""What is known of R0 for one system."""

from dataclasses import dataclass

from fracflu.arrays import Floats
from fracflu.messages.message import Message


@dataclass(frozen=True, eq=False)
class Reproduction:
    """R0 with its disease-free point and matrices, or the reason why there is none."""

    value: float | None
    reason: Message | None  # why there is no value
    disease_free: Floats | None = None
    F: Floats | None = None
    V: Floats | None = None
    warnings: tuple[Message, ...] = ()


def withheld(reason: Message) -> Message:
    """The warning that R0 is not given, for that reason."""
    if reason.code == "equilibria.infinite_r0":
        return Message("equilibria.r0_is_infinite", **reason.values)
    return reason.within("equilibria.r0_withheld")
