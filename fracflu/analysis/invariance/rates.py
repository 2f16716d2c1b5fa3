"""A run's rates as exact expressions, in which what changes with time is known by its range."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from fracflu.analysis.equilibria.formulas.reading_back import read_printed
from fracflu.analysis.invariance.ranges import Box, Range
from fracflu.arrays import Floats
from fracflu.model.compile.symbolic import Expression, build, exact, symbol
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import TIME, Name, names_in, read_by
from fracflu.model.language.interpreter import Interpreter, Measured
from fracflu.model.language.scope import dependents
from fracflu.model.printing import Formula, Printer
from fracflu.model.system import System, system_for
from fracflu.scenario.scenario import Run

POINTS = 400
MOST_SEGMENTS = 24  # of those between interventions, in which points are tried


class RunRates:
    """The right sides of one run. Delays and waiting times are as they are at rest."""

    def __init__(self, run: Run) -> None:
        self.case = case = run.case.with_present_parameters.at_rest
        self.order, self.horizon = run.order, run.problem.end
        self.names, self._system = case.model.compartments, system_for(case.model, ())
        self.state = self._system.state
        self.values = case.values_at(0.0, run.order)
        self._problem = case.problem(run.order, run.problem.times[-1:])
        self.initial = self._problem.initial
        self._regimes = [*dict.fromkeys(case.timeline(self.values, self.horizon).active)]
        changed = [x.parameter for one in case.interventions for x in one.changes]
        self.varying = dependents(case.parameters, [TIME, *changed])
        self.printer = Printer(case.symbols, [*case.parameters, *self.names])

    @cached_property
    def _meanings(self) -> dict[str, Expression]:
        """Each constant as an exact number, so that p + (1 − p) is 1."""
        orders = self.case.order_values(self.order)
        found = {name: exact(x) for name, x in orders.items() if not math.isnan(x)}
        found |= {name: symbol(name) for name in self.varying}
        for name, node in self.case.parameters_under(()).items():
            if name not in self.varying:
                found[name] = build(node, found)
        return found

    @cached_property
    def exact(self) -> list[Expression]:
        meanings = self._system.meanings(self._meanings)
        return [build(node, meanings) for node in self.case.model.equations]

    @cached_property
    def symbolic(self) -> list[Expression]:
        meanings = self._system.meanings({})
        return [build(node, meanings) for node in self.case.model.equations]

    @cached_property
    def _ranges(self) -> dict[Expression, Range]:
        """The range of t, and of each parameter over all times and interventions."""
        tables = {table.name: table.values for table in self.case.tables}
        ends: dict[Expression, list[float]] = {symbol(name): [] for name in self.varying}
        for active in self._regimes:
            own = {symbol(TIME): Range(0.0, math.inf)}
            # No table overshoots its values, so a symbol with their range stands for its formula.
            for name, nodes in tables.items():
                own[symbol(f"{name} table")] = Range.of(evaluate(x, self.values) for x in nodes)
            stand_ins = {name: Name(f"{name} table") for name in tables}
            meanings = self._meanings | {
                f"{name} table": symbol(f"{name} table") for name in tables
            }
            case = replace(self.case, parameters={**self.case.parameters, **stand_ins})
            for name, node in case.parameters_under(active).items():
                if name in self.varying:
                    own[symbol(name)] = Box(own, ())(build(node, meanings))
            for key, found in ends.items():
                found += own[key]
        return {key: Range.of(found) for key, found in ends.items()}

    @cached_property
    def moves(self) -> list[tuple[int, int]] | None:
        """The source and target of what pulses move, or None if they may break a claim.

        They cannot at order 1, if they only move constant shares that add up to at most the whole.
        The target −1 is the outside.
        """
        found, changing = [], {TIME, *self.varying, *self.names}
        for pulse in (one.pulse for one in self.case.interventions if one.pulse):
            left = dict.fromkeys(self.names, 1.0)
            for source, target, amount, is_share, key in pulse:
                is_constant = changing.isdisjoint(names_in(amount))
                if not (source and is_share and is_constant and self.order.common == 1):
                    return None
                if not 0 <= (share := evaluate(amount, self.values, key)) <= left[source]:
                    return None
                left[source] -= share
                found.append((self.names.index(source), self.names.index(target) if target else -1))
        return found

    def box(self, highest: Sequence[float] | None = None) -> Box:
        """The states from zero up to these values, by default without limit."""
        tops = [math.inf] * len(self.state) if highest is None else highest
        ranges = {y: Range(0.0, top) for y, top in zip(self.state, tops, strict=True)}
        return Box(self._ranges | ranges, self.state)

    def sample(self, highest: Floats) -> Floats:
        """States up to these values, over many decades and with some compartments empty."""
        generator, shape = np.random.default_rng(0), (POINTS, len(self.state))
        shares = generator.random(shape) * (generator.random(shape) > 0.25)
        shares[1::2] *= 10 ** generator.uniform(-6, 0, shares[1::2].shape)
        return np.asarray(shares * highest)

    def at(self, states: Floats, rows: Sequence[int]) -> tuple[Floats, Measured]:
        """These rates by the interpreter, each state at one of many times; and those times."""
        segments, generator = self._problem.segments, np.random.default_rng(1)
        starts = [0.0, *(one.end for one in segments)]
        nodes = [self.case.model.equations[row] for row in rows]
        chosen = np.sort(generator.permutation(len(segments))[:MOST_SEGMENTS])
        times, parts = [], []
        for index, own in zip(chosen, np.array_split(states, len(chosen)), strict=True):
            end, system, constants, _ = segments[index]
            assert isinstance(system, System)
            times.append(t := generator.uniform(starts[index], end, len(own)))
            values = dict(zip(system.constants, constants, strict=True)) | {TIME: t}
            values |= zip(self.names, own.T, strict=True)
            definitions = read_by(nodes, {**system.varying, **system.model.definitions})
            parts.append(Interpreter(definitions, values).measure(nodes))
        return np.concatenate(times), Measured(*map(np.concatenate, zip(*parts, strict=True)))

    def read(self, formula: Formula, further: Mapping[str, Floats] = {}) -> Floats:
        """The value of printed text at t = 0, with `further` values; NaN if it has none."""
        return read_printed(formula.text, self.case, self.values, further)

    def at_start(self, states: Floats) -> Measured:
        """The rates at t = 0 with no intervention, by the interpreter."""
        values = {name: np.asarray(x) for name, x in self.values.items()}
        values |= zip(self.names, states.T, strict=True)
        return Interpreter(self.case.model.definitions, values).measure(self.case.model.equations)
