"""The schema of a model."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from fracflu import limits
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.language.parser import plain
from fracflu.model.strata import token
from fracflu.scenario.reading.dates import DateConverter
from fracflu.scenario.schema.fields import (
    ByName,
    Formula,
    Name,
    Names,
    Section,
    checked,
    converted,
    no_repeats,
    to_count,
    to_text,
    validate,
)
from fracflu.scenario.schema.interventions import Interventions
from fracflu.scenario.schema.settings import Orders, TimeSection
from fracflu.scenario.schema.tables import Amount, Parameter

Format = Annotated[Literal[1], converted(to_count, Literal[1])]


def require_known(name: str, known: Iterable[str], what: str, *key: str | int) -> None:
    """Refuse a name that is not known, and suggest another. `what` is its kind, such as "flow"."""
    if name not in known:
        cause = Message("schema.unknown_name", what=what, name=name)
        raise InputError(cause, nearest(name, known), key)


def _without_dates(time: Any) -> Any:
    if isinstance(time, Mapping) and time.get("start") is not None:
        raise InputError(Message("schema.start_in_model"), key=("start",))
    try:
        DateConverter(None).in_scenario({"time": time})
    except InputError as error:
        raise InputError(Message("schema.dates_in_model"), key=error.key[1:]) from None
    return time


def _to_levels(value: Any) -> int | list[str]:
    if isinstance(value, list | tuple):
        levels = no_repeats([to_text(level).strip() for level in value])
        for index, level in enumerate(levels):
            if not token(plain(level)):
                raise InputError(Message("strata.bad_level", level=level), key=(index,))
        count = len(levels)
    else:
        levels, count = [], to_count(value)
    if not 1 <= count <= limits.STRATIFIED_COMPARTMENTS:
        raise InputError(Message("strata.level_count", most=limits.STRATIFIED_COMPARTMENTS))
    return levels or count


_Listed = Annotated[Names, Field(min_length=1, max_length=limits.COMPARTMENTS)]
_WithStrata = Annotated[
    ByName[Annotated[Names, BeforeValidator(lambda value: [] if value is None else value)]],
    Field(min_length=1, max_length=limits.COMPARTMENTS),
]


class _ListedCompartments(Section):
    compartments: _Listed


class _CompartmentsWithStrata(Section):
    compartments: _WithStrata


def _to_compartments(value: Any) -> list[str] | dict[str, list[str]]:
    """A list of names, or a mapping from each to its strata."""
    data = {"compartments": value}
    try:
        if isinstance(value, Mapping):
            return validate(_CompartmentsWithStrata, data).compartments
        return validate(_ListedCompartments, data).compartments
    except InputError as error:
        error.key = error.key[1:]
        raise


class FlowSection(Section):
    """People moving at `rate`. Without `from` it is a source, and without `to` a sink."""

    source: Name | None = Field(None, alias="from")
    target: Name | None = Field(None, alias="to")
    rate: Formula
    along: Name | None = Field(None, description="A stratum to move up, or a matrix to move by.")

    def check(self) -> None:
        if self.along and not (self.source and self.target):
            raise InputError(Message("strata.along_without_ends"), key=("along",))
        if self.source == self.target and not self.along:
            raise InputError(Message("schema.flow_leads_nowhere"))


class ModelSection(Section):
    """Compartments with either flows or equations, and defaults for scenarios."""

    format: Format = 1
    title: str | None = None
    reference: str | None = None
    strata: Annotated[
        ByName[Annotated[int | list[str], converted(_to_levels, int | list[str | float])]],
        Field(max_length=limits.STRATA),
    ] = Field(default_factory=dict, description="For each, its levels or their number.")
    compartments: Annotated[
        list[str] | dict[str, list[str]],
        converted(_to_compartments, list[str] | str | dict[str, list[str] | str | None]),
    ]
    infected: Names = Field(default_factory=list)
    nonnegative: bool = Field(False, description="Refuse negative parameters and initial values.")
    parameters: ByName[Parameter | None] = Field(default_factory=dict)
    define: ByName[Formula] = Field(default_factory=dict)
    flows: dict[str, FlowSection] = Field(default_factory=dict)
    equations: ByName[Formula] = Field(default_factory=dict)
    new_infections: ByName[Formula] = Field(default_factory=dict)
    initial: ByName[Amount] = Field(default_factory=dict)
    interventions: Interventions = Field(default_factory=list)
    outputs: Annotated[ByName[Formula], Field(max_length=limits.OUTPUTS)] = Field(
        default_factory=dict
    )
    alpha: Orders | None = None
    time: Annotated[TimeSection | None, BeforeValidator(checked(_without_dates))] = None
    descriptions: ByName[str] = Field(default_factory=dict)

    def check(self) -> None:
        if bool(self.flows) == bool(self.equations):
            raise InputError(Message("schema.flows_or_equations"))
        self._check_declarations()
        if self.strata:  # its names are checked once they are expanded
            return
        if isinstance(self.compartments, dict):
            raise InputError(Message("strata.none_declared"), key=("compartments",))
        for name in (name for name, flow in self.flows.items() if flow.along):
            raise InputError(Message("strata.none_declared"), key=("flows", name, "along"))
        self.check_names()

    def check_names(self) -> None:
        compartments = dict.fromkeys(self.compartments)
        for index, name in enumerate(self.infected):
            require_known(name, compartments, "compartment", "infected", index)
        for name, flow in self.flows.items():
            for side, end in (("from", flow.source), ("to", flow.target)):
                if end:
                    require_known(end, compartments, "compartment", "flows", name, side)
        for section in ("equations", "initial"):
            for name in getattr(self, section):
                require_known(name, compartments, "compartment", section, name)
        for name in self.compartments if self.equations else ():
            if name not in self.equations:
                raise InputError(Message("schema.no_equation", name=name), key=("equations",))
        for name in self.new_infections:
            if name not in self.infected:
                cause = Message("schema.not_infected", name=name)
                raise InputError(cause, key=("new_infections", name))
        declared = [*self.compartments, *self.parameters, *self.define, *self.flows]
        for name in self.descriptions:
            require_known(name, declared, "name", "descriptions", name)

    def _check_declarations(self) -> None:
        taken = {"case", "alpha", "t", *(f"time_{name}" for name in self.compartments)}
        for index, name in enumerate(self.compartments):
            if name in taken:
                cause = Message("schema.compartment_name_reserved", name=name)
                raise InputError(cause, key=("compartments", index))
        kinds = dict.fromkeys(self.compartments, "compartments")
        for section in ("parameters", "define"):
            for name in getattr(self, section):
                if name in kinds:
                    cause = Message("schema.declared_twice", name=name, section=kinds[name])
                    raise InputError(cause, key=(section, name))
                kinds[name] = section
