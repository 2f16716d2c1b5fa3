"""A scenario that has been read and checked."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.errors import InputError, NumericalError
from fracflu.messages.message import Message
from fracflu.model.language.scope import Scope
from fracflu.model.readout import Readout
from fracflu.model.strata import Strata
from fracflu.model.structure import Model
from fracflu.model.symbols import Symbols
from fracflu.scenario.binding.case import Case, Order, Values
from fracflu.scenario.binding.objective import Objective
from fracflu.scenario.binding.observation import ObservationModel, read_observed
from fracflu.scenario.binding.period import why_at_is_needed
from fracflu.scenario.model_file import ModelFile
from fracflu.scenario.reading.calendar import Calendar
from fracflu.scenario.reading.dates import DateConverter, order_shown
from fracflu.scenario.reading.document import Document
from fracflu.scenario.reading.letters import VariantLetters
from fracflu.scenario.schema.fields import Section, to_number
from fracflu.scenario.schema.model import ModelSection
from fracflu.scenario.schema.scenario import ScenarioSection
from fracflu.scenario.schema.settings import SolverSection, TimeSection
from fracflu.scenario.schema.studies import PlotSection
from fracflu.solvers import audit
from fracflu.solvers.problem import Problem, Solution
from fracflu.solvers.registry import SOLVERS, obstacle, solve_function

if TYPE_CHECKING:
    from fracflu.data.series import Observed

When = float | str | date | None  # a time or a date


@dataclass(frozen=True, eq=False)
class Run:
    """One case with one item of `alpha`."""

    case: Case
    order: Order
    label: str  # for messages
    problem: Problem
    changed: Values = field(default_factory=dict)  # from the case's own values, by a study

    @contextmanager
    def named_in_failures(self) -> Iterator[None]:
        """Put the run's label before the cause of a numerical error raised in the block."""
        try:
            yield
        except NumericalError as error:
            error.cause = error.cause.about(self.label)
            raise


