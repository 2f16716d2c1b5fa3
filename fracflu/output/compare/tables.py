"""The tables and JSON of `compare`."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, fields
from typing import Any

from fracflu.analysis.compare.baseline import BaselineCheck, Difference
from fracflu.analysis.compare.command import REFERENCE_RTOL, Comparison, Trial
from fracflu.messages.message import Message
from fracflu.output.content import Cell, Figures, Presentation, Table, with_details
from fracflu.output.terminal import run_table, shown

CHECK_FAILED = 1
_MEASURES = ("status", "max_error", "seconds", "steps", "evaluations")
_ORDERS = ("observed_order", "declared_order")


def present(result: Comparison) -> Presentation:
    """Each solver's error and cost, or else the differences from a baseline."""
    if result.baseline:
        return _present_baseline(result, result.baseline)
    scenario = result.scenario

    def draw() -> Figures:
        from fracflu.output.compare.figures import figures

        return figures(result)

    def table(trials: list[tuple[Any, Trial]], *columns: str) -> Table:
        rows = [
            [
                run.case,
                run.alpha,
                t.method,
                t.options.get("step"),
                t.options.get("rtol"),
                *(getattr(t, c) for c in columns),
            ]
            for run, t in trials
        ]
        return Table(["case", "alpha", "method", "step", "rtol", *columns], rows)

    trials = [(run, trial) for run in result.runs for trial in run.solvers]
    tables = {"compare.csv": table(trials, *_MEASURES, "label", "reason")}
    screen: list[Table | str] = [
        f"Errors are shares of each compartment's peak, from adaptive at rtol {REFERENCE_RTOL:g}.",
        run_table(
            scenario,
            ["solver", "max error", "seconds", "steps", "evaluations", ""],
            (
                [run.case, run.alpha, t.label, *_rounded(t), t.steps, t.evaluations, t.reason or ""]
                for run, t in trials
            ),
        ),
    ]
    if refined := [(run, finer) for run, trial in trials for finer in trial.convergence]:
        tables["convergence.csv"] = table(refined, *_MEASURES, *_ORDERS, "label")
        for run in result.runs:
            rows: list[list[Cell]] = [
                [
                    run.case,
                    run.alpha,
                    t.label,
                    *_rounded(t),
                    shown(t.observed_order, 3),
                    t.declared_order,
                    t.reason or "",
                ]
                for trial in run.solvers
                for t in trial.convergence
                if "step" in t.options
            ]
            header = ["solver", "max error", "seconds", "observed order", "declared", ""]
            screen += [run_table(scenario, header, rows)] if rows else []
    runs = [
        {"case": run.case, "alpha": run.alpha, "solvers": [_content(t) for t in run.solvers]}
        for run in result.runs
    ]
    content = {"reference_rtol": REFERENCE_RTOL, "runs": runs}
    return Presentation("compare", scenario, content, tables, screen, result.warnings, draw)


def _rounded(trial: Trial) -> list[Cell]:
    return [shown(trial.max_error, 3), shown(trial.seconds, 2)]


def _content(trial: Trial) -> dict[str, Any]:
    keys = ("method", "label", "options", *_MEASURES, "reason", *_ORDERS)
    content = {key: getattr(trial, key) for key in keys}
    if trial.convergence:
        content["convergence"] = [_content(finer) for finer in trial.convergence]
        orders = [t.observed_order for t in trial.convergence if t.observed_order is not None]
        content["observed_order"] = orders[-1] if orders else None
    return content


def _present_baseline(result: Comparison, check: BaselineCheck) -> Presentation:
    worst, problems = check.worst, [*check.changed[:10], *check.missing[:10]]
    if worst and worst.relative > check.rtol:
        values = asdict(worst) | {"alpha": shown(worst.alpha), "rtol": check.rtol}
        problems.insert(0, Message("output.worst_difference", **values))
    failure = with_details(Message("output.baseline_differs", folder=check.folder), problems)
    rows = [astuple(difference) for difference in check.differences]
    header = ["compartment", "t", "baseline", "now", "relative difference"]
    screen: list[Table | str] = []
    if "trajectories" in check.guarded:
        cells = ([*row[:-1], shown(row[-1], 2)] for row in rows)
        screen += ["The largest difference in each run:", run_table(result.scenario, header, cells)]
    if check.agrees:
        screen.append(f"Agrees with {check.folder} to a relative {check.rtol:g}.")
    if "R0" in check.guarded:
        screen.append(f"Checked: {', '.join(check.guarded)}.")
    content = {
        "runs": [asdict(difference) for difference in check.differences],
        "baseline": {
            "folder": str(check.folder),
            "rtol": check.rtol,
            "agrees": check.agrees,
            "worst": asdict(worst) if worst else None,
            "missing": check.missing,
            "guarded": check.guarded,
            "changed": check.changed,
        },
    }
    return Presentation(
        "compare",
        result.scenario,
        content,
        {"baseline.csv": Table([field.name for field in fields(Difference)], rows)},
        screen,
        result.warnings,
        exit_code=0 if check.agrees else CHECK_FAILED,
        failure=None if check.agrees else failure,
    )


def baseline_summary(documents: Sequence[dict[str, Any]]) -> list[Table | str]:
    """One line for each scenario's document, and a count of those that agree."""
    rows: list[list[Cell]] = []
    for document in documents:
        if check := document.get("baseline"):
            worst = check["worst"] and shown(check["worst"]["relative"], 2)
            outcome = "agrees" if check["agrees"] else "DIFFERS"
            rows.append([document["file"], outcome, worst, ", ".join(check["guarded"])])
        else:
            rows.append([document["file"], "FAILED", None, None])
    agreeing = sum(row[1] == "agrees" for row in rows)
    table = Table(["scenario", "result", "largest difference", "checked"], rows)
    return [table, f"Scenarios that agree with their baselines: {agreeing} of {len(rows)}."]
