"""The sections of a report in their order, and the public function."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from fracflu.analysis.report.command import Absent, Results, attempt, gather
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.output.control.tables import failure as control_failure
from fracflu.output.report import html, latex
from fracflu.output.report.blocks import (
    DONE,
    FAILED,
    NOT_APPLICABLE,
    Block,
    Figure,
    Items,
    Paragraph,
    ReportSection,
)
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.naming import Names
from fracflu.output.report.sections import (
    control,
    equilibria,
    fit,
    forecast,
    invariance,
    methods,
    model,
    parameters,
    sensitivity,
    stability,
    sweep,
    trajectories,
)
from fracflu.output.sweep.tables import failure as sweep_failure
from fracflu.progress import watcher
from fracflu.scenario.scenario import Scenario, When

Result = TypeVar("Result")
Content = Callable[[], Iterable[Block]] | Absent
TITLES = {
    "model": "Model",
    "diagram": "Flow diagram",
    "parameters": "Parameters",
    "R0": "Basic reproduction number",
    "equilibria": "Equilibria",
    "stability": "Stability",
    "invariance": "Positivity, bounds and well-posedness",
    "sensitivity": "Sensitivity",
    "trajectories": "Trajectories",
    "fit": "Fit to data",
    "forecast": "Forecast",
    "control": "Optimal control",
    "sweep": "Sweep",
    "warnings": "Warnings",
    "methods": "Methods",
}


@dataclass(frozen=True, eq=False)
class Manuscript:
    """What `report` returns."""

    html: str
    latex: str
    figures: dict[str, bytes]  # by file name; the LaTeX needs them beside it
    sections: tuple[ReportSection, ...]
    warnings: tuple[Message, ...]
    results: Results
    exit_code: int  # the highest among the parts that failed


def report(
    scenario: Scenario,
    at: When = None,
    scan: str | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    figures: bool = True,
) -> Manuscript:
    """Run every command that applies, and arrange the results as a page and as LaTeX.

    Args:
        scenario: What `load` returned.
        at: The time or date at which to fix parameters that depend on t, if any do.
        scan: Such as "beta=50:200", to add the bifurcations along that parameter.
        jobs: The number of processes for a sweep or a global study; None takes every core.
        scheduler: The address of a Dask scheduler, to use in place of local processes.
        figures: False leaves the figures out.

    Returns:
        `html` and `latex` as text, `figures` as bytes by file name, `warnings`, and `sections`,
        each with a `name`, a `status` and, unless that is "done", a `reason`. A part that fails
        raises nothing.

    Example:
        >>> paper = fracflu.report(fracflu.load({"model": "sirc"}), figures=False)
        >>> [section.name for section in paper.sections if section.status == "done"][:4]
        ['model', 'parameters', 'R0', 'equilibria']
    """
    results = gather(scenario, at, scan, jobs, scheduler)
    contents = dict(_contents(results, Names(scenario), Illustrator(scenario, figures)))
    shortfalls, sections, codes = _shortfalls(results), [], [0]
    with watcher().task("Sections", len(contents)) as show:
        for done, (name, content) in enumerate(contents.items()):
            show(done)
            blocks, absent = _built(content)
            sections.append(_section(name, blocks, absent := absent or shortfalls.get(name)))
            codes.append(absent.exit_code if absent else 0)
    title, warnings = scenario.title or scenario.document.name, results.warnings

    def closed() -> tuple[ReportSection, ...]:
        listing = Items(warnings) if warnings else Paragraph("There are none.")
        last = list(methods.methods(results))
        return (*sections, _section("warnings", [listing]), _section("methods", last))

    source = latex.document(title, closed())
    warnings += source.warnings
    return Manuscript(
        html.page(title, closed()),
        latex.document(title, closed()).text if source.warnings else source.text,
        {
            f"{block.stem}.{extension}": image
            for section in sections
            for block in section.blocks
            if isinstance(block, Figure)
            for extension, image in block.images.items()
        },
        closed(),
        tuple(warnings),
        results,
        max(codes),
    )


def _contents(
    results: Results, names: Names, illustrator: Illustrator
) -> Iterator[tuple[str, Content]]:
    """Each section's name, with a function that makes its blocks or the reason for its absence."""

    def of(
        result: Result | Absent, blocks: Callable[[Names, Illustrator, Result], Iterable[Block]]
    ) -> Content:
        return result if isinstance(result, Absent) else partial(blocks, names, illustrator, result)

    yield "model", partial(model.model, names)
    if len(results.scenario.main_compartments) > model.MOST_DRAWN:
        yield "diagram", Absent(Message("output.diagram_too_large", most=model.MOST_DRAWN))
    elif illustrator.wanted:
        yield "diagram", partial(model.diagram, names, illustrator)
    yield "parameters", partial(parameters.parameters, names, illustrator, results.differs_from_fit)
    if isinstance(rests := results.equilibria, Absent):
        yield from (("R0", rests), ("equilibria", rests))
    else:
        reasons = {run.reproduction.reason if run.R0 is None else None for run in rests.runs}
        if len(reasons) == 1 and (reason := reasons.pop()):
            yield "R0", Absent(Message("output.no_r0_section", reason=reason))
        else:
            yield "R0", partial(equilibria.reproduction, names, rests.runs, rests.at)
        yield "equilibria", partial(equilibria.equilibria, names, rests.runs, rests.at)
    yield "stability", of(results.stability, stability.stability)
    yield "invariance", of(results.invariance, lambda own, _, x: invariance.invariance(own, x))
    yield "sensitivity", of(results.sensitivity, sensitivity.sensitivity)
    yield (
        "trajectories",
        of(results.simulation, partial(trajectories.trajectories, remarks=results.remarks)),
    )
    if results.fit:
        yield "fit", of(results.fit, fit.fit)
    if results.forecast:
        yield "forecast", of(results.forecast, forecast.forecast)
    if results.control:
        yield "control", of(results.control, control.control)
    if results.sweep:
        yield "sweep", of(results.sweep, sweep.sweep)


def _shortfalls(results: Results) -> dict[str, Absent]:
    """The failures of the commands that have results to show all the same, by section."""
    reasons = {}
    if results.control and not isinstance(results.control, Absent):
        reasons["control"] = control_failure(results.control)
    if results.sweep and not isinstance(results.sweep, Absent):
        failure = sweep_failure(results.sweep, "fracflu sweep")
        reasons["sweep"] = failure and failure.reworded(failure.replace("\n  ", ". "))
    return {name: Absent(text, NumericalError.exit_code) for name, text in reasons.items() if text}


def _built(content: Content) -> tuple[list[Block], Absent | None]:
    """The blocks up to any failure, so that a figure that cannot be drawn costs no table."""
    if isinstance(content, Absent):
        return [], content
    blocks: list[Block] = []
    return blocks, attempt(lambda: blocks.extend(content()))


def _section(name: str, blocks: list[Block], absent: Absent | None = None) -> ReportSection:
    if not absent:
        return ReportSection(name, TITLES[name], DONE, None, blocks)
    status = FAILED if absent.exit_code else NOT_APPLICABLE
    return ReportSection(name, TITLES[name], status, absent.reason, blocks)
