"""One run with some of its parameters as controls, compiled with its derivatives."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import cast

import numpy as np
import symengine as se

from fracflu.analysis.control.economics import without_infections
from fracflu.arrays import Floats, Integers
from fracflu.model.compile.machine import MachineCode
from fracflu.model.compile.symbolic import Expression, exact, jacobian, symbol
from fracflu.model.language.expression import TIME, Chain, Name, Node, Number, walk
from fracflu.model.language.lowering import core_switches, is_jump, is_switch
from fracflu.model.structure import Model, balance
from fracflu.model.system import System
from fracflu.scenario.binding.case import Case, Order
from fracflu.scenario.binding.memory_checks import refuse_alpha_when_mixed
from fracflu.scenario.binding.objective import Objective, addends
from fracflu.scenario.scenario import Run
from fracflu.solvers.problem import Problem
from fracflu.solvers.transcription.mesh import NODES_PER_PIECE

ORIGIN = "control origin"  # the time from which the controls' cubics count
EDGE_SAMPLES = 4097

Chords = tuple[tuple[str, float, float], ...]  # controls with their bounds


def coefficient(control: str, power: int) -> str:
    """The name of the constant that holds one coefficient of a control's cubic."""
    return f"{control} coefficient {power}"


def multiplier(index: int) -> str:
    """The name of the constant that holds a constraint's multiplier."""
    return f"constraint {index} multiplier"


def _cubic(control: str) -> Node:
    """A control as a cubic in time. Its coefficients are constants, so it is compiled once."""
    age: Node = Chain("-", (Name(TIME), Name(ORIGIN)))
    node: Node = Name(coefficient(control, NODES_PER_PIECE - 1))
    for power in reversed(range(NODES_PER_PIECE - 1)):
        node = Chain("+", (Name(coefficient(control, power)), Chain("*", (age, node))))
    return node


@lru_cache(maxsize=16)
def _reading(model: Model, outputs: tuple[Node, ...], rates: tuple[Node, ...]) -> Model:
    """The model with these outputs and counters, cached so that runs share its machine code."""
    counters = {f"count {index} of the infections": rate for index, rate in enumerate(rates)}
    return replace(model.with_counters(counters), outputs=outputs)


