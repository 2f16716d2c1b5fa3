"""The tables, JSON and optimality conditions of `control`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from fracflu.analysis.control.conditions import Conditions
from fracflu.analysis.control.constraints import Constraint
from fracflu.analysis.control.reading_back import all_conditions
from fracflu.analysis.control.results import Control, ControlRun
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.messages.phrases import listed
from fracflu.model.language.expression import flow_key, names_in
from fracflu.model.language.latex import aligned
from fracflu.output.content import Cell, Figures, Presentation, Table, with_dates, with_states
from fracflu.output.terminal import run_table, shown, wrapped

_LEADING = ("case", "alpha", "strategy")
_COSTS = ("cost", "uncontrolled_cost", "optimality", "error_estimate")
_ECONOMICS = (
    "control_cost",
    "infections",
    "infections_averted",
    "icer",
    "icer_against",
    "dominated",
)
_CONSTRAINT = ("text", "value", "bound", "t", "met", "binds", "shadow_price")
MOST_SWITCHES_SHOWN = 8


def draw(result: Control) -> Figures:
    """The figures. Nothing is drawn, and Matplotlib is not loaded, until the first is taken."""
    from fracflu.output.control.figures import figures

    yield from figures(result)


def present(result: Control) -> Presentation:
    """The optimal controls, the cost of each strategy, and Pontryagin's conditions."""
    scenario, runs = result.scenario, result.runs
    conditions = all_conditions(result)
    own = [f"control.{n}" if n in (*_LEADING, "t") else n for n in runs[0].controls]
    courses = Table(with_states([*_LEADING, "t", *own], scenario), _rows(runs))
    keys = (*_LEADING, *_COSTS, *_ECONOMICS)
    tables = {
        "controls.csv": with_dates(courses, scenario.calendar, scenario.times),
        "strategies.csv": Table(keys, [[getattr(run, key) for key in keys] for run in runs]),
    }
    if rows := [*_constraint_rows(runs)]:
        tables["constraints.csv"] = Table((*_LEADING, "kind", *_CONSTRAINT), rows)
    return Presentation(
        "control",
        scenario,
        content={
            "runs": [_entry(run) for run in runs],
            "conditions": [_as_data(one) for one in conditions],
        },
        tables=tables,
        screen=_screen(result),
        warnings=result.warnings,
        draw=partial(draw, result),
        texts={"conditions.txt": _text(conditions), "conditions.tex": _latex(conditions)},
        exit_code=NumericalError.exit_code if failure(result) else 0,
        failure=failure(result),
    )


def failure(result: Control) -> Message | None:
    """The error to report if the optimiser did not converge in every run, or broke a constraint."""
    for run in (run for run in result.runs if run.courses and not run.feasible):
        broken = [x for x in (*run.limits, *run.budgets) if not x.met]
        reached = [
            Message(
                "control.reached",
                text=x.text,
                value=x.value,
                has_time=x.t is not None,
                t=x.t,
                percent=100 * x.excess,
            )
            for x in broken
        ]
        return Message("control.infeasible", run=_label(result, run), reached=reached)
    failed = sum(not run.converged for run in result.runs)
    if not failed:
        return None
    return Message("output.control_not_converged", failed=failed, total=len(result.runs))


def _entry(run: ControlRun) -> dict[str, Any]:
    keys = (*_LEADING, *_COSTS, "converged", *_ECONOMICS, "pieces", "iterations")
    switches = {name: [one._asdict() for one in own] for name, own in run.switches.items()}
    return {key: getattr(run, key) for key in keys} | {
        "dominated": run.dominated or None,
        "switches": switches,
        "feasible": run.feasible,
        "limits": [*map(_constraint, run.limits)],
        "budgets": [*map(_constraint, run.budgets)],
    }


def _constraint(one: Constraint) -> dict[str, Any]:
    return {key: getattr(one, key) for key in _CONSTRAINT}


def _constraint_rows(runs: tuple[ControlRun, ...]) -> Iterator[list[Cell]]:
    for run in runs:
        for kind, own in (("limit", run.limits), ("budget", run.budgets)):
            for one in own:
                yield [run.case, run.alpha, run.strategy, kind, *_constraint(one).values()]


def standing(one: Constraint) -> tuple[str, str]:
    """What kind of constraint it is, with its text; and a word for how it stands."""
    state = "broken" if not one.met else "binds" if one.binds else "has room"
    return f"{'budget' if one.t is None else 'limit'} {one.text}", state


def _rows(runs: tuple[ControlRun, ...]) -> Iterator[list[Cell]]:
    for run in runs:
        for numbers in np.column_stack((run.t, *run.controls.values(), run.y)).tolist():
            yield [run.case, run.alpha, run.strategy, *numbers]


