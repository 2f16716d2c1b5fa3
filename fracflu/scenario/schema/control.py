"""The schema of the `control` section."""

import re
from collections.abc import Mapping
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from fracflu.errors import InputError
from fracflu.limits import CONSTRAINTS, CONTROLS, STRATEGIES
from fracflu.messages.message import Message
from fracflu.model.language.expression import Node, Number
from fracflu.model.language.parser import parse
from fracflu.model.strata import heads
from fracflu.scenario.schema.fields import (
    ByName,
    Count,
    Formula,
    Names,
    Section,
    converted,
    describe,
    to_formula,
    to_list,
    to_number,
)
from fracflu.scenario.schema.model import require_known


def _to_bounds(value: Any) -> Any:
    if isinstance(value, Mapping) and value.keys() == {"from", "to"}:
        return [value["from"], value["to"]]
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(Message("schema.not_bounds", given=describe(value)))
    return list(value)


class Inequality(NamedTuple):
    """A limit or a budget: `amount` is at most `bound`, or with a `sign` of −1 at least that."""

    text: str
    amount: Node
    sign: int
    bound: Node


def inequality(given: Any) -> Inequality:
    """Read text such as I <= 0.05. A plain number is the bound, on whichever side it stands."""
    if isinstance(given, Inequality):
        return given
    parts = re.split("(<=?|=<|[≤⩽])|>=?|=>|[≥⩾]", given) if isinstance(given, str) else []
    if len(parts) != 3 or not (parts[0].strip() and parts[2].strip()):
        raise InputError(Message("schema.not_an_inequality", given=describe(given)))
    left, right = (parse(to_formula(side.strip())) for side in parts[::2])
    text, sign = " ".join(given.split()), 1 if parts[1] else -1
    if isinstance(left, Number):
        return Inequality(text, right, -sign, left)
    return Inequality(text, left, sign, right)


Bounds = Annotated[list[Formula], converted(_to_bounds, list[float | str])]
Inequalities = Annotated[
    list[Annotated[str, converted(lambda given: inequality(given).text, str)]],
    Field(max_length=CONSTRAINTS),
    converted(to_list, list[str] | str),
]


class ControlSection(Section):
    """Parameters to choose at each time, so that a cost is least."""

    controls: Annotated[ByName[Bounds], Field(min_length=1, max_length=CONTROLS)]
    cost: Formula = Field(0.0, description="The running cost, integrated over the run.")
    final_cost: Formula = Field(0.0, description="The cost of the state at the end.")
    infections: Formula | None = Field(None, description="What to count; by default all new ones.")
    limits: Inequalities = Field([], description="What must hold at every time, as I <= 0.05.")
    budgets: Inequalities = Field([], description="Bounds on integrals over the run, as u <= 8.")
    strategies: dict[str, Names] = Field(
        default_factory=dict, max_length=STRATEGIES, description="Sets of the controls."
    )
    rtol: Annotated[float, Field(ge=1e-9, le=0.01), converted(to_number, float | str)] = 1e-6
    max_iterations: Count = Field(500, description="The most iterations on each mesh.")

    def check(self) -> None:
        if not self.model_fields_set & {"cost", "final_cost"}:
            raise InputError(Message("schema.no_cost"), key=("cost",))
        for strategy, names in self.strategies.items():
            # An element of an array is checked once the strata are known.
            for name in (x for x in names if self.controls.keys().isdisjoint(heads(x))):
                require_known(name, self.controls, "control", "strategies", strategy)

    @property
    def sets(self) -> dict[str, tuple[str, ...]]:
        """Each strategy's controls, in the order in which they are declared."""
        chosen = self.strategies or {"all": list(self.controls)}
        return {s: tuple(n for n in self.controls if n in names) for s, names in chosen.items()}
