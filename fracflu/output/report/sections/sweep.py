"""The sweep."""

from collections.abc import Iterator

from fracflu.analysis.sweep.command import Sweep
from fracflu.messages.phrases import counted
from fracflu.output.content import Figures
from fracflu.output.report.blocks import Block, Paragraph, Rounded, table
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.naming import Names


def sweep(names: Names, illustrator: Illustrator, result: Sweep) -> Iterator[Block]:
    """The size of the sweep, what it varies, and its figures."""

    def draw() -> Figures:
        from fracflu.output.sweep.figures import figures

        yield from figures(result)

    yield Paragraph(
        f"The sweep has {counted(result.total, 'run')}, of which {result.failed or 'none'} failed. "
        "The command fracflu sweep writes a row for each."
    )
    yield table(
        "What the sweep varies.",
        ["Quantity", "From", "To", "Scale"],
        [
            [
                names.factor(varied.factor.label),
                *(
                    (varied.factor.calendar and varied.factor.calendar.day_of(end)) or Rounded(end)
                    for end in (varied.values.min(), varied.values.max())
                ),
                "logarithmic" if varied.log else "",
            ]
            for varied in result.plan.design.varied
        ],
    )
    yield from illustrator.figures(draw(), {"": "The results of the sweep."})
