"""The forecast, and its scores."""

from collections.abc import Iterator

from fracflu.analysis.forecast.results import Forecast
from fracflu.output.content import Table
from fracflu.output.forecast.tables import all_notes, draw, is_replay, latest_table, score_table
from fracflu.output.report.blocks import Block, Paragraph, prose, table
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.naming import Names
from fracflu.output.terminal import shown


def forecast(names: Names, illustrator: Illustrator, result: Forecast) -> Iterator[Block]:
    """The latest forecast or the scores of a replay, the fans, and what they rest on."""
    if not is_replay(result):
        yield _table("The forecast.", latest_table(result))
    if result.scores and result.scores.targets:
        caption = "Weighted interval scores against the final counts, of which lower is better."
        yield _table(caption, score_table(result))
    yield Paragraph(prose(*all_notes(result)))
    caption = "The counts, with the forecasts as fans."
    if len(result.latest) < len(result.forecasts):
        caption += " Of those that overlap, only some are drawn."
    yield from illustrator.figures(draw(result), {"": caption})


def _table(caption: str, own: Table) -> Block:
    header = [title[:1].upper() + title[1:] for title in own.header]
    return table(caption, header, [[*map(shown, row)] for row in own.rows])
