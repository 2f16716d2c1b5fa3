"""The schema of the sections that only some commands read."""

from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from fracflu.scenario.fields import Names, Section, converted, one_of, to_list

if TYPE_CHECKING:
    FigureFormat = str
else:
    FigureFormat = one_of("png", "pdf", "svg", what="figure format")


def _to_portraits(value: Any) -> Any:
    """[S, I] stands for [[S, I]]."""
    return [value] if isinstance(value, list) and value and isinstance(value[0], str) else value


class PlotSection(Section):
    """How figures are drawn."""

    formats: Annotated[
        list[FigureFormat], Field(min_length=1), converted(to_list, list[str] | str)
    ] = Field(["png"])
    log: bool = Field(False, description="Logarithmic axes for the compartments.")
    log_time: bool = False
    compartments: Names = Field(default_factory=list, description="Which to draw; by default all.")
    together: bool = Field(False, description="Also draw the compartments on shared axes.")
    phase: Annotated[
        list[Annotated[Names, Field(min_length=2, max_length=3)]],
        Field(max_length=12),
        converted(_to_portraits, list[list[str]] | list[str]),
    ] = Field(default_factory=list, description="Phase portraits, each of 2 or 3 compartments.")
