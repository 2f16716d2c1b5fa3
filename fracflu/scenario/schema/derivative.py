"""The schema of `derivative`."""

import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, Field, model_validator

from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.memory.derivative import CAPUTO, KINDS, WAITING_TIME
from fracflu.scenario.schema.fields import (
    Formula,
    Section,
    checked,
    converted,
    describe,
    no_repeats,
    to_list,
)

_SPELLINGS = {
    spelling: name
    for name, kind in KINDS.items()
    for spelling in (name.replace("_", ""), *kind.spellings)
}
_UNSUPPORTED = (
    *("riemann", "rl", "abr", "grunwald", "grünwald", "conformable", "hilfer", "hadamard"),
    *("katugampola", "prabhakar", "tempered", "variable", "distributed", "piecewise", "stochastic"),
)


def _to_kind(value: Any) -> str:
    word = re.sub(r"[\W_]", "", str(value).casefold())
    if word in _SPELLINGS:
        return _SPELLINGS[word]
    if word.startswith(("fractal", "ff")):
        raise InputError(Message("schema.fractal_as_kind", given=describe(value)))
    if any(name in word if len(name) > 3 else name == word for name in _UNSUPPORTED):
        raise InputError(
            Message("schema.unsupported_derivative", given=describe(value), kinds=list(KINDS))
        )
    cause = Message("schema.unknown_derivative", given=describe(value))
    raise InputError(cause, nearest(str(value), KINDS))


class DerivativeSection(Section):
    """The kind of derivative and its options. The kind's name alone may be given instead."""

    kind: Annotated[str, converted(_to_kind, Annotated[str, Field(examples=[*KINDS])])] = CAPUTO
    normalisation: Formula | None = Field(None, description="B(α); may use alpha.")
    jump: bool | None = Field(None, description="Whether the state jumps at t = 0.")
    fractal: Formula | None = Field(None, description="A fractal dimension in (0, 1].")
    flows: Annotated[
        list[str], converted(to_list, list[str] | str), AfterValidator(checked(no_repeats))
    ] = Field(default_factory=list, description="The flows that have a waiting time.")

    @model_validator(mode="before")
    @classmethod
    def _other_forms(cls, data: Any) -> Any:
        if isinstance(data, Mapping) and "normalisation" not in data:
            return {"normalisation" if k == "normalization" else k: v for k, v in data.items()}
        return {"kind": data} if isinstance(data, str) else data

    def check(self) -> None:
        own = ["normalisation", "jump"] if KINDS[self.kind].normalisation else []
        own.append("flows" if self.kind == WAITING_TIME else "fractal")
        for option in sorted(self.model_fields_set - {"kind", *own}):
            cause = Message(
                "schema.wrong_derivative_option", option=option, kind=self.kind, options=own
            )
            raise InputError(cause, key=(option,))
        if self.kind == WAITING_TIME and not self.flows:
            raise InputError(Message("schema.no_waiting_flows"))


DerivativeKey = Annotated[
    DerivativeSection, converted(lambda value: value, DerivativeSection | str)
]
