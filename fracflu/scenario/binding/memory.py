"""A case's derivative, delays and waiting times: what may go together, and their numbers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from fracflu.arrays import Floats
from fracflu.errors import InputError, Key, UnsupportedError, under
from fracflu.messages.message import Message
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import (
    ORDER,
    TIME,
    Name,
    Node,
    names_in,
    with_definitions,
)
from fracflu.model.language.scope import dependents
from fracflu.model.memory.derivative import KINDS, WAITING_TIME, Derivative
from fracflu.model.memory.history import edges_of
from fracflu.model.memory.waiting import Waits, waits_for
from fracflu.model.regime import Regime
from fracflu.model.structure import Model
from fracflu.solvers.problem import Delays, Memory, WaitingIntegrals

Values = Mapping[str, float]


@dataclass(frozen=True, eq=False)
class MemoryModel:
    """The derivative, delays and waiting times of a case, before their values are known."""

    model: Model
    derivative: Derivative
    history: Mapping[str, Node]
    parameters: Mapping[str, Node]
    keys: Mapping[str, Key]

    @property
    def title(self) -> str:
        """Words for what the case has beyond Caputo's derivative, or empty text if nothing."""
        parts = [] if self.derivative.is_plain_caputo else [self.derivative.title]
        return " and ".join([*parts, "delays"] if self.model.delays else parts)

    @cached_property
    def waits(self) -> Waits | None:
        if self.derivative.kind != WAITING_TIME:
            return None
        with under(*self.derivative.key, "flows"):
            return waits_for(self.model, self.derivative.flows)

    def constants(self) -> Iterator[tuple[Message, Node]]:
        """The expressions that must stay constant during a run, each after its name in messages."""
        for delay in (*self.model.delays, *self.model.late_parameters):
            yield Message("scenario.lag_of", name=delay.name), delay.lag
        for key in ("normalisation", "fractal"):
            if (node := getattr(self.derivative, key)) is not None:
                yield Message("scenario.derivative_option", key=key), node
        for node in self.waits.nodes if self.waits else ():
            yield Message("scenario.leaving_rate"), node

    def refuse_variation(self, regime: Regime, changes: Mapping[str, Key]) -> None:
        """Refuse a constant that depends on t or on `changes`, the parameters of interventions."""
        for what, node in self.constants():
            if not regime.timed.isdisjoint(names_in(node)):
                raise InputError(Message("scenario.memory_varies_in_time", what=what))
            for name, key in changes.items():
                if not dependents(regime.definitions, [name]).isdisjoint(names_in(node)):
                    cause = Message("scenario.intervention_changes_memory", name=name, what=what)
                    raise InputError(cause, key=key)

    def numbers(
        self, orders: tuple[float, ...], values: Values, changed: Values, initial: Floats
    ) -> Memory | None:
        """The memory of one run, or None if it reduces to Caputo's derivative with no delay."""
        derivative, model = self.derivative, self.model
        of_order = {order: derivative.coefficients(order, values) for order in set(orders)}
        instant, integral, _ = zip(*map(of_order.__getitem__, orders), strict=True)
        dimension = derivative.dimension(values, changed)
        self._refuse_combinations(orders, any(instant), dimension)
        # At order 1 a wait is exponential, and the ordinary model keeps more digits.
        waits = self.integrals(values) if self.waits and orders[0] < 1 else None
        delays = self._delays(values, changed, initial) if model.delays else None
        if not (any(instant) or waits or delays or dimension < 1 or {*integral} != {1}):
            return None
        power_law = KINDS[derivative.kind].power_law and not waits
        return Memory(instant, integral, power_law, derivative.jump, dimension, waits, delays)

    def _refuse_combinations(
        self, orders: tuple[float, ...], jumps: bool, dimension: float
    ) -> None:
        derivative, title = self.derivative, KINDS[self.derivative.kind].title
        if self.waits and dimension < 1:
            raise InputError(Message("scenario.fractal_with_waiting"))
        if dimension < 1 and min(orders) + dimension <= 1:
            cause = Message("scenario.discontinuous_start", order=min(orders), dimension=dimension)
            raise InputError(cause, key=(*derivative.key, "fractal"))
        if jumps and dimension < 1 and not derivative.jump:
            cause = Message("scenario.fractal_without_jump")
            raise UnsupportedError(cause, key=(*derivative.key, "jump"))
        if jumps and self.model.delays:
            cause = Message("scenario.delays_with_jump", title=title)
            raise UnsupportedError(cause, key=derivative.key)

    def integrals(self, values: Values) -> WaitingIntegrals:
        """The tempering rates of the waiting times, and how their integrals enter each equation."""
        assert self.waits
        key, sources = (*self.derivative.key, "flows"), [*self.waits.tempering]
        rates = {flow: evaluate(node, values, key) for flow, node in self.waits.rates.items()}
        tempering = np.array(
            [evaluate(node, values, key) for node in self.waits.tempering.values()]
        )
        if min(*rates.values(), *tempering) < 0:
            raise InputError(Message("scenario.negative_leaving_rate"), key=key)
        coupling = np.zeros((len(self.model.compartments), len(sources)))
        for (row, flow), share in self.waits.shares.items():
            coupling[row, sources.index(flow.source or "")] += evaluate(share, values) * rates[flow]
        return WaitingIntegrals(tempering, coupling)

    def lags(self, values: Values) -> dict[str, float]:
        lags = {delay.name: evaluate(delay.lag, values) for delay in self.model.delays}
        late = {one.name: evaluate(one.lag, values) for one in self.model.late_parameters}
        for name, lag in (lags | late).items():
            if lag < 0:
                raise InputError(Message("scenario.negative_lag", name=name, lag=lag))
        return lags

    def _delays(self, values: Values, changed: Values, initial: Floats) -> Delays:
        regime, compartments = self._history_regime, self.model.compartments
        orders = {name: value for name, value in values.items() if name.startswith(ORDER)}
        own, lags = regime.values(orders, changed), [*self.lags(values).values()]
        edges, varies_until = list[float](), 0.0
        for delay, lag in zip(self.model.delays, lags, strict=True):
            if lag and (node := self._timed_history.get(delay.compartment)):
                known = own | dict(zip(compartments, initial.tolist(), strict=True))
                edges += [lag + edge for edge in edges_of(node, known, lag, delay.compartment)]
                varies_until = max(varies_until, lag)
        return Delays(
            np.array([compartments.index(delay.compartment) for delay in self.model.delays]),
            np.array(lags),
            regime.system.output_code,
            np.concatenate((initial, [0.0], regime.vector(own))),
            tuple(edges),
            varies_until,
        )

    @cached_property
    def _timed_history(self) -> dict[str, Node]:
        """The expressions that depend on t, with the parameters that do so written out."""
        regime, found = self._history_regime, {}
        timed = {name: regime.definitions[name] for name in regime.timed if name != TIME}
        for compartment, node in self.history.items():
            node = with_definitions(node, timed)
            if TIME in names_in(node):
                found[compartment] = node
        return found

    @cached_property
    def _history_regime(self) -> Regime:
        """A regime whose outputs are the values of the delayed compartments before t = 0."""
        before = [self.history.get(d.compartment, Name(d.compartment)) for d in self.model.delays]
        return Regime(_history_model(self.model, tuple(before)), self.parameters, self.keys)


@lru_cache(maxsize=16)
def _history_model(model: Model, outputs: tuple[Node, ...]) -> Model:
    return Model(model.compartments, (), (), {}, (), {}, outputs)