def _screen(result: Control) -> list[Table | str]:
    runs, scenario = result.runs, result.scenario
    parts: list[Table | str] = [
        run_table(
            scenario,
            ["strategy", "cost", "without control", "optimality"],
            (
                [
                    r.case,
                    r.alpha,
                    r.strategy,
                    shown(r.cost, 7),
                    shown(r.uncontrolled_cost, 7),
                    shown(r.optimality, 2),
                ]
                for r in runs
            ),
        )
    ]
    if constraints := [(r, x, *standing(x)) for r in runs for x in (*r.limits, *r.budgets)]:
        header = ["strategy", "constraint", "reached", "state", "shadow price"]
        cells: Iterator[list[Cell]] = (
            [r.case, r.alpha, r.strategy, text, shown(x.value, 5), state, shown(x.shadow_price, 3)]
            for r, x, text, state in constraints
        )
        parts += [run_table(scenario, header, cells), wrapped(about_constraints(result))]
    if runs[0].infections is None:
        parts.append(Message("output.no_infections_averted"))
    else:
        header = [
            "strategy",
            "cost of the controls",
            "infections averted",
            "cost of each further one",
        ]
        rows: Iterator[list[Cell]] = (
            [
                r.case,
                r.alpha,
                r.strategy,
                shown(r.control_cost, 6),
                shown(r.infections_averted, 6),
                ratio(r),
            ]
            for r in runs
        )
        parts += [run_table(scenario, header, rows), wrapped(what_is_counted(result))]
    if sentences := [text for run in runs for text in switching(result, run)]:
        parts.append(wrapped(sentences))
    return parts


def about_constraints(result: Control) -> list[Message]:
    """What a shadow price is, and which budgets could be taken for a number of people."""
    scenario, notes = result.scenario, [Message("control.shadow_price")]
    assert scenario.objective
    flows = {flow_key(flow.name) for flow in scenario.model.flows}
    texts = [x.text for x in scenario.objective.budgets if flows.intersection(names_in(x.amount))]
    if texts and any(min(order.each) < 1 for order in scenario.orders):
        notes.append(Message("control.budget_is_no_count", texts=texts))
    return notes


def what_is_counted(result: Control) -> list[Message]:
    """Notes on which compartments' gains are counted as infections, where that is not plain."""
    scenario = result.scenario
    assert scenario.objective
    names = scenario.strata.gathered(scenario.objective.infection_rates(scenario.model))
    shed = (
        [] if scenario.objective.infections else scenario.strata.gathered(scenario.model.shed_into)
    )
    notes = [Message("output.infections_counted", names=names)] if names[1:] else []
    return notes + ([Message("output.shedding_not_counted", names=shed)] if shed else [])


def ratio(run: ControlRun) -> str:
    """A strategy's incremental cost-effectiveness ratio as text, or that it is dominated."""
    if not run.feasible:
        return "breaks a constraint"
    if run.dominated:
        return "dominated by a mixture" if run.dominated == "extended" else "dominated"
    return "-" if run.icer is None else f"{run.icer:.5g} over {run.icer_against or 'no control'}"


def switching(result: Control, run: ControlRun) -> Iterator[str]:
    """A sentence for each control that switches, with its levels and times."""
    calendar = result.scenario.calendar
    for name, switches in run.switches.items():
        jumps = (
            f"to {_level(after)} at t = {t:.6g}" + (f" ({calendar.day_of(t)})" if calendar else "")
            for t, _, after in switches
        )
        if switches:
            yield (
                f"With {_label(result, run)}, {name} "
                f"switches from {_level(switches[0].before)} "
                f"{listed(jumps, MOST_SWITCHES_SHOWN)}."
            )


def _label(result: Control, run: ControlRun) -> str:
    case = f"case {run.case}, " if len(result.scenario.cases) > 1 else ""
    return (
        f"{case}{result.scenario.symbols['order']} {shown(run.alpha)} and strategy {run.strategy}"
    )


def scope_of(one: Conditions, conditions: list[Conditions]) -> str:
    """The case and the times for which a set of conditions holds, if there are other sets."""
    parts = [f"case {shown(one.case)}"] if len({x.case for x in conditions}) > 1 else []
    spans = listed((f"{start:g} <= t < {end:g}" for start, end in one.during), MOST_SWITCHES_SHOWN)
    return ", ".join(parts + [f"for {spans}"] * bool(one.during))


def _level(value: float | None) -> str:
    return "between its bounds" if value is None else f"{value:g}"


def _as_data(one: Conditions) -> dict[str, Any]:
    groups = {key: getattr(one, key) for key in ("adjoint", "transversality", "controls")}
    named = {key: {n: f._asdict() for n, f in group.items()} for key, group in groups.items()}
    hamiltonian = one.hamiltonian and one.hamiltonian._asdict()
    rest = {"notes": one.notes, "during": [*map(list, one.during)] or None}
    return {"case": one.case, "hamiltonian": hamiltonian, **named, **rest}


def _text(conditions: list[Conditions]) -> str:
    blocks = []
    for one in conditions:
        if scope := scope_of(one, conditions):
            blocks.append(scope[0].upper() + scope[1:])
        blocks += [
            f"{title}\n" + "\n".join(f"  {f.text}" for f in formulas)
            for title, formulas in one.groups
        ]
        blocks.append(wrapped(one.notes))
    return "\n\n".join(blocks) + "\n"


def _latex(conditions: list[Conditions]) -> str:
    blocks = []
    for one in conditions:
        case = f", {scope}" if (scope := scope_of(one, conditions)) else ""
        for title, formulas in one.groups:
            lines = " \\\\\n".join("  " + aligned(f.latex) for f in formulas)
            blocks.append(f"% {title}{case}\n\\begin{{align}}\n{lines}\n\\end{{align}}")
    return "\n\n".join(blocks) + "\n"
