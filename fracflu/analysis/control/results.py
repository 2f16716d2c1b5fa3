"""What `control` returns."""

from dataclasses import dataclass, field
from typing import NamedTuple

from fracflu.analysis.control.constraints import Constraint, Readings
from fracflu.analysis.control.policy import Course, LevelChange
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.scenario.scenario import Scenario

NOT_CONVERGED = 1e-3  # of `optimality`


class Nodes(NamedTuple):
    """An optimum on its mesh, against which printed conditions are checked. A column is a node."""

    times: Floats
    weights: Floats
    states: Floats
    controls: Floats  # the strategy's own
    adjoint: Floats
    multipliers: Floats  # of the constraints
    hamiltonian: Floats
    slopes: Floats  # of H, in the states and then the controls
    curvatures: Floats  # of H, in each control


@dataclass(frozen=True, eq=False)
class ControlRun:
    """One strategy in one run. `run["u"]` is a control at the times `t`, and `run["I"]` a state."""

    case: str
    alpha: float | str
    strategy: str
    cost: float
    uncontrolled_cost: float
    optimality: float  # the size of the projected gradient
    error_estimate: float  # of the cost, as a share of it
    t: Floats
    compartments: tuple[str, ...]
    y: Floats
    uncontrolled: Floats  # the states under the scenario's own values
    controls: dict[str, Floats]  # all of them; those outside the strategy keep their values
    courses: dict[str, Course]  # the strategy's own, as functions of time
    control_cost: float
    infections: float | None
    infections_averted: float | None
    pieces: int
    iterations: int
    icer: float | None = None
    icer_against: str | None = None  # a strategy; None for no control
    dominated: str = ""  # or "strictly", or "extended"
    limits: tuple[Constraint, ...] = ()
    budgets: tuple[Constraint, ...] = ()
    readings: Readings | None = field(default=None, repr=False)
    uncontrolled_readings: Readings | None = field(default=None, repr=False)
    nodes: Nodes | None = field(default=None, repr=False)

    @property
    def feasible(self) -> bool:
        """Whether it meets every limit and budget. If not, its controls came nearest."""
        return all(one.met for one in (*self.limits, *self.budgets))

    @property
    def converged(self) -> bool:
        return self.optimality <= NOT_CONVERGED

    @property
    def switches(self) -> dict[str, tuple[LevelChange, ...]]:
        """For each control in which the problem is linear: when it reaches or leaves a bound."""
        return {name: course.switches for name, course in self.courses.items()}

    def __getitem__(self, name: str) -> Floats:
        if name in self.controls:
            return self.controls[name]
        if name not in self.compartments:
            raise KeyError(name)
        return self.y[:, self.compartments.index(name)]


@dataclass(frozen=True, eq=False)
class Control:
    """The optimal controls of a scenario, with a run for each case, order and strategy."""

    scenario: Scenario
    runs: tuple[ControlRun, ...]
    warnings: tuple[Message, ...]
