"""The schema of a scenario file."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from fracflu import limits
from fracflu.scenario.schema.control import ControlSection
from fracflu.scenario.schema.derivative import DerivativeKey
from fracflu.scenario.schema.fields import ByName, Formula, Names, Section
from fracflu.scenario.schema.fit import FitSection
from fracflu.scenario.schema.forecast import ForecastSection
from fracflu.scenario.schema.interventions import Interventions
from fracflu.scenario.schema.model import Format, ModelSection
from fracflu.scenario.schema.settings import (
    CaseSection,
    Orders,
    SolverSection,
    TimeSection,
)
from fracflu.scenario.schema.studies import (
    CompareSection,
    PlotSection,
    SensitivitySection,
    SweepSection,
)
from fracflu.scenario.schema.tables import Amount, Parameter


class ScenarioSection(Section):
    """A fracflu scenario."""

    format: Format = 1
    title: str | None = None
    model: Annotated[
        Any,  # read by find_model, which knows the scenario's folder
        BeforeValidator(lambda value: value, json_schema_input_type=str | ModelSection),
        Field(description="A built-in model's name, a model file's path, or a model in place."),
    ]
    infected: Names = Field(default_factory=list, description="Replaces the model's list.")
    parameters: ByName[Parameter] = Field(
        default_factory=dict, description="Overrides the model's values."
    )
    initial: ByName[Amount] = Field(default_factory=dict, description="The state at t = 0.")
    alpha: Orders | None = Field(None, description="Orders in (0, 1]; each makes a run.")
    derivative: DerivativeKey | None = Field(None, description="By default Caputo's.")
    history: ByName[Formula] = Field(default_factory=dict, description="The state before t = 0.")
    time: TimeSection | None = None
    solver: SolverSection | None = None
    interventions: Interventions = Field(default_factory=list)
    cases: dict[str, CaseSection | None] = Field(default_factory=dict, max_length=limits.RUNS)
    outputs: Annotated[ByName[Formula], Field(max_length=limits.OUTPUTS)] = Field(
        default_factory=dict, description="Expressions to report beside the compartments."
    )
    plot: PlotSection | None = None
    compare: CompareSection | None = None
    sweep: SweepSection | None = None
    fit: FitSection | None = None
    sensitivity: SensitivitySection | None = None
    control: ControlSection | None = None
    forecast: ForecastSection | None = None


def json_schema() -> dict[str, Any]:
    """The JSON Schema of a scenario file, for editors."""
    schema = ScenarioSection.model_json_schema()
    schema["properties"]["order"] = schema["properties"]["alpha"] | {"title": "Order"}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **schema,
        "title": "fracflu scenario",
    }
