"""A model with its time-dependent parameters put in: what the solvers integrate."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.model.compile.arrays import ArrayCode
from fracflu.model.compile.machine import MachineCode
from fracflu.model.compile.program import Program
from fracflu.model.compile.switches import SwitchedSystem
from fracflu.model.compile.symbolic import (
    Expression,
    build,
    in_exponents,
    jacobian,
    name_of,
    per_unit,
    symbol,
)
from fracflu.model.language.expression import TIME, Chain, Node, names_in, read_by, walk
from fracflu.model.language.lowering import is_switch
from fracflu.model.structure import Model

Code = Callable[[Floats], Floats]  # of one vector of arguments, or of each row of a matrix

LARGE = 48  # compartments, from which a program serves the solver better than machine code
MOST_COMPILED = 15_000  # entries of a Jacobian, beyond which compiling takes longer than its uses
MOST_SLOPES = 10_000_000  # that a program may hold


class System:
    """A model's compiled forms, which take the constants as arguments and so serve any values."""

    def __init__(self, model: Model, varying: Mapping[str, Node]) -> None:
        """`varying` defines the parameters that depend on time, in dependency order."""
        self.model, self.varying = model, varying
        read = [*model.inputs, *(name for node in varying.values() for name in names_in(node))]
        self.autonomous = TIME not in read
        self.constants = tuple(n for n in dict.fromkeys(read) if n not in varying and n != TIME)

    @cached_property
    def state(self) -> list[Expression]:
        return [symbol(name) for name in self.model.compartments]

    def compile(self, outputs: Sequence[Expression]) -> MachineCode:
        """Machine code for these outputs, as a function of the state, time and the constants."""
        return MachineCode([*self.state, *map(symbol, (TIME, *self.constants))], outputs)

    def expressions(self, nodes: Sequence[Node]) -> list[Expression]:
        """The trees as SymEngine expressions of the state, time and the constants."""
        return [build(node, self._meanings, self._guarded) for node in nodes]

    @cached_property
    def rates(self) -> MachineCode:
        return self.compile(self.right_side)

    @cached_property
    def jacobian(self) -> MachineCode:
        return self.compile(jacobian(self.right_side, self.state))

    @property
    def is_vast(self) -> bool:
        return self.model.is_vast

    def array_code(self, nodes: Sequence[Node]) -> ArrayCode:
        """What NumPy can run in place of machine code for these trees, with nothing to compile."""
        return ArrayCode(self._program_for(nodes))

    @cached_property
    def array_rates(self) -> ArrayCode:
        return ArrayCode(self.program or self._program_for(self.model.equations))

    @cached_property
    def array_infections(self) -> ArrayCode:
        return self.array_code([self.model.new_infections[name] for name in self.model.infected])

    def jacobian_at(self, arguments: Floats) -> Floats:
        """∂f/∂y row by row, for one vector of arguments or for each row of a matrix of them."""
        return self.array_rates.jacobian(arguments) if self.program else self.jacobian(arguments)

    @cached_property
    def _slope_count(self) -> int:
        """The entries of the Jacobian that may differ from zero, or 0 for a small model."""
        if not (program := self.program):
            return 0
        return sum(program.patterns[place].bit_count() for place in program.rates)

    @property
    def slopes(self) -> Code:
        """The same as `jacobian_at`, by the route that is quickest for some thousand uses."""
        return self.array_rates.jacobian if self._slope_count > MOST_COMPILED else self.jacobian

    @cached_property
    def program(self) -> Program | None:
        """The rates as a list of operations, if the model is large enough to gain by that."""
        if len(self.model.compartments) < LARGE:
            return None
        program = self._program_for(self.model.equations)
        is_sparse = self.is_vast or sum(map(int.bit_count, program.patterns)) < MOST_SLOPES
        return program if is_sparse else None

    def _program_for(self, nodes: Sequence[Node]) -> Program:
        definitions = read_by(nodes, {**self.varying, **self.model.definitions})
        return Program(self.model.compartments, self.constants, definitions, nodes)

    @cached_property
    def switched(self) -> SwitchedSystem | None:
        """The rates with their switches held, or None if none of them can change."""
        model, definitions = self.model, {**self.varying, **self.model.definitions}
        nodes = (*definitions.values(), *model.equations)
        if not any(is_switch(part) for node in nodes for part in walk(node)):
            return None
        definitions = read_by(model.equations, definitions)
        system = SwitchedSystem(model.compartments, self.constants, definitions, model.equations)
        return system if system.can_switch else None

    @cached_property
    def delay_slots(self) -> Integers:
        """Where each delayed value stands among the arguments of the machine code."""
        slots = [self.constants.index(delay.name) for delay in self.model.delays]
        return len(self.state) + 1 + np.array(slots, dtype=np.int64)

    @cached_property
    def delayed_jacobian(self) -> MachineCode:
        return self.compile(jacobian(self.right_side, [symbol(d.name) for d in self.model.delays]))

    @cached_property
    def outputs(self) -> Code:
        is_large = len(self.model.compartments) >= LARGE
        return self.array_code(self.model.outputs) if is_large else self.output_code

    @cached_property
    def output_code(self) -> MachineCode:
        return self.compile(self.expressions(self.model.outputs))

    @cached_property
    def routes(self) -> Integers:
        """Each flow's source and target by index. One past the last stands for the outside."""
        ends = (*self.model.compartments, None)
        pairs = [[ends.index(flow.source), ends.index(flow.target)] for flow in self.model.flows]
        return np.array(pairs, dtype=np.int64)

    @cached_property
    def per_head(self) -> MachineCode:
        """Machine code for each flow's rate for one member of its source."""
        flows = self.model.flows
        rates = zip(flows, self.expressions([flow.rate for flow in flows]), strict=True)
        return self.compile([per_unit(r, symbol(f.source)) if f.source else r for f, r in rates])

    @cached_property
    def right_side(self) -> list[Expression]:
        return self.expressions(self.model.equations)

    @cached_property
    def exponents(self) -> set[str]:
        """The names in the exponents of compartments, such as q in I^q."""
        return {*map(name_of, in_exponents(self.right_side, self.state))}

    @cached_property
    def _guarded(self) -> frozenset[Expression]:
        return frozenset((*self.state, *(symbol(delay.name) for delay in self.model.delays)))

    @cached_property
    def _meanings(self) -> dict[str, Expression]:
        return self.meanings({}, self._guarded)

    def meanings(
        self, given: Mapping[str, Expression], guarded: Collection[Expression] = ()
    ) -> dict[str, Expression]:
        """What each name stands for, with symbols for the constants that are not `given`."""
        names = (*self.model.compartments, TIME, *self.constants)
        meanings = {name: given.get(name, symbol(name)) for name in names}
        for name, node in {**self.varying, **self.model.definitions}.items():
            meanings[name] = build(node, meanings, guarded)
        return meanings

    @cached_property
    def infected(self) -> list[int]:
        places = {name: index for index, name in enumerate(self.model.compartments)}
        return [places[name] for name in self.model.infected]

    @cached_property
    def new_infections(self) -> list[Expression]:
        return self.expressions([self.model.new_infections[n] for n in self.model.infected])

    @cached_property
    def next_generation(self) -> list[Expression]:
        """F and then V, row by row: the derivatives of new infections and of all other changes."""
        gains, variables = self.new_infections, [self.state[i] for i in self.infected]
        losses = [gain - self.right_side[i] for gain, i in zip(gains, self.infected, strict=True)]
        return jacobian([*gains, *losses], variables)

    @cached_property
    def next_generation_code(self) -> Code:
        if self._slope_count > MOST_COMPILED / 4:  # F and V are needed far less often
            gains = [self.model.new_infections[name] for name in self.model.infected]
            nets = [self.model.equations[i] for i in self.infected]
            losses = [Chain("-", pair) for pair in zip(gains, nets, strict=True)]
            return partial(self.array_code([*gains, *losses]).jacobian, by=self.infected)
        return self.compile(self.next_generation)


@lru_cache(maxsize=64)
def system_for(model: Model, varying: tuple[tuple[str, Node], ...]) -> System:
    """The model's system, shared by all cases and interventions that differ only in numbers."""
    return System(model, dict(varying))
