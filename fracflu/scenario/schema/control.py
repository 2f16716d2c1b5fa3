"""The schema of the `control` section."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import Field

from fracflu import limits
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.strata import heads
from fracflu.scenario.schema.fields import (
    ByName,
    Count,
    Formula,
    Names,
    Section,
    converted,
    describe,
    to_number,
)
from fracflu.scenario.schema.model import require_known


def _to_bounds(value: Any) -> Any:
    if isinstance(value, Mapping) and value.keys() == {"from", "to"}:
        return [value["from"], value["to"]]
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(Message("schema.not_bounds", given=describe(value)))
    return list(value)


Bounds = Annotated[list[Formula], converted(_to_bounds, list[float | str])]


class ControlSection(Section):
    """Parameters to choose at each time, so that a cost is least."""

    controls: Annotated[ByName[Bounds], Field(min_length=1, max_length=limits.CONTROLS)]
    cost: Formula = Field(0.0, description="The running cost, integrated over the run.")
    final_cost: Formula = Field(0.0, description="The cost of the state at the end.")
    infections: Formula | None = Field(None, description="What to count; by default all new ones.")
    strategies: dict[str, Names] = Field(
        default_factory=dict, max_length=limits.STRATEGIES, description="Sets of the controls."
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
