"""The commands' figures as blocks of a report."""

from collections.abc import Mapping
from dataclasses import dataclass

from fracflu.output.content import Figures
from fracflu.output.report.blocks import Figure, Text, spans
from fracflu.scenario.scenario import Scenario

PREFIX = "report_"  # so that they replace no figure of another command in the same folder


@dataclass(frozen=True)
class Illustrator:
    """Draws the figures of a report, or none if they are not `wanted`."""

    scenario: Scenario
    wanted: bool

    def figures(self, drawn: Figures, captions: Mapping[str, Text | None]) -> list[Figure]:
        """The figures as blocks, each with the first caption whose key starts its stem.

        A caption of None leaves the figure out. `drawn` should be a generator, so that it is drawn
        in the shared style, and only if figures are wanted.
        """
        if not self.wanted:
            return []
        from fracflu.output.drawing import style

        found: dict[str, Figure] = {}

        def captioned() -> Figures:
            for stem, figure in drawn:
                caption = next(text for key, text in captions.items() if stem.startswith(key))
                if caption is not None:
                    style.drop_title(figure, self.scenario.title)
                    if own := " ".join(figure.get_suptitle().replace(r"\$", "$").split()):
                        caption = [*spans(caption), f" ({own})"]
                    found[stem] = Figure(caption, PREFIX + stem, {}, figure.get_figwidth())
                    yield stem, figure

        for stem, extension, image in style.images(captioned, ["png", *self.scenario.plot.formats]):
            found[stem].images[extension] = image
        return list(found.values())
