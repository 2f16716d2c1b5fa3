"""The tables and JSON of `equilibria`, and the parts of them that `stability` shares."""

from typing import Any

from fracflu.analysis.equilibria.autonomous.system import assumption
from fracflu.analysis.equilibria.command import Equilibria, Equilibrium, RunEquilibria
from fracflu.messages.message import Message
from fracflu.output.content import Cell, Presentation, Table, with_states
from fracflu.output.equilibria.formulas import (
    closed_form_content,
    closed_form_lines,
    r0_formula_content,
    r0_lines,
)
from fracflu.output.grouping import alike
from fracflu.output.terminal import shown, wrapped
from fracflu.scenario.scenario import Scenario


def present(result: Equilibria) -> Presentation:
    """R0 and the equilibria of each run. The terminal shows runs that share them once."""
    scenario = result.scenario
    screen: list[Table | str] = []
    for heading, runs in alike(scenario, result.runs, lambda run: (run.case, id(run.reproduction))):
        screen += [heading, *overview(scenario, runs[0], result.at), wrapped(runs[0].notes)]
    header = with_states(LEADING_COLUMNS, scenario)
    rows = [
        [*leading_cells(run, number, equilibrium), *equilibrium.state.values()]
        for run in result.runs
        for number, equilibrium in enumerate(run.equilibria, 1)
    ]
    return Presentation(
        "equilibria",
        scenario,
        content={"at": result.at, "runs": [run_content(scenario, run) for run in result.runs]},
        tables={"equilibria.csv": Table(header, rows)},
        screen=screen,
        warnings=result.warnings,
    )


_PERIODIC_KEYS = ("R0_averaged", "growth_rate", "period")
LEADING_COLUMNS = ("case", "alpha", "R0", "equilibrium", "kind", "residual")


def leading_cells(run: RunEquilibria, number: int, equilibrium: Equilibrium) -> list[Cell]:
    """An equilibrium's cells under `LEADING_COLUMNS`."""
    return [run.case, run.alpha, run.R0, number, equilibrium.kind, equilibrium.residual]


def run_content(scenario: Scenario, run: RunEquilibria) -> dict[str, Any]:
    """One run's entry in the JSON document."""
    reproduction, point = run.reproduction, run.reproduction.disease_free
    next_generation = None
    if run.R0 is not None and point is not None:
        next_generation = {
            "infected": scenario.model.infected,
            "disease_free": dict(zip(scenario.compartments, point, strict=True)),
            "F": reproduction.F,
            "V": reproduction.V,
        }
    return {
        "case": run.case,
        "alpha": run.alpha,
        "R0": run.R0,
        "R0_reason": reproduction.reason,
        "R_initial": run.R_initial,
        **({key: getattr(run, key) for key in _PERIODIC_KEYS} if run.periodic else {}),
        **r0_formula_content(run),
        "next_generation": next_generation,
        "method": "exact" if run.complete else "numerical",
        "complete": run.complete,
        "equilibria": [
            {"kind": e.kind, "state": e.state, "residual": e.residual, "isolated": e.isolated}
            | {"reachable": e.reachable}
            | closed_form_content(form)
            for e, form in zip(run.equilibria, run.closed_forms(), strict=True)
        ],
        "notes": run.notes,
    }


def assumed(scenario: Scenario, name: str | None, at: float | None) -> list[Message]:
    """A note on what the analysis of one case, or of all, takes for granted, if anything."""
    cases = [case for case in scenario.cases if name in (None, case.name)]
    found = assumption(cases, at)
    return [Message("equilibria.all_assuming", assumption=found)] if found else []


def marks(equilibrium: Equilibrium) -> list[str]:
    """What sets an equilibrium apart from an ordinary one."""
    qualities = {"isolated": equilibrium.isolated, "reachable": equilibrium.reachable}
    return [f"not {quality}" for quality, holds in qualities.items() if not holds]


def overview(scenario: Scenario, run: RunEquilibria, at: float | None) -> list[Table | str]:
    """One run's R0, equilibria and closed forms, for the terminal."""
    parts = [*assumed(scenario, run.case, at), *r0_lines(run)]
    if not run.equilibria:
        return [*parts, "No non-negative equilibrium was found."] if not run.withheld else parts
    header = [
        f"{number} {e.kind}" + "".join(f" ({mark})" for mark in marks(e))
        for number, e in enumerate(run.equilibria, 1)
    ]
    rows: list[list[Cell]] = [["residual", *(f"{e.residual:.1g}" for e in run.equilibria)]]
    rows[:0] = [
        [n, *(shown(e.state[n], 10) for e in run.equilibria)] for n in scenario.compartments
    ]
    parts.append(Table(["equilibrium", *header], rows))
    return [*parts, *closed_form_lines(scenario.symbols, run)]
