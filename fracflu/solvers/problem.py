"""What every solver takes and returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from fracflu.arrays import Floats, Integers
from fracflu.errors import NumericalError
from fracflu.messages.message import Message

# A survey of the Jacobian J has, for each equation: f, the diagonal of J, bounds on Σ|Jⱼ| and
# on Σ|Jⱼ·yⱼ|, and J·f.
SURVEY_COLUMNS = 5


class NativeFunction(Protocol):
    """Machine code whose arguments are y, t and the constants, in one vector."""

    @property
    def address(self) -> int:
        """The address of two pointers: to the code, and to the context that it is passed.

        The code is `void f(double *out, double *arguments, void *context)`.
        """

    def __call__(self, arguments: Floats, /) -> Floats: ...


class SwitchedField(Protocol):
    """f with each switch held in a mode. Its code takes the modes after the constants."""

    @property
    def rates(self) -> NativeFunction: ...

    @property
    def jacobian(self) -> NativeFunction: ...

    @property
    def program(self) -> "OperationList": ...

    @property
    def terms(self) -> Sequence[tuple[str, tuple[int, ...], float]]:
        """Operations, each with its operands among earlier terms, and a number or an index."""

    @property
    def switches(self) -> Sequence[tuple[str, int, bool]]:
        """Each switch's kind (step, sign or floor), its argument's term, and whether f jumps."""

    def text(self, index: int, /) -> str: ...

    def smooth_form(self, index: int, width: float, /) -> str: ...

    def __hash__(self) -> int: ...


class OperationList(Protocol):
    """f as operations on numbered places, the first of which are the arguments."""

    size: int  # of y
    arguments: int
    gives_rates: bool  # or else only its Jacobian may be used

    @property
    def operations(self) -> Mapping[Any, int]:
        """The place of each operation's result.

        An operation is a function, its operands and, for a sum, their weights.
        """

    @property
    def numbers(self) -> Mapping[float, int]: ...

    @property
    def rates(self) -> Sequence[int]: ...

    @property
    def varies(self) -> Sequence[bool]:
        """Whether each place depends on y or t."""

    @property
    def patterns(self) -> Sequence[int]:
        """For each place, a bit for each component that it depends on."""

    def __hash__(self) -> int: ...


class VectorField(Protocol):
    """The right side of D^α y = f(t, y)."""

    @property
    def rates(self) -> NativeFunction: ...

    @property
    def jacobian(self) -> NativeFunction:
        """∂f/∂y, row by row."""

    def jacobian_at(self, arguments: Floats, /) -> Floats:
        """The same by whatever route is quickest, for a single use."""

    @property
    def is_vast(self) -> bool:
        """Whether it has only its program, and is too large for a dense matrix."""

    @property
    def program(self) -> OperationList | None:
        """The operations that a large system has in place of machine code, or else None."""

    @property
    def switched(self) -> SwitchedField | None:
        """The form of f with its switches held, or None if it has no switch in t or y."""

    @property
    def delay_slots(self) -> Integers:
        """Where in the arguments each delayed value goes."""

    @property
    def delayed_jacobian(self) -> NativeFunction:
        """The derivatives of f by the delayed values, row by row."""

    @property
    def autonomous(self) -> bool: ...

    @property
    def routes(self) -> Integers:
        """Each flow's source and target, with the number of components for the outside."""

    @property
    def per_head(self) -> NativeFunction:
        """Each flow's rate, divided by its source if it has one."""


class Segment(NamedTuple):
    """A stretch of time, from the end of the one before, with one set of interventions."""

    end: float
    field: VectorField
    constants: Floats
    pulse: Callable[[Floats], Floats] | None = None  # the jump of y at its end, given y there

    def arguments(self, t: float, y: Floats) -> Floats:
        """The vector that the field's machine code takes: y, t and the constants."""
        return np.concatenate((y, (t,), self.constants))


class WaitingIntegrals(NamedTuple):
    """Tempered fractional integrals M, which the field has as further components after y."""

    tempering: Floats  # ω of each
    coupling: Floats  # y is coupling·M plus the ordinary integral of its rates


class Delays(NamedTuple):
    """The delayed values that f reads: each is one component, at its lag before now."""

    components: Integers
    lags: Floats
    history: NativeFunction  # each delay's component at a time before 0
    history_arguments: Floats
    edges: tuple[float, ...] = ()  # times after 0 at which a lag reads a switch of the history
    varies_until: float = 0.0  # the longest lag whose history depends on t


class Memory(NamedTuple):
    """What a problem has beyond Caputo's derivative.

    The solution satisfies y = u + a·w·f + b·Iᵖ[w·f], with w = β·t^(β−1).
    """

    instant: tuple[float, ...]  # a of each component
    integral: tuple[float, ...]  # b
    power_law: bool  # p is the component's order; or else 1
    jump: bool  # u = y₀; or else u makes y continuous at 0
    dimension: float  # β
    waits: WaitingIntegrals | None
    delays: Delays | None


class Problem(NamedTuple):
    """An initial value problem from t = 0 to the end of the last segment."""

    names: tuple[str, ...]  # of the components, for messages
    initial: Floats
    orders: tuple[float, ...]
    segments: tuple[Segment, ...]
    times: Floats  # increasing; where the solution is wanted
    memory: Memory | None = None
    transient: float = 0.0  # peaks are sought from this time on

    @property
    def end(self) -> float:
        return self.segments[-1].end


@dataclass(frozen=True)
class Solution:
    """The values at a problem's times, each component's extremes, and the work done."""

    values: Floats  # one row for each of the problem's times
    final: Floats
    peak: Floats
    peak_time: Floats
    lowest: Floats
    steps: int
    evaluations: int  # of f
    warnings: tuple[Message, ...] = ()
    jump: Floats | None = None  # of each component at t = 0, if the derivative makes one
    pulsed: bool = False  # whether pulses met a memory, which can drive a source negative


def default_max_step(problem: Problem, segment: Segment) -> float:
    """The longest step to take in a segment if the user sets none.

    Where f depends on t, nothing in the solution announces a smooth pulse. This step makes the
    adaptive solver sample f at least every thousandth of the horizon.
    """
    return problem.end if segment.field.autonomous else problem.end / 180


class OutOfStepsError(NumericalError):
    """The solver used all the steps that it was allowed before it reached the end."""


class ChatterError(OutOfStepsError):
    """A switch is thrown back each time it changes, so no number of steps would do."""


def out_of_steps(time: float, steps: int) -> OutOfStepsError:
    """The error for a solver that has got only as far as `time` in all its steps."""
    return OutOfStepsError(Message("solver.out_of_steps", t=time, steps=steps), time=time)


def instability(method: str, time: float) -> NumericalError:
    """The error for a scheme whose values have run away from the true solution by `time`."""
    return NumericalError(Message("solver.unstable", method=method, t=time), time=time)
