"""What `sweep` prints, and the content of its JSON file."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from fracflu.analysis.sweep.command import Sweep, collect, plan_sweep
from fracflu.analysis.sweep.plan import MOST_DRAWN_RUNS
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.messages.phrases import counted
from fracflu.output.content import Figures, Presentation
from fracflu.output.sweep.journal import Journal
from fracflu.scenario.scenario import Scenario, When


@contextmanager
def journalled(
    folder: Path,
    resume: bool,
    draw: bool,
    at: When,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[Callable[[Scenario], Presentation]]:
    """Give a function that sweeps a scenario and writes the rows to `folder` as they come."""
    with ExitStack() as stack:

        def analysis(scenario: Scenario) -> Presentation:
            plan = plan_sweep(scenario, at)
            journal = stack.enter_context(Journal(folder, plan, resume))
            outcomes = stack.enter_context(closing(journal.outcomes(jobs, scheduler)))
            return _present(collect(plan, outcomes, plan.drawn_columns if draw else []), journal)

        yield analysis


def content(result: Sweep) -> dict[str, Any]:
    """The keys of the JSON document that describe the sweep."""
    labels = [factor.label for factor in result.plan.design.factors]
    counts = {"varied": labels, "total": result.total, "failed": result.failed}
    return {"at": result.plan.at, **counts, "R0_periodic": result.plan.has_periodic_r0}


def failure(result: Sweep, source: str) -> Message | None:
    """Say how many runs failed and why the first did, or nothing if none failed.

    `source` is where the user can find the other reasons.
    """
    for row, reason in result.failures.items():
        count, total = result.failed, result.total
        return Message(
            "sweep.runs_failed", count=count, total=total, source=source, row=row + 1, reason=reason
        )
    return None


def _present(result: Sweep, journal: Journal) -> Presentation:
    def draw() -> Figures:
        from fracflu.output.sweep.figures import figures

        return figures(result)

    labels = [factor.label for factor in result.plan.design.factors]
    summary = f"{counted(result.total, 'run')} over {', '.join(labels)}; {result.failed:,} failed."
    if result.plan.has_periodic_r0:
        summary += " " + Message("seasons.r0_is_periodic", some=False)
    if journal.kept:
        summary += f" {journal.kept:,} were kept from before."
    if result.total > MOST_DRAWN_RUNS:
        summary += f" No figure is drawn of more than {MOST_DRAWN_RUNS:,}."
    return Presentation(
        "sweep",
        result.scenario,
        content(result) | {"resumed": journal.kept},
        tables={},
        screen=[summary],
        warnings=[*result.warnings, *journal.warnings],
        draw=draw,
        ready={"sweep.csv": journal.finished},
        exit_code=NumericalError.exit_code if result.failed else 0,
        failure=failure(result, "sweep.csv"),
    )
