"""What `report` writes and prints: its files, its JSON, and a line for each section."""

from pathlib import Path
from typing import Any

from fracflu.analysis.report.command import Absent, Results
from fracflu.analysis.stability.command import Stability
from fracflu.messages.message import Message
from fracflu.output.content import Presentation, Table, with_details
from fracflu.output.control import tables as control
from fracflu.output.equilibria import tables as equilibria
from fracflu.output.fit import tables as fit
from fracflu.output.forecast import tables as forecast
from fracflu.output.report.blocks import FAILED, NOT_APPLICABLE
from fracflu.output.report.command import Manuscript
from fracflu.output.sensitivity import tables as sensitivity
from fracflu.output.simulate import tables as simulate
from fracflu.output.stability import tables as stability
from fracflu.output.sweep import tables as sweep
from fracflu.output.terminal import wrapped


def present(paper: Manuscript) -> Presentation:
    """The page, the LaTeX and the figures, with the status of each section."""
    keys = ("name", "title", "status", "reason")
    omitted: dict[str, list[str]] = {}
    for section in (s for s in paper.sections if s.status == NOT_APPLICABLE):
        omitted.setdefault(section.reason or "", []).append(section.title)
    rows = [[section.title, section.status.replace("_", " ")] for section in paper.sections]
    failures = [f"{s.title}: {s.reason}" for s in paper.sections if s.status == FAILED]
    return Presentation(
        "report",
        paper.results.scenario,
        content={
            "sections": [{key: getattr(s, key) for key in keys} for s in paper.sections],
            "remarks": paper.results.remarks,
            "results": _contents(paper.results),
        },
        tables={},
        screen=[
            Table(["section", "status"], rows),
            wrapped(f"{', '.join(titles)}: {reason}." for reason, titles in omitted.items()),
            *([wrapped(remarks)] if (remarks := paper.results.remarks) else []),
        ],
        warnings=paper.warnings,
        texts={"report.html": paper.html, "report.tex": paper.latex},
        images=paper.figures,
        exit_code=paper.exit_code,
        failure=with_details(Message("output.report_part_failed"), failures) if failures else None,
    )


def _contents(results: Results) -> dict[str, dict[str, Any]]:
    """The results of each command, as that command's own JSON document has them."""
    found = {}
    if not isinstance(results.simulation, Absent):
        found["simulate"] = simulate.present(results.simulation).content
    if isinstance(results.equilibria, Stability):
        found["stability"] = stability.present(results.equilibria).content
    elif not isinstance(results.equilibria, Absent):
        found["equilibria"] = equilibria.present(results.equilibria).content
    if not isinstance(results.sensitivity, Absent):
        found["sensitivity"] = sensitivity.present(results.sensitivity).content
    if results.fit and not isinstance(results.fit, Absent):
        found["fit"] = fit.present(results.fit, Path()).content
    if results.forecast and not isinstance(results.forecast, Absent):
        found["forecast"] = forecast.present(results.forecast).content
    if results.control and not isinstance(results.control, Absent):
        found["control"] = control.present(results.control).content
    if results.sweep and not isinstance(results.sweep, Absent):
        found["sweep"] = sweep.content(results.sweep)
    return found
