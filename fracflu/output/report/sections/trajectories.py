"""The trajectories and their peaks."""

from collections.abc import Iterator, Sequence

from fracflu.analysis.simulate.command import Simulation
from fracflu.messages.message import Message
from fracflu.output.report.blocks import Block, Paragraph, Rounded, Text, prose, table
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.naming import Names
from fracflu.output.simulate.tables import draw

_CAPTIONS: dict[str, Text] = {
    "trajectories_case": "The trajectories of one case, at each order.",
    "trajectories": "The trajectories.",
    "together": "The compartments of each run together.",
    "phase": "A phase portrait.",
}


def trajectories(
    names: Names, illustrator: Illustrator, result: Simulation, remarks: Sequence[Message]
) -> Iterator[Block]:
    """The figures of the trajectories, and their peaks, and why any seems at odds with R0."""
    scenario = result.scenario
    yield from illustrator.figures(draw(result), _CAPTIONS)
    yield table(
        ["Peaks, and final values after ", Rounded(scenario.times[-1], 10), f" {scenario.unit}."],
        ["Quantity", *names.run_header, "Peak", "Time of peak", "Date of peak", "Final value"],
        [
            [
                "" if place else names.of(name),
                *names.run_cells(run),
                Rounded(run.summary[f"peak_{name}"]),
                Rounded(run.summary[f"peak_time_{name}"], 5),
                run.peak_dates.get(name) or "",
                Rounded(run.summary[f"final_{name}"]),
            ]
            for name in scenario.plot.compartments or scenario.quantities
            for place, run in enumerate(result.runs)
        ],
    )
    yield from (Paragraph(prose(remark)) for remark in remarks)
