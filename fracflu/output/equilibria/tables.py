"""The tables and JSON of `equilibria`, and the parts of them that `stability` shares."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from fracflu.analysis.equilibria.autonomous.system import assumption
from fracflu.analysis.equilibria.results import Equilibria, Equilibrium, RunEquilibria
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

MOST_ELEMENTS, MOST_LEVELS, MOST_COLUMNS = 24, 20, 8


def present(result: Equilibria) -> Presentation:
    """R0 and the equilibria of each run. The terminal shows runs that share them once."""
    scenario = result.scenario
    screen: list[Table | str] = []
    groups = [*alike(scenario, result.runs, lambda run: (run.case, id(run.reproduction)))]
    is_compared, said = bool(scenario.strata) and 1 < len(groups) <= MOST_COLUMNS, set[Message]()
    for heading, (run, *_) in groups:
        notes = [note for note in run.notes if not (is_compared and note in said)]
        own = replace(run, early_shares={}) if is_compared else run
        screen += [heading, *overview(scenario, own, result.at), wrapped(notes)]
        said.update(notes)
    if is_compared:
        screen += [
            "== The cases compared ==",
            _comparison(scenario, [runs[0] for _, runs in groups]),
        ]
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
    if run.R0 is not None and point is not None and not scenario.model.is_vast:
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
        **({"early_shares": run.early_shares or None} if scenario.strata else {}),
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


def state_rows(scenario: Scenario, run: RunEquilibria) -> list[tuple[str, list[float]]]:
    """Each total and compartment with its value at each equilibrium. Many elements are left out."""
    names = dict.fromkeys(scenario.main_compartments)
    names |= dict.fromkeys(
        scenario.compartments if len(scenario.compartments) <= MOST_ELEMENTS else ()
    )
    return [
        (name, [sum(e.state[x] for x in scenario.strata.elements(name)) for e in run.equilibria])
        for name in names
    ]


def largest_shares(shares: dict[str, float]) -> dict[str, float]:
    """The levels with the largest shares, in their own order, and the rest together."""
    kept = sorted(shares, key=lambda level: -shares[level])[:MOST_LEVELS]
    rest = {
        f"the other {len(shares) - len(kept)}": sum(x for n, x in shares.items() if n not in kept)
    }
    return {n: x for n, x in shares.items() if n in kept} | (
        rest if len(shares) > len(kept) else {}
    )


def _comparison(scenario: Scenario, runs: Sequence[RunEquilibria]) -> Table:
    """R0 and the shares of the early cases, with a column for each run."""
    rows: list[list[Cell]] = [["R0", *(run.R0 for run in runs)]]
    for stratum, levels in scenario.strata.levels.items():
        own = [run.early_shares.get(stratum, {}) for run in runs]
        for level in levels if any(own) and len(levels) <= MOST_LEVELS else ():
            shares = (f"{x[level]:.1%}" if x else None for x in own)
            rows.append([f"early cases, {stratum} {level}", *shares])
    by_order = len({run.case for run in runs}) < len(runs)
    titles = [f"{run.case} at {shown(run.alpha)}" if by_order else run.case for run in runs]
    return Table(["", *titles], rows, is_whole=True)


def _share_tables(run: RunEquilibria) -> Iterator[Table]:
    for stratum, shares in run.early_shares.items():
        rows = [[level, f"{share:.1%}"] for level, share in largest_shares(shares).items()]
        yield Table([stratum, "share of early cases"], rows)


def overview(scenario: Scenario, run: RunEquilibria, at: float | None) -> list[Table | str]:
    """One run's R0, equilibria and closed forms, for the terminal."""
    parts = [*assumed(scenario, run.case, at), *r0_lines(run, scenario.unit), *_share_tables(run)]
    if not run.equilibria:
        return [*parts, "No non-negative equilibrium was found."] if not run.withheld else parts
    header = [
        f"{number} {e.kind}" + "".join(f" ({mark})" for mark in marks(e))
        for number, e in enumerate(run.equilibria, 1)
    ]
    rows: list[list[Cell]] = [["residual", *(f"{e.residual:.1g}" for e in run.equilibria)]]
    rows[:0] = [[name, *(shown(x, 10) for x in own)] for name, own in state_rows(scenario, run)]
    parts.append(Table(["equilibrium", *header], rows))
    return [*parts, *closed_form_lines(scenario.symbols, run)]