class Code:
    """The machine code for a stretch of time in which one set of interventions is in force.

    It gives the rates f, the running cost L and the final cost Φ, and their derivatives. In those,
    L includes each constraint's excess g times its multiplier.
    """

    def __init__(
        self, system: System, controls: tuple[str, ...], constraints: int, chords: Chords
    ) -> None:
        self._system, size = system, len(system.state)
        self._controls = [symbol(coefficient(name, 0)) for name in controls]
        # At a node the control is just its value.
        higher = (coefficient(n, power) for n in controls for power in range(1, NODES_PER_PIECE))
        self._flat = {symbol(name): se.Integer(0) for name in higher}
        cost, self._final, *self._sides = self._at_node(system.model.outputs[: 2 + 2 * constraints])
        self._excesses = [a - b for a, b in zip(self._sides[::2], self._sides[1::2], strict=True)]
        for name, low, high in chords:
            u = symbol(coefficient(name, 0))
            first, last = (cost.xreplace({u: exact(bound)}) for bound in (low, high))
            cost = first + (last - first) * (u - low) / (high - low)
        self._values = [*self._at_node(system.model.equations), cost]
        names = [*map(multiplier, range(constraints))]
        priced = (symbol(name) * g for name, g in zip(names, self._excesses, strict=True))
        self._priced = [*self._values[:-1], se.Add(cost, *priced)]
        self.multiplier_slots = [size + 1 + system.constants.index(name) for name in names]
        self.slots: Integers = np.array(
            [
                [size + 1 + system.constants.index(coefficient(name, power)) for name in controls]
                for power in range(NODES_PER_PIECE)
            ],
            dtype=np.int64,
        )

    def _at_node(self, nodes: Sequence[Node]) -> list[Expression]:
        return [part.xreplace(self._flat) for part in self._system.expressions(nodes)]

    @cached_property
    def sides(self) -> MachineCode:
        """The code for each constraint's amount and then its bound."""
        return self._system.compile(self._sides)

    @cached_property
    def excess_slopes(self) -> MachineCode:
        """The code for the Jacobian of each amount less its bound, by states and then controls."""
        variables = [*self._system.state, *self._controls]
        return self._system.compile(jacobian(self._excesses, variables))

    @cached_property
    def expense(self) -> MachineCode:
        """The code for L, less what it charges for the new infections."""
        gains = self._system.model.new_infections.values()
        rates = self._at_node([part for node in gains for part in addends(node)])
        own = without_infections(self._values[-1], rates, self._controls, self._system.state)
        return self._system.compile([own])

    @cached_property
    def values(self) -> MachineCode:
        """The code for f and then L."""
        return self._system.compile(self._values)

    @cached_property
    def derivatives(self) -> MachineCode:
        """The code for the Jacobian of f and L in the states and then the controls."""
        return self._system.compile(jacobian(self._priced, [*self._system.state, *self._controls]))

    @cached_property
    def final(self) -> MachineCode:
        """The code for Φ and then its gradient in the states."""
        return self._system.compile([self._final, *jacobian([self._final], self._system.state)])

    @cached_property
    def cost_curvature(self) -> MachineCode:
        """∂²L/∂u² for each control."""
        cost = self._priced[-1]
        return self._system.compile(
            [jacobian(jacobian([cost], [u]), [u])[0] for u in self._controls]
        )

    @cached_property
    def is_affine(self) -> list[bool]:
        """Whether f and L are linear in each control, which then sits on its bounds."""
        return self._are_linear(self._priced)

    @cached_property
    def rates_are_affine(self) -> list[bool]:
        return self._are_linear(self._priced[:-1])

    def _are_linear(self, parts: Sequence[Expression]) -> list[bool]:
        return [
            all(u not in slope.free_symbols for slope in jacobian(parts, [u]))
            for u in self._controls
        ]

    @cached_property
    def stairs(self) -> MachineCode | None:
        """Whole numbers that change wherever a rate or the cost jumps in t."""
        system, model = self._system, self._system.model
        nodes = (*system.varying.values(), *model.definitions.values(), *model.equations)
        jumps = (part for node in (*nodes, *model.outputs) for part in walk(node) if is_jump(part))
        calls = dict.fromkeys(
            core for jump in jumps for core in core_switches(jump) if is_jump(core)
        )
        return system.compile(system.expressions([*calls])) if calls else None


_code = lru_cache(maxsize=64)(Code)


