"""The model as a fit sees it: with a counter for each flow that is counted."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple

from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.model.language.expression import Name, Node, Number, flow_key, names_in
from fracflu.model.language.scope import Scope
from fracflu.model.memory.delays import refuse_delays_in_switches
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.binding.memory_checks import check_memory, refuse_reading_a_wait
from fracflu.scenario.schema.fit import FitSection

if TYPE_CHECKING:
    from pathlib import Path

    from fracflu.data.series import Observed


class Series(NamedTuple):
    """What one observed series measures, as expressions of the model."""

    name: str
    kind: str  # prevalence, incidence or cumulative
    quantity: Node
    scale: Node
    offset: Node


@dataclass(frozen=True)
class ObservationModel:
    """The case that a fit solves, and the series that it compares with the data."""

    case: Case  # the scenario's own values, without its cases
    series: tuple[Series, ...]

    def counted(self) -> list[Series]:
        """The series that add up a flow over time: incidence and cumulative counts."""
        return [series for series in self.series if series.kind != "prevalence"]

    def with_counters(self) -> Case:
        """The case with a further compartment for each counted series.

        Its model has three outputs for each series: the quantity (zero if it is counted), the
        scale and the offset.
        """
        counters = {f"the count of {series.name}": series.quantity for series in self.counted()}
        outputs = [
            node
            for s in self.series
            for node in (s.quantity if s.kind == "prevalence" else Number(0.0), s.scale, s.offset)
        ]
        model = replace(self.case.model.with_counters(counters), outputs=tuple(outputs))
        initial = {**self.case.initial, **dict.fromkeys(counters, Number(0.0))}
        keys = {**self.case.keys, **dict.fromkeys(counters, ("fit", "observe"))}
        return replace(self.case, model=model, initial=initial, keys=keys, outputs=())

    def counter_sources(self, order: Order) -> list[int]:
        """The compartment whose order each counter takes: its flow's source, so counts add up."""
        model, sources = self.case.model, list[int]()
        for series in self.counted():
            flows = [f for f in model.flows if flow_key(f.name) in names_in(series.quantity)]
            names = [flow.source or flow.target or "" for flow in flows] or model.compartments
            found = {order.each[i]: i for i in map(model.compartments.index, names)}
            if len(found) > 1:
                cause = Message("scenario.count_mixes_orders")
                raise InputError(cause, key=("fit", "observe", series.name))
            sources += found.values()
        return sources


def bind_series(section: FitSection, scope: Scope) -> tuple[Series, ...]:
    """Parse the expressions of each observed series, and resolve their names."""
    found = []
    for name, seen in section.observe.items():
        nodes = []
        for key in (seen.kind, "scale", "offset"):
            with under("fit", "observe", name, key):
                nodes.append(scope.bind(getattr(seen, key)))
        found.append(Series(name, seen.kind, *nodes))
    return tuple(found)


def check_series(observation_model: ObservationModel) -> None:
    """Refuse a series that cannot be computed, or that counts a compartment as a flow."""
    model, counting = observation_model.case.model, observation_model.with_counters()
    check_memory(counting, ())
    for series in observation_model.series:
        with under("fit", "observe", series.name):
            model.check_size([series.quantity, series.scale, series.offset])
            instantaneous = [series.scale, series.offset]
            if series.kind == "prevalence":
                instantaneous.append(series.quantity)
            for node in instantaneous:
                refuse_reading_a_wait(observation_model.case, node)
            refuse_delays_in_switches(model, series.quantity)
            if series.kind != "prevalence" and series.quantity in [*map(Name, model.compartments)]:
                flows = [flow.name for flow in model.flows]
                raise InputError(
                    Message("scenario.counts_compartment", kind=series.kind, flows=flows)
                )


def read_observed(
    section: FitSection,
    folder: "Path",
    unit: str,
    start: str | None = None,
    columns: Sequence[str] = (),
) -> "Observed":
    """Read the data file of the `fit` section, with its times in the model's unit.

    If a forecast's `columns` cut the file into parts, this is the last part that can be read.
    """
    from fracflu.data.groups import split_by, without_filters_on
    from fracflu.data.merging import read_together

    with under("fit", "data"):
        requests = section.requests(folder, unit, start)
        grids = [*split_by(requests[0], columns).values()] if columns else []
        requests = without_filters_on(columns, requests)
        for grid in reversed(grids):
            with suppress(InputError):
                return _in_order(read_together(requests, grid), section)
        return _in_order(read_together(requests, *grids[-1:]), section)


def _in_order(observed: "Observed", section: FitSection) -> "Observed":
    return replace(observed, series={name: observed.series[name] for name in section.observe})
