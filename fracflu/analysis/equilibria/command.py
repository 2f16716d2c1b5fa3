"""The equilibria and R0 of every run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fracflu.analysis.equilibria.autonomous import AutonomousSystem, analysis_time
from fracflu.analysis.equilibria.reproduction import Reproduction, reproduction_number
from fracflu.analysis.equilibria.roots import find_roots
from fracflu.analysis.equilibria.search import Root, equations_on
from fracflu.arrays import Floats
from fracflu.errors import listed
from fracflu.progress import watcher
from fracflu.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Equilibrium:
    kind: str  # disease_free, endemic or other
    state: dict[str, float]  # NaN for a running total, which need not settle
    y: Floats  # the same as a vector, with running totals at their initial values
    residual: float  # the largest rate, relative to the terms that cancel in it
    isolated: bool  # False for a point that stands for a continuum


@dataclass(frozen=True, eq=False)
class RunEquilibria:
    case: str
    alpha: float | str
    reproduction: Reproduction
    formula: str | None
    latex: str | None
    equilibria: tuple[Equilibrium, ...]
    complete: bool  # solved exactly, so that no equilibrium can be missing
    notes: tuple[str, ...]

    @property
    def R0(self) -> float | None:
        return self.reproduction.value


@dataclass(frozen=True, eq=False)
class Equilibria:
    scenario: Scenario
    at: float | None
    runs: tuple[RunEquilibria, ...]
    warnings: tuple[str, ...]


def equilibria(scenario: Scenario, at: float | None = None) -> Equilibria:
    """Find every non-negative equilibrium, and R0 with its formula.

    Args:
        scenario: What `load` returned.
        at: The time at which to fix parameters that depend on t. Such a model needs it.

    Returns:
        `runs`, each with `R0`, `formula`, `equilibria`, whether that list is `complete`, and
        `notes`; and `warnings`.

    Example:
        >>> run = fracflu.equilibria(fracflu.load({"model": "sirc"})).runs[0]
        >>> run.formula, [point.kind for point in run.equilibria]
        ('beta/(mu + theta)', ['disease_free', 'endemic'])
    """
    return find_equilibria(scenario, at, formulas=True)[0]


@np.errstate(all="ignore")
def find_equilibria(
    scenario: Scenario, at: float | None, formulas: bool
) -> tuple[Equilibria, list[AutonomousSystem]]:
    """The equilibria, and for each run the autonomous system that further analysis starts from."""
    runs, models = [], []
    # The order rarely changes the answer.
    solved: dict[bytes, tuple[RunEquilibria, AutonomousSystem]] = {}
    with scenario.document.locating(), watcher().task("Equilibria", len(scenario.runs)) as show:
        t, warnings = analysis_time(scenario, at)
        for done, run in enumerate(scenario.runs):
            show(done)
            autonomous = AutonomousSystem(run.case, run.order, t)
            key = autonomous.constants.tobytes() + autonomous.initial.tobytes()
            if key not in solved:
                solved[key] = _solve(autonomous, formulas), autonomous
            result, first = solved[key]
            runs.append(replace(result, case=run.case.name, alpha=run.order.value))
            models.append(AutonomousSystem(run.case, run.order, t, structure=first.structure))
    return Equilibria(scenario, at, tuple(runs), (*scenario.warnings, *warnings)), models


def _solve(autonomous: AutonomousSystem, with_formula: bool) -> RunEquilibria:
    reproduction, formula = reproduction_number(autonomous), None
    roots, why_not_exact = find_roots(autonomous, reproduction.disease_free)
    if with_formula:
        from fracflu.analysis.equilibria.r0_formula import formula_for

        formula = formula_for(autonomous, reproduction)
    found = described(autonomous, roots)
    notes = _notes(autonomous, reproduction, found, why_not_exact)
    text, latex = formula or (None, None)
    return RunEquilibria("", 0, reproduction, text, latex, found, not why_not_exact, tuple(notes))


def described(autonomous: AutonomousSystem, roots: list[Root]) -> tuple[Equilibrium, ...]:
    """Disease-free points first, then by the number infected."""
    infected, structure, found = autonomous.system.infected, autonomous.structure, []
    for y, isolated in sorted(roots, key=lambda r: (r.state[infected].sum(), *-r.state)):
        kind = "endemic" if y[infected].any() else "disease_free" if infected else "other"
        shown = y + 0.0
        shown[structure.running_totals] = np.nan
        residual = equations_on(autonomous, structure.active).relative_residual(
            y[None], structure.active
        )[0]
        state = dict(zip(autonomous.model.compartments, shown.tolist(), strict=True))
        found.append(Equilibrium(kind, state, y, float(residual), isolated))
    return tuple(found)


def _notes(
    autonomous: AutonomousSystem,
    reproduction: Reproduction,
    found: tuple[Equilibrium, ...],
    why_not_exact: str,
) -> Iterator[str]:
    names, structure = autonomous.model.compartments, autonomous.structure
    if why_not_exact:
        yield f"Found by numerical search, as {why_not_exact}: the list may be incomplete."
    else:
        yield "Solved exactly: the list is complete."
    if len(structure.laws):
        totals = listed(
            (f"{_sum(law, names)} = {law @ autonomous.initial:.10g}" for law in structure.laws), 4
        )
        yield (
            "The model conserves a total, as a closed population does, so it has a continuum of "
            f"equilibria. Those listed keep the initial {totals}."
        )
        if autonomous.order.mixed:
            yield "With mixed orders a run does not keep that total, and may settle elsewhere."
    state = reproduction.disease_free
    if state is not None and len(structure.disease_free_laws):
        point = listed(f"{names[i]} = {state[i]:.10g}" for i in structure.uninfected)
        yield (
            f"The disease-free point used is {point}: the initial population, with the infected "
            "counted as susceptible, left to settle without the disease."
        )
    if not all(equilibrium.isolated for equilibrium in found):
        yield "A point marked as not isolated stands for a continuum of equilibria."
    if structure.running_totals:
        running_totals = listed(names[i] for i in structure.running_totals)
        yield f"Left out as running totals that affect nothing: {running_totals}."


def _sum(weights: Floats, names: tuple[str, ...]) -> str:
    terms = [n if w == 1 else f"{w:g} {n}" for w, n in zip(weights, names, strict=True) if w]
    shown = terms if len(terms) <= 6 else [*terms[:3], "...", terms[-1]]
    return " + ".join(shown).replace("+ -1 ", "- ").replace("+ -", "- ")
