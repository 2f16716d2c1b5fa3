"""The report of `sweep`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from fracflu.analysis.sweep.command import Sweep, collect, plan_sweep
from fracflu.analysis.sweep.plan import Plan
from fracflu.errors import NumericalError, counted
from fracflu.report.content import Figures, Report
from fracflu.report.sweep.journal import Journal
from fracflu.scenario.scenario import Scenario, When, summary_keys

MOST_DRAWN_RUNS = 1_000_000
MOST_DRAWN_COMPARTMENTS = 3


@contextmanager
def journalled(
    folder: Path,
    resume: bool,
    draw: bool,
    at: When,
    jobs: int | None,
    scheduler: str | None,
) -> Iterator[Callable[[Scenario], Report]]:
    """A function that sweeps a scenario, with the rows going to disk as they come."""
    with ExitStack() as stack:

        def analysis(scenario: Scenario) -> Report:
            plan = plan_sweep(scenario, at)
            journal = stack.enter_context(Journal(folder, plan, resume))
            outcomes = stack.enter_context(closing(journal.outcomes(jobs, scheduler)))
            return _report(collect(plan, outcomes, _drawn_columns(plan) if draw else []), journal)

        yield analysis


def _drawn_columns(plan: Plan) -> list[str]:
    """The only results that the command holds in memory."""
    scenario = plan.scenario
    usual = (scenario.model.infected[-1:] or scenario.compartments, scenario.outputs)
    names = (
        scenario.plot.compartments
        or usual[0][: max(1, MOST_DRAWN_COMPARTMENTS - len(usual[1]))] + usual[1]
    )
    columns = ["R0", *summary_keys(tuple(names[:MOST_DRAWN_COMPARTMENTS]))]
    return columns if plan.total <= MOST_DRAWN_RUNS else []


def _report(result: Sweep, journal: Journal) -> Report:
    def draw() -> Figures:
        from fracflu.report.sweep.figures import figures

        return figures(result)

    labels = [factor.label for factor in result.plan.design.factors]
    summary = f"{counted(result.total, 'run')} over {', '.join(labels)}; {result.failed:,} failed."
    if journal.kept:
        summary += f" {journal.kept:,} were kept from before."
    if result.total > MOST_DRAWN_RUNS:
        summary += f" No figure is drawn of more than {MOST_DRAWN_RUNS:,}."
    failure = ""
    if result.failures:
        row, reason = next(iter(result.failures.items()))
        failure = (
            f"{result.failed:,} of {result.total:,} runs failed; sweep.csv gives each one's reason"
            f"\n  In row {row + 1}: {reason}"
        )
    content = {
        "at": result.plan.at,
        "varied": labels,
        "total": result.total,
        "failed": result.failed,
        "resumed": journal.kept,
    }
    return Report(
        "sweep",
        result.scenario,
        content,
        tables={},
        screen=[summary],
        warnings=[*result.warnings, *journal.warnings],
        draw=draw,
        ready={"sweep.csv": journal.finished},
        exit_code=NumericalError.exit_code if result.failed else 0,
        failure=failure,
    )