@dataclass(frozen=True, eq=False, repr=False)
class Scenario:
    """What `load` returns. Pass it to `simulate` and the other commands' functions."""

    section: ScenarioSection  # with any strata written out, as is the model
    document: Document
    folder: Path  # that paths in the scenario start from
    model_file: ModelFile
    model: Model
    scope: Scope
    observation_model: ObservationModel | None  # if there is a fit section
    objective: Objective | None  # if there is a control section
    cases: tuple[Case, ...]
    orders: tuple[Order, ...]
    runs: tuple[Run, ...]
    time: TimeSection  # complete, with the model's defaults
    times: Floats
    calendar: Calendar | None  # if time.start is given
    dated_parameters: frozenset[str]  # those whose values are written as dates
    letters: VariantLetters
    solver: SolverSection
    warnings: tuple[Message, ...]
    strata: Strata
    written: ScenarioSection  # with its arrays, and with the values of its files
    written_model: ModelSection

    def __repr__(self) -> str:
        return f"<Scenario {self.document.name}: {len(self.runs)} runs>"

    @property
    def symbols(self) -> Symbols:
        return self.cases[0].symbols

    @property
    def title(self) -> str:
        return self.section.title or self.model_file.section.title or ""

    @property
    def compartments(self) -> tuple[str, ...]:
        return self.model.compartments

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self.model_file.section.outputs | self.section.outputs)

    @property
    def quantities(self) -> tuple[str, ...]:
        """The names of the compartments and outputs, each of which has a column in the results."""
        return self.compartments + self.outputs

    @cached_property
    def main_quantities(self) -> tuple[str, ...]:
        """The quantities that are shown first: with strata, the totals and what has no elements."""
        if not (strata := self.strata):
            return self.quantities
        return tuple(n for n, shape in strata.results.items() if n in strata.totals or not shape)

    @property
    def main_compartments(self) -> list[str]:
        """The compartments, with a total in place of its elements."""
        return self.strata.gathered(self.compartments)

    @property
    def main_infected(self) -> list[str]:
        return self.strata.gathered(self.model.infected)

    @property
    def main_outputs(self) -> list[str]:
        return [name for name in self.main_quantities if name not in self.main_compartments]

    def refuse_if_vast(self, what: str) -> None:
        """Refuse at once what needs the whole Jacobian, if the model is too large for that."""
        if self.model.is_vast:
            sizes = {"count": len(self.compartments), "most": limits.COMPARTMENTS}
            raise InputError(Message("strata.too_vast", what=what, **sizes))

    @cached_property
    def summary_keys(self) -> tuple[str, ...]:
        return tuple(summary_keys(self.quantities))

    @property
    def drawn_compartments(self) -> list[str]:
        """The compartments and totals in `plot.compartments`, where no output can be shown."""
        known = {*self.compartments, *self.main_compartments}
        return [name for name in self.plot.compartments if name in known]

    @property
    def unit(self) -> str:
        return self.time.unit or ""

    @property
    def plot(self) -> PlotSection:
        return self.section.plot or PlotSection()

    @property
    def autonomous(self) -> bool:
        """Whether the rates do not depend on t, apart from interventions."""
        return all(case.regime().system.autonomous for case in self.cases)

    @property
    def is_seasonal(self) -> bool:
        """Whether some case's rates depend on t, or it has an intervention that repeats."""
        return any(case.is_seasonal for case in self.cases)

    @cached_property
    def why_at_is_needed(self) -> Message | None:
        """Why the scenario has no R0 unless its parameters are held, or None if it has one."""
        return next(
            filter(None, (why_at_is_needed(run.case, run.order) for run in self.runs)), None
        )

    def read_observed(self, is_sample: bool = False) -> "Observed | None":
        """The data of the fit section, if there is one. A sample is those of one forecast."""
        if not self.section.fit:
            return None
        columns = self.section.forecast.columns if self.section.forecast and is_sample else ()
        return read_observed(self.section.fit, self.folder, self.unit, self.time.start, columns)

    def time_of(self, at: When) -> float | None:
        """The value of --at as a number."""
        try:
            dates = DateConverter(self.calendar, order_shown(self.document.data))
            return None if at is None else to_number(dates.value(at))
        except InputError as error:
            error.place = "--at"
            raise

    def solve(self, problem: Problem) -> Solution:
        """Solve a problem with the scenario's solver, and check the solution."""
        return audit.solve(problem, self.solver.method, self._solver_options)

    def solve_unchecked(self, problem: Problem) -> Solution:
        """Solve without the check, for other output times of a run that `solve` has checked."""
        return solve_function(self.solver.method)(problem, **self._solver_options)

    def readout(self, run: Run) -> Readout:
        """What computes the outputs of a run from its solution."""
        return run.case.readout(run.order, run.problem, run.changed, self.solve_unchecked)

    def require_solvable(self, orders: Sequence[float], memory: str = "") -> None:
        """Refuse orders or memory that the solver cannot handle, and name the methods that can."""
        memory = memory or next(filter(None, (case.beyond_classical for case in self.cases)), "")
        problem = orders, bool(self.model.flows), memory
        if reason := obstacle(self.solver.method, *problem):
            able = [method for method in SOLVERS if not obstacle(method, *problem)]
            raise InputError(reason, Message("scenario.able_methods", able=able))

    @cached_property
    def _solver_options(self) -> dict[str, Any]:
        return self.solver.options()

    def resolved(self) -> dict[str, Any]:
        """The scenario with every default filled in, as data that `load` takes."""
        model, section = self.written_model, self.written

        def given_as(key: str) -> dict[str, Any]:
            # Among elements and arrays, it matters which of the two gave a value.
            values = ({} if self.strata else getattr(model, key)) | getattr(section, key)
            known = {name: value for name, value in values.items() if value is not None}
            return {n: x.as_data() if isinstance(x, Section) else x for n, x in known.items()}

        options = {name: value for name, value in self._solver_options.items() if value is not None}
        settings = {
            "model": self.model_file.built_in or model.as_data(),
            "parameters": given_as("parameters"),
            "initial": given_as("initial"),
            "alpha": [order.as_data(self.compartments) for order in self.orders],
            "time": self.time.as_data(),
            "solver": {"method": self.solver.method, **options},
        }
        given = section.as_data()
        if section.cases:  # a case with no changes is still a case
            given["cases"] = {name: given["cases"].get(name) or {} for name in section.cases}
        merged = {"format": section.format, **given, **settings}
        return {key: merged[key] for key in ScenarioSection.model_fields if key in merged}


def summary_keys(names: tuple[str, ...]) -> list[str]:
    """The names of the peak, the time of the peak and the final value of each quantity."""
    return [f"{what}_{name}" for name in names for what in ("peak", "peak_time", "final")]
