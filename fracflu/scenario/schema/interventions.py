"""The schema of interventions: changes to parameters, and pulses that move or add people."""

from typing import Annotated

from pydantic import Field

from fracflu import limits
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.scenario.schema.fields import ByName, Formula, Name, Section, converted, to_list


class MoveSection(Section):
    """A `share` of a compartment, or a `count` of its people. Without `to`, they leave."""

    source: Name = Field(alias="from")
    target: Name | None = Field(None, alias="to")
    share: Formula | None = None
    count: Formula | None = None

    def check(self) -> None:
        if (self.share is None) == (self.count is None):
            raise InputError(Message("seasons.share_or_count"))
        if self.source == self.target:
            raise InputError(Message("seasons.move_leads_nowhere"), key=("to",))


class InterventionSection(Section):
    """Changes to parameters, in force for start <= t < end; or a pulse at one instant."""

    start: Formula = 0.0
    end: Formula | None = None
    scale: ByName[Formula] = Field(default_factory=dict)
    set: ByName[Formula] = Field(default_factory=dict)
    at: Formula | None = Field(None, description="The time of a pulse.")
    move: Annotated[list[MoveSection], converted(to_list, list[MoveSection] | MoveSection)] = Field(
        default_factory=list
    )
    add: ByName[Formula] = Field(default_factory=dict)
    every: Formula | None = Field(None, description="The time after which it repeats.")

    def check(self) -> None:
        is_pulse = bool(self.move or self.add)
        if not (self.scale or self.set or is_pulse):
            raise InputError(Message("schema.empty_intervention"))
        for name in sorted(self.scale.keys() & self.set.keys()):
            raise InputError(Message("schema.set_and_scaled", name=name), key=("set", name))
        if is_pulse or self.at is not None:
            for key in sorted(self.model_fields_set & {"start", "end", "scale", "set"}):
                raise InputError(Message("seasons.pulse_with_span", key=key), key=(key,))
            if self.at is None:
                raise InputError(Message("seasons.pulse_without_time"))
        elif self.every is not None and self.end is None:
            raise InputError(Message("seasons.repeat_without_end"), key=("every",))


Interventions = Annotated[
    list[InterventionSection],
    Field(max_length=limits.INTERVENTIONS),
    converted(to_list, list[InterventionSection] | InterventionSection),
]
