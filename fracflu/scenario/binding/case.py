"""A case of a scenario, and how it becomes a problem for a solver."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import InputError, Key
from fracflu.messages.message import Message
from fracflu.model.changes import Amounts
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import (
    ORDER,
    TIME,
    Chain,
    Name,
    Node,
    Number,
    names_in,
    own_order,
    substitute,
)
from fracflu.model.language.scope import in_dependency_order
from fracflu.model.memory.delays import reads_delays, with_present_parameters, without_delays
from fracflu.model.memory.derivative import FRACTAL, Derivative
from fracflu.model.readout import Readout, Stretch
from fracflu.model.regime import Regime
from fracflu.model.strata import Strata
from fracflu.model.structure import Model
from fracflu.model.symbols import Symbols
from fracflu.model.time_table import TimeTable
from fracflu.scenario.binding.lagged import lagged_values
from fracflu.scenario.binding.late import Rates
from fracflu.scenario.binding.memory import MemoryModel
from fracflu.scenario.binding.schedule import SAME_TIME, Intervention, Timeline, jump, timeline
from fracflu.solvers.problem import Problem, Segment
from fracflu.solvers.sampling import Solve
from fracflu.text import number_text

# New values for parameters, and for compartments at t = 0, by name.
Values = Mapping[str, float]
UNCHANGED: Values = MappingProxyType({})
Schedule = list[tuple[float, Regime]]


class Order(NamedTuple):
    """One item of `alpha`, as an order for each compartment."""

    each: tuple[float, ...]  # for each compartment

    @property
    def mixed(self) -> bool:
        """Whether the compartments differ in their orders."""
        return len(set(self.each)) > 1

    @property
    def common(self) -> float:
        """The order that all compartments share, or NaN if they differ."""
        return math.nan if self.mixed else self.each[0]

    @property
    def label(self) -> str:
        return "/".join(map(number_text, self.each if self.mixed else self.each[:1]))

    @property
    def value(self) -> float | str:
        """The order as results give it: a number, or text such as 0.9/0.6/0.7."""
        return self.label if self.mixed else self.each[0]

    def as_data(self, compartments: Sequence[str]) -> float | dict[str, float]:
        """The order as a scenario file gives it."""
        return dict(zip(compartments, self.each, strict=True)) if self.mixed else self.each[0]


@lru_cache(maxsize=16)
def _reporting(model: Model, outputs: tuple[Node, ...]) -> Model:
    """The model with these outputs, cached so that all cases share its machine code."""
    return replace(model, outputs=outputs)


@dataclass(frozen=True, eq=False)
class Case:
    """A model with the parameters, initial values, interventions and memory of one variant."""

    name: str
    model: Model
    parameters: Mapping[str, Node]
    initial: Mapping[str, Node]
    interventions: tuple[Intervention, ...]
    keys: Mapping[str, Key]  # where each parameter and initial value is given
    nonnegative: Collection[str]  # parameters and compartments that may not be given below zero
    outputs: tuple[Node, ...] = ()  # the scenario's; they are no part of the model
    derivative: Derivative = field(default_factory=Derivative)
    history: Mapping[str, Node] = field(default_factory=dict)  # before t = 0, for delays
    symbols: Symbols = field(default_factory=Symbols)  # the same for all cases of a scenario
    tables: tuple[TimeTable, ...] = ()  # the parameters that are tables of time
    transient: float = 0.0
    period: float | None = None  # as the scenario gives it
    strata: Strata = field(default_factory=Strata)
    _regimes: dict[tuple[int, ...], Regime] = field(default_factory=dict, init=False, repr=False)
    _last_timeline: dict[object, Timeline] = field(default_factory=dict, init=False, repr=False)

    def regime(self, active: tuple[int, ...] = ()) -> Regime:
        """The regime with the interventions of these indices in force, by default none."""
        if active not in self._regimes:
            parameters, keys, interventions, tables, endings = self._rates
            changes = [change for index in active for change in interventions[index].changes]
            self._regimes[active] = Regime(self.model, parameters, keys, changes, tables, endings)
        return self._regimes[active]

    def parameters_under(self, active: Sequence[int]) -> dict[str, Node]:
        """Each parameter's definition, with the changes of these interventions written into it."""
        found = dict(self.parameters)
        for change in (change for index in active for change in self.interventions[index].changes):
            before = found[name := change.parameter]
            amount = substitute(change.amount, {name: before})
            found[name] = Chain("*", (before, amount)) if change.scales else amount
        return in_dependency_order(found, self.keys)

    @cached_property
    def _rates(self) -> Rates:
        # A study may have put a number in a table's place.
        tables = tuple(table for table in self.tables if self.parameters[table.name] is table.node)
        rates = Rates(self.parameters, self.keys, self.interventions, tables)
        return rates.with_late_copies(late) if (late := self.model.late_parameters) else rates

    @property
    def has_pulses(self) -> bool:
        return any(one.pulse for one in self.interventions)

    @property
    def is_seasonal(self) -> bool:
        """Whether the rates go on changing: they depend on t, or an intervention repeats."""
        return not self.regime().system.autonomous or any(one.every for one in self.interventions)

    @cached_property
    def has_seasons(self) -> bool:
        """Whether a run may be divided into seasons, by its rates or by `time.period`."""
        return bool(self.period) or self.is_seasonal

    @property
    def beyond_classical(self) -> str:
        """Words for what only the adaptive solver can do, or empty text if the case has none."""
        others = "pulses" if self.has_pulses else "time.transient" if self.transient else ""
        return self.memory.title or others

    @cached_property
    def read_names(self) -> set[str]:
        """The parameters and built-in variables that the case reads; ORDER stands for any order."""
        return self._names | ({ORDER} if self._own_orders else set())

    @property
    def needs_common_order(self) -> bool:
        return ORDER in self._names

    @cached_property
    def _own_orders(self) -> dict[str, int]:
        """The compartments' own orders that expressions read, each with its compartment's index."""
        names = {*self._names, *(name for node in self.outputs for name in names_in(node))}
        keys = map(own_order, self.model.compartments)
        return {key: index for index, key in enumerate(keys) if key in names}

    def order_values(self, order: Order) -> dict[str, float]:
        """The orders under the names by which expressions read them."""
        return {ORDER: order.common, **{n: order.each[i] for n, i in self._own_orders.items()}}

    @cached_property
    def _names(self) -> set[str]:
        nodes = [*self.parameters.values(), *self.initial.values()]
        nodes += [node for one in self.interventions for node in one.nodes]
        nodes += [*self.history.values(), *(delay.lag for delay in self.model.delays)]
        nodes += [x for late in self.model.late_parameters for x in (Name(late[1]), late.lag)]
        nodes.append(self.derivative.fractal or Number(1.0))
        if self.derivative.flows:
            nodes.append(Name(ORDER))
        # The normalisation is worked out for each compartment, with its own order.
        scaling = {*names_in(self.derivative.normalisation or Number(1.0))} - {ORDER}
        return {*self.model.inputs, *scaling, *(name for node in nodes for name in names_in(node))}

    @cached_property
    def memory(self) -> MemoryModel:
        return MemoryModel(self.model, self.derivative, self.history, self.parameters, self.keys)

    @cached_property
    def is_plain_caputo(self) -> bool:
        return not self.memory.title

    @cached_property
    def at_rest(self) -> "Case":
        """The case of Caputo's kind that has the same equilibria and the same R0."""
        if self.is_plain_caputo:
            return self
        model = without_delays(self.memory.waits.at_rest if self.memory.waits else self.model)
        return replace(self, model=model, derivative=Derivative(), history={})

    @cached_property
    def with_present_parameters(self) -> "Case":
        """The case that is the same while the parameters are held constant."""
        model = with_present_parameters(self.model)
        return self if model is self.model else replace(self, model=model)

    def held(self, t: float, order: Order) -> "Case":
        """The case with every rate held as it is at time t."""
        values, now = self.values_at(t, order), {TIME: Number(t)}
        parameters = {name: substitute(node, now) for name, node in self.parameters.items()}
        parameters |= {table.name: Number(values[table.name]) for table in self.tables}
        model = with_present_parameters(self.model).substituted(now)
        return replace(self, model=model, parameters=parameters)

    @cached_property
    def undelayed(self) -> "Case":
        """The case to which this one reduces when every lag is zero."""
        return replace(self, model=without_delays(self.model), history={})

    @cached_property
    def _with_waiting_integrals(self) -> "Case":
        assert self.memory.waits
        return replace(self, model=self.memory.waits.with_integrals)

    @cached_property
    def with_outputs(self) -> "Case":
        """The case whose model also reads what the outputs read. It is never solved or analysed."""
        if not self.outputs:
            return self
        return replace(self, model=_reporting(self.model, self.outputs), outputs=())

    def freeing(self, names: Collection[str]) -> "Case":
        """The case with these parameters as plain numbers, to be given anew for each run."""
        freed = {name: Number(0.0) for name in names if name in self.regime().timed}
        return replace(self, parameters={**self.parameters, **freed}) if freed else self

    def values_at(self, t: float, order: Order, changed: Values = UNCHANGED) -> dict[str, float]:
        """The value of every parameter at time t, without interventions."""
        baseline = self.regime()
        return baseline.values_at(t, baseline.values(self.order_values(order), changed))

    def initial_state(self, values: Values, changed: Values = UNCHANGED) -> Floats:
        state = {
            name: changed[name] if name in changed else evaluate(node, values, self.keys[name])
            for name, node in self.initial.items()
        }
        self.check_signs(state, self.keys)
        return np.array(list(state.values()), dtype=float)

    def timeline(self, values: Values, horizon: float) -> Timeline:
        """When the interventions and the tables change, and what is in force in between."""
        interventions, tables = self._rates.interventions, self._rates.tables
        timings = [one.timing(values) for one in interventions]
        key = (horizon, *timings, *(evaluate(table.lag, values) for table in tables))
        if (found := self._last_timeline.get(key)) is None:
            corners = [table.corners(values, horizon) for table in tables]
            self._last_timeline.clear()
            found = self._last_timeline[key] = timeline(interventions, timings, corners, horizon)
        return found

    def schedule(self, values: Values, horizon: float) -> Schedule:
        """The end and the regime of each stretch of time between interventions' changes."""
        ends, active, _ = self.timeline(values, horizon)
        return [*zip(ends, map(self.regime, active), strict=True)]

    def _segments(self, line: Timeline, orders: Values, changed: Values) -> list[Segment]:
        """Each stretch with its constants. Those of one regime are worked out together."""
        members, amounts, found = defaultdict(list), Amounts(), dict[int, Segment]()
        for index, active in enumerate(line.active):
            members[active].append(index)
        for active, indices in members.items():
            regime = self.regime(active)
            constants = regime.values(orders, changed, amounts)
            self.check_signs(constants, regime.keys)
            vectors = [regime.vector(constants)] * len(indices)
            if regime.tables:
                middles = np.subtract(line.ends, np.diff(line.ends, prepend=0.0) / 2)
                vectors = [*regime.vectors(constants, middles[indices])]
            for index, vector in zip(indices, vectors, strict=True):
                end, pulse = line.ends[index], None
                if pulses := line.pulses.get(index):
                    values = regime.values_at(end, constants)
                    pulse = partial(jump, pulses, self.model.compartments, values, end)
                found[index] = Segment(end, regime.system, vector, pulse)
        return [found[index] for index in range(len(found))]

    @cached_property
    def _starts_with_timed(self) -> bool:
        """Whether the start or the schedule may read a parameter that depends on time."""
        read = {name for node in self.initial.values() for name in names_in(node)}
        return bool(self.interventions or self.tables or read & self.regime().timed)

    def problem(self, order: Order, times: Floats, changed: Values = UNCHANGED) -> Problem:
        """One run for a solver. This takes only arithmetic, so a batch may call it for each run."""
        baseline, orders, horizon = self.regime(), self.order_values(order), float(times[-1])
        values = baseline.values(orders, changed)
        if self.model.late_parameters:
            self.memory.lags(values)  # which refuses a negative one
        elif self.model.delays and not any(self.memory.lags(values).values()):
            return self.undelayed.problem(order, times, changed)
        # The scenario's own values were all checked at t = 0, so a batch need not do so again.
        is_needed = len(baseline.timed) > 1 and (not changed or self._starts_with_timed)
        at_start = baseline.values_at(0.0, values) if is_needed else {**values, TIME: 0}
        initial, memory, solved = self.initial_state(at_start, changed), None, self
        if not self.is_plain_caputo or FRACTAL in changed:
            memory = self.memory.numbers(order.each, values, changed, initial)
            solved = self._with_waiting_integrals if memory and memory.waits else self
        names, first = self.model.compartments, solved.regime()
        if self.interventions or baseline.tables:
            line = solved.timeline(at_start, horizon)
            segments = solved._segments(line, orders, changed)
            if -1 in line.pulses:
                initial = initial + jump(line.pulses[-1], names, at_start, 0.0, initial)
        else:
            constants = values if first is baseline else first.values(orders, changed)
            self.check_signs(constants, first.keys)
            segments = [Segment(horizon, first.system, first.vector(constants))]
        return Problem(names, initial, order.each, tuple(segments), times, memory, self.transient)

    def readout(self, order: Order, problem: Problem, changed: Values, solve: Solve) -> Readout:
        """What computes the outputs. A change at the horizon itself holds at that last instant."""
        case = self.with_outputs
        at_start = (
            case.values_at(0.0, order, changed)
            if self._rates.interventions or self._rates.tables
            else {}
        )
        line = case.timeline(at_start, problem.end * (1 + 4 * SAME_TIME))
        segments = case._segments(line, case.order_values(order), changed)
        stretches = [
            Stretch(start, case.regime(active).system, segment.constants)
            for start, active, segment in zip(
                [0.0, *line.ends], line.active, segments, strict=False
            )
        ]
        if not (self.model.delays and any(reads_delays(case.model, n) for n in case.model.outputs)):
            return Readout(tuple(stretches))
        return Readout(tuple(stretches), partial(lagged_values, self.model, problem, solve))

    def check_signs(self, values: Values, keys: Mapping[str, Key], t: float | None = None) -> None:
        """Refuse a negative value where the model forbids one, and name the time if it is given."""
        for name in self.nonnegative:
            if values.get(name, 0) < 0:
                cause = Message(
                    "scenario.negative_value",
                    name=name,
                    value=values[name],
                    has_time=t is not None,
                    t=t,
                )
                raise InputError(cause, key=keys[name])