class ControlProblem:
    """One run in which the parameters named in `controls` are free functions of time.

    The outputs of its models are the objective's nodes, every control, and a sum that only makes
    the multipliers constants of the system.
    """

    def __init__(
        self, run: Run, objective: Objective, controls: Sequence[str], chords: Chords = ()
    ) -> None:
        """For the controls in `chords`, the search takes the cost as linear between the bounds."""
        self.run, self.objective, self.controls = run, objective, tuple(controls)
        self.chords = chords
        limits = objective.limits(run.case, run.order)
        self.low, self.high = np.reshape([limits[name] for name in controls], (-1, 2)).T[..., None]
        self.horizon = run.problem.end
        case = self._case(())
        refuse_alpha_when_mixed(case, run.order)
        self.plain = case.problem(run.order, run.problem.times[-1:])
        self.codes = self.codes_of(self.plain)

    def codes_of(self, problem: Problem) -> list[Code]:
        """The machine code for each segment of a problem."""
        count = len(self.objective.constraints)
        systems = (cast(System, segment.field) for segment in problem.segments)
        return [_code(system, self.controls, count, self.chords) for system in systems]

    def concave_controls(self, times: Floats, states: Floats) -> Chords:
        """The controls in which the rates are linear, and the cost is concave along these states.

        Their optimum is on the bounds, where a descent would stick wherever it first got there.
        """
        levels = (self.low + share * (self.high - self.low) for share in (0.1, 0.5, 0.9))
        curvatures = np.concatenate(
            [
                self.read("cost_curvature", times, states, np.tile(u.T, (len(times), 1)))
                for u in levels
            ]
        )
        is_concave = (curvatures <= 0).all(axis=0) & (curvatures < 0).any(axis=0)
        return tuple(
            (self.controls[i], float(self.low[i, 0]), float(self.high[i, 0]))
            for i in np.flatnonzero(is_concave).tolist()
            if all(code.rates_are_affine[i] for code in self.codes)
        )

    def read(self, code: str, times: Floats, states: Floats, controls: Floats) -> Floats:
        """What each segment's code of that name gives. All arrays have a row for each time."""
        ends, blocks = [segment.end for segment in self.plain.segments], []
        owners = np.searchsorted(ends, times)
        for index, (segment, codes) in enumerate(zip(self.plain.segments, self.codes, strict=True)):
            own = owners == index
            constants = np.tile(segment.constants, (own.sum(), 1))
            arguments = np.column_stack((states[own], times[own], constants))
            arguments[:, codes.slots[0]] = controls[own]
            blocks.append(getattr(codes, code)(arguments))
        return np.concatenate(blocks)

    @property
    def _nodes(self) -> tuple[Node, ...]:
        """The objective's nodes, with each budget's bound as a rate, like its amount."""
        nodes = list(self.objective.nodes)
        for index in range(len(nodes) - 2 * len(self.objective.budgets) + 1, len(nodes), 2):
            nodes[index] = Chain("/", (nodes[index], Number(self.horizon)))
        return tuple(nodes)

    def _case(self, counted: tuple[Node, ...]) -> Case:
        case, objective = self.run.case, self.objective
        prices = [*map(multiplier, range(len(objective.constraints)))]
        outputs = (*self._nodes, *map(Name, objective.bounds), balance([*map(Name, prices)], []))
        model = _reading(case.model, outputs, counted)
        names = [coefficient(n, power) for n in self.controls for power in range(NODES_PER_PIECE)]
        counters = model.compartments[len(case.initial) :]
        constants = dict.fromkeys([ORIGIN, *names, *prices], Number(0.0))
        return replace(
            case,
            model=model,
            parameters={**case.parameters, **constants, **{n: _cubic(n) for n in self.controls}},
            initial={**case.initial, **dict.fromkeys(counters, Number(0.0))},
            keys={**case.keys, **dict.fromkeys([*constants, *counters], ("control",))},
            outputs=(),
        )

    @cached_property
    def counting(self) -> Problem:
        """The problem with further states that count the infections."""
        counted = self.objective.counted(self.run.case.model, self.run.order)
        order = Order((*self.run.order.each, *counted.values()))
        return self._case(tuple(counted)).problem(order, self.plain.times)

    @property
    def has_corners(self) -> bool:
        """Whether the model or the cost uses a function with a corner, such as min or abs."""
        model, objective = self.run.case.model, self.objective
        nodes = (*model.definitions.values(), *model.equations, *objective.nodes)
        return any(is_switch(x) and not is_jump(x) for node in nodes for x in walk(node))

    @cached_property
    def is_affine(self) -> list[bool]:
        """For each control, whether the rates and the running cost are always linear in it."""
        return [all(each) for each in zip(*(code.is_affine for code in self.codes), strict=True)]

    @cached_property
    def breaks(self) -> Floats:
        """The start, the end, and every time between them at which a rate or the cost jumps."""
        found, start = [np.zeros(1)], 0.0
        for segment, code in zip(self.plain.segments, self.codes, strict=True):
            if code.stairs:
                arguments = segment.arguments(0.0, self.plain.initial)
                slot = len(self.plain.initial)
                found.append(_edges(code.stairs, arguments, slot, start, segment.end))
            found.append(np.array([start := segment.end]))
        return np.unique(np.concatenate(found))


def _edges(stairs: MachineCode, arguments: Floats, slot: int, start: float, end: float) -> Floats:
    """Where each stair changes between two of many even times, by bisection."""

    def at(times: Floats) -> Floats:
        rows = np.tile(arguments, (len(times), 1))
        rows[:, slot] = times
        return np.nan_to_num(stairs(rows))

    margin = 1e-9 * end
    times = np.linspace(start + margin, end - margin, EDGE_SAMPLES)
    spans, columns = np.nonzero(np.diff(values := at(times), axis=0))
    left, right, before = times[spans], times[spans + 1], values[spans, columns]
    for _ in range(60):
        middle = (left + right) / 2
        same = at(middle)[np.arange(len(middle)), columns] == before
        left, right = np.where(same, middle, left), np.where(same, right, middle)
    return right
