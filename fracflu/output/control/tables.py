"""The tables, JSON and optimality conditions of `control`."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from fracflu.analysis.control.conditions import Conditions, conditions_for
from fracflu.analysis.control.results import Control, ControlRun
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.messages.phrases import listed
from fracflu.model.language.expression import Number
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
    return Presentation(
        "control",
        scenario,
        content={
            "runs": [_entry(run) for run in runs],
            "conditions": [_as_data(one) for one in conditions],
        },
        tables={
            "controls.csv": with_dates(courses, scenario.calendar, scenario.times),
            "strategies.csv": Table(keys, [[getattr(run, key) for key in keys] for run in runs]),
        },
        screen=_screen(result),
        warnings=result.warnings,
        draw=partial(draw, result),
        texts={"conditions.txt": _text(conditions), "conditions.tex": _latex(conditions)},
        exit_code=NumericalError.exit_code if failure(result) else 0,
        failure=failure(result),
    )


def failure(result: Control) -> Message | None:
    """The error to report if the optimiser did not converge in every run."""
    failed = sum(not run.converged for run in result.runs)
    if not failed:
        return None
    return Message("output.control_not_converged", failed=failed, total=len(result.runs))


def all_conditions(result: Control) -> list[Conditions]:
    """The distinct sets of Pontryagin's conditions. Cases that differ only in numbers share one."""
    scenario, found = result.scenario, list[Conditions]()
    assert scenario.objective
    is_mixed = any(order.mixed for order in scenario.orders)
    for case in scenario.cases:
        own = conditions_for(case, scenario.objective, is_mixed)
        if all(own[1:] != other[1:] for other in found):
            found.append(own)
    return found


def _entry(run: ControlRun) -> dict[str, Any]:
    keys = (*_LEADING, *_COSTS, "converged", *_ECONOMICS, "pieces", "iterations")
    switches = {name: [one._asdict() for one in own] for name, own in run.switches.items()}
    return {key: getattr(run, key) for key in keys} | {
        "dominated": run.dominated or None,
        "switches": switches,
    }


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


def what_is_counted(result: Control) -> list[Message]:
    """A note that names the compartments whose infections are added up, if there are several."""
    scenario = result.scenario
    names = [name for name, node in scenario.model.new_infections.items() if node != Number(0)]
    is_chosen = scenario.objective and scenario.objective.infections
    return [] if is_chosen or not names[1:] else [Message("output.infections_counted", names=names)]


def ratio(run: ControlRun) -> str:
    """A strategy's incremental cost-effectiveness ratio as text, or that it is dominated."""
    if run.dominated:
        return "dominated by a mixture" if run.dominated == "extended" else "dominated"
    return "-" if run.icer is None else f"{run.icer:.5g} over {run.icer_against or 'no control'}"


def switching(result: Control, run: ControlRun) -> Iterator[str]:
    """A sentence for each control that switches, with its levels and times."""
    calendar, order = result.scenario.calendar, result.scenario.symbols["order"]
    case = f"case {run.case}, " if len(result.scenario.cases) > 1 else ""
    for name, switches in run.switches.items():
        jumps = (
            f"to {_level(after)} at t = {t:.6g}" + (f" ({calendar.day_of(t)})" if calendar else "")
            for t, _, after in switches
        )
        if switches:
            yield (
                f"With {case}{order} {shown(run.alpha)} and strategy {run.strategy}, {name} "
                f"switches from {_level(switches[0].before)} "
                f"{listed(jumps, MOST_SWITCHES_SHOWN)}."
            )


def _level(value: float | None) -> str:
    return "between its bounds" if value is None else f"{value:g}"


def _as_data(one: Conditions) -> dict[str, Any]:
    groups = {key: getattr(one, key) for key in ("adjoint", "transversality", "controls")}
    named = {key: {n: f._asdict() for n, f in group.items()} for key, group in groups.items()}
    return {"case": one.case, "hamiltonian": one.hamiltonian._asdict(), **named, "notes": one.notes}


def _text(conditions: list[Conditions]) -> str:
    blocks = []
    for one in conditions:
        if len(conditions) > 1:
            blocks.append(f"Case {one.case}")
        blocks += [
            f"{title}\n" + "\n".join(f"  {f.text}" for f in formulas)
            for title, formulas in one.groups
        ]
        blocks.append(wrapped(one.notes))
    return "\n\n".join(blocks) + "\n"


def _latex(conditions: list[Conditions]) -> str:
    blocks = []
    for one in conditions:
        case = f", case {shown(one.case)}" if len(conditions) > 1 else ""
        for title, formulas in one.groups:
            lines = " \\\\\n".join("  " + aligned(f.latex) for f in formulas)
            blocks.append(f"% {title}{case}\n\\begin{{align}}\n{lines}\n\\end{{align}}")
    return "\n\n".join(blocks) + "\n"
