"""The equilibria and R0 of every run."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fracflu.analysis.equilibria.autonomous import Frozen, freezing_time
from fracflu.analysis.equilibria.reproduction import Reproduction, reproduction_number
from fracflu.analysis.equilibria.roots import find_roots
from fracflu.analysis.equilibria.search import Root, balance_on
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
    """Every non-negative equilibrium, and R0. A model that depends on t needs `at`."""
    return survey(scenario, at, formulas=True)[0]


@np.errstate(all="ignore")
def survey(scenario: Scenario, at: float | None, formulas: bool) -> tuple[Equilibria, list[Frozen]]:
    """The equilibria, and for each run the frozen model that further analysis starts from."""
    runs, models = [], []
    solved: dict[bytes, tuple[RunEquilibria, Frozen]] = {}  # the order rarely changes the answer
    with scenario.document.locating(), watcher().task("Equilibria", len(scenario.runs)) as show:
        t, warnings = freezing_time(scenario, at)
        for done, run in enumerate(scenario.runs):
            show(done)
            frozen = Frozen(run.case, run.order, t)
            key = frozen.constants.tobytes() + frozen.initial.tobytes()
            if key not in solved:
                solved[key] = _solve(frozen, formulas), frozen
            result, first = solved[key]
            runs.append(replace(result, case=run.case.name, alpha=run.order.value))
            models.append(Frozen(run.case, run.order, t, skeleton=first.skeleton))
    return Equilibria(scenario, at, tuple(runs), (*scenario.warnings, *warnings)), models


def _solve(frozen: Frozen, with_formula: bool) -> RunEquilibria:
    reproduction, formula = reproduction_number(frozen), None
    roots, why_not_exact = find_roots(frozen, reproduction.disease_free)
    if with_formula:
        from fracflu.analysis.equilibria.r0_formula import formula_for

        formula = formula_for(frozen, reproduction)
    found = described(frozen, roots)
    notes = _notes(frozen, reproduction, found, why_not_exact)
    text, latex = formula or (None, None)
    return RunEquilibria("", 0, reproduction, text, latex, found, not why_not_exact, tuple(notes))


def described(frozen: Frozen, roots: list[Root]) -> tuple[Equilibrium, ...]:
    """Disease-free points first, then by the number infected."""
    infected, skeleton, found = frozen.system.infected, frozen.skeleton, []
    for y, isolated in sorted(roots, key=lambda r: (r.state[infected].sum(), *-r.state)):
        kind = "endemic" if y[infected].any() else "disease_free" if infected else "other"
        shown = y + 0.0
        shown[skeleton.tallies] = np.nan
        residual = balance_on(frozen, skeleton.active).imbalance(y[None], skeleton.active)[0]
        state = dict(zip(frozen.model.compartments, shown.tolist(), strict=True))
        found.append(Equilibrium(kind, state, y, float(residual), isolated))
    return tuple(found)


def _notes(
    frozen: Frozen, reproduction: Reproduction, found: tuple[Equilibrium, ...], why_not_exact: str
) -> Iterator[str]:
    names, skeleton = frozen.model.compartments, frozen.skeleton
    if why_not_exact:
        yield f"Found by numerical search, as {why_not_exact}: the list may be incomplete."
    else:
        yield "Solved exactly: the list is complete."
    if len(skeleton.laws):
        totals = listed(
            (f"{_sum(law, names)} = {law @ frozen.initial:.10g}" for law in skeleton.laws), 4
        )
        yield (
            "The model conserves a total, as a closed population does, so it has a continuum of "
            f"equilibria. Those listed keep the initial {totals}."
        )
        if frozen.order.mixed:
            yield "With mixed orders a run does not keep that total, and may settle elsewhere."
    state = reproduction.disease_free
    if state is not None and len(skeleton.healthy_laws):
        point = listed(f"{names[i]} = {state[i]:.10g}" for i in skeleton.uninfected)
        yield (
            f"The disease-free point used is {point}: the initial population, with the infected "
            "counted as susceptible, left to settle without the disease."
        )
    if not all(equilibrium.isolated for equilibrium in found):
        yield "A point marked as not isolated stands for a continuum of equilibria."
    if skeleton.tallies:
        tallies = listed(names[i] for i in skeleton.tallies)
        yield f"Left out as running totals that affect nothing: {tallies}."


def _sum(weights: Floats, names: tuple[str, ...]) -> str:
    terms = [n if w == 1 else f"{w:g} {n}" for w, n in zip(weights, names, strict=True) if w]
    shown = terms if len(terms) <= 6 else [*terms[:3], "...", terms[-1]]
    return " + ".join(shown).replace("+ -1 ", "- ").replace("+ -", "- ")
