"""What `equilibria` returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

from fracflu.analysis.equilibria.formulas.results import ClosedForm, R0Term
from fracflu.analysis.equilibria.periodic.threshold import PeriodicThreshold
from fracflu.analysis.equilibria.reproduction.result import Reproduction
from fracflu.analysis.equilibria.reproduction.shares import Shares
from fracflu.arrays import Floats
from fracflu.messages.message import Message
from fracflu.model.abridging import Abridged
from fracflu.model.printing import Formula
from fracflu.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state at which every rate vanishes."""

    kind: str  # disease_free, endemic or other
    state: dict[str, float]  # NaN for a running total, which need not settle
    y: Floats  # the same as a vector, with running totals at their initial values
    residual: float  # the largest rate, relative to the terms that cancel in it
    isolated: bool  # False for a point that stands for a continuum
    reachable: bool = field(default=True, kw_only=True)  # False if the start cannot come to it


@dataclass(frozen=True, eq=False)
class RunEquilibria:
    """The equilibria and R0 of one case at one order."""

    case: str
    alpha: float | str
    reproduction: Reproduction
    formula: str | None
    latex: str | None
    equilibria: tuple[Equilibrium, ...]
    complete: bool  # solved exactly, so that no equilibrium can be missing
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]
    terms: tuple[R0Term, ...] = ()  # if R0 is a sum over routes of transmission
    formula_reason: Message | None = None  # why there is no formula
    # This works out, on request, the formulas of each equilibrium that has short ones.
    closed_forms: Callable[[], list[ClosedForm]] = list
    formula_condition: Formula | None = None  # if the formula holds only under one
    formula_abridged: Abridged | None = None  # if the formula is long
    R_initial: float | None = None  # the number that R0 is, but at the initial population
    periodic: PeriodicThreshold | None = None  # if R0 is the periodic one
    early_shares: Shares = field(default_factory=dict)  # of the cases, if the model has strata

    @property
    def period(self) -> float | None:
        return self.periodic.period if self.periodic else None

    @property
    def R0_averaged(self) -> float | None:
        """Beside a periodic R0, the one that the means of F and V would give."""
        return self.periodic.averaged if self.periodic else None

    @property
    def growth_rate(self) -> float | None:
        """Beside a periodic R0, the exponent with which a few infected grow over the seasons."""
        return self.periodic.growth_rate() if self.periodic else None

    @property
    def withheld(self) -> bool:
        """Whether the list is empty because no equilibrium could be trusted."""
        return any(note.code == "equilibria.none_listed" for note in self.notes)

    @property
    def R0(self) -> float | None:
        return self.reproduction.value


@dataclass(frozen=True, eq=False)
class Equilibria:
    """The result of `equilibria`, with an entry of `runs` for each case and order."""

    scenario: Scenario
    at: float | None
    runs: tuple[RunEquilibria, ...]
    warnings: tuple[Message, ...]
