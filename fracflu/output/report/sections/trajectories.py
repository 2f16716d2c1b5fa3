"""The trajectories and their peaks."""

from collections.abc import Iterator, Sequence

from fracflu.analysis.simulate.command import Simulation
from fracflu.messages.message import Message
from fracflu.output.content import file_stems
from fracflu.output.report.blocks import Block, Paragraph, Rounded, Span, Text, prose, table
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.naming import Names
from fracflu.output.simulate.seasons import outcome, season_rows
from fracflu.output.simulate.strata import by_order, is_side_by_side, listed_quantities
from fracflu.output.simulate.tables import draw

MOST_DRAWN = 32
_CAPTIONS: dict[str, Text] = {
    "trajectories_case": "The trajectories of one case, at each order.",
    "trajectories": "The trajectories.",
    "together": "The compartments of each run together.",
    "phase": "A phase portrait.",
    "orbit": "An orbit diagram: the peak of each season after the transient.",
}


def trajectories(
    names: Names, illustrator: Illustrator, result: Simulation, remarks: Sequence[Message]
) -> Iterator[Block]:
    """The figures of the trajectories, and their peaks, and why any seems at odds with R0."""
    scenario = result.scenario
    strata, others = [*scenario.strata.levels], ", added up over the other strata"
    levels = {
        f"by_{stem}": f"By {name}{others if strata[1:] else ''}."
        for name, stem in zip(strata, file_stems(strata), strict=True)
    }
    yield from illustrator.figures(
        draw(result, MOST_DRAWN), _CAPTIONS | dict(sorted(levels.items(), reverse=True))
    )
    if (
        len(scenario.main_quantities) > MOST_DRAWN
        and illustrator.wanted
        and not scenario.plot.compartments
    ):
        yield Paragraph(
            f"Only the first {MOST_DRAWN} quantities are drawn; plot.compartments chooses others."
        )
    yield from _cases(names, result) if is_side_by_side(scenario) else [_peaks(names, result)]
    yield from _seasons(names, result)
    yield from (Paragraph(prose(remark)) for remark in (*result.notes, *remarks))


def _cases(names: Names, result: Simulation) -> Iterator[Block]:
    scenario = result.scenario
    rows: list[list[Text]] = [
        [
            names.order_value(runs[0].alpha) if len(scenario.orders) > 1 else "",
            names.summary(f"{kind}_{quantity}"),
            *map(Rounded, values),
        ]
        for runs, measures in by_order(result)
        for quantity, kind, values in measures
    ]
    end: list[Span] = [Rounded(scenario.times[-1], 10), f" {scenario.unit}"]
    caption = ["The cases compared, after ", *end, ". A symbol with no index is a total."]
    yield table(caption, [names.order, "Measure", *(case.name for case in scenario.cases)], rows)


def _peaks(names: Names, result: Simulation) -> Block:
    scenario = result.scenario
    return table(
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
            for name in scenario.plot.compartments or listed_quantities(scenario)
            for place, run in enumerate(result.runs)
        ],
    )


def _seasons(names: Names, result: Simulation) -> Iterator[Block]:
    verdicts: list[list[Text]] = [
        [*names.run_cells(run), Rounded(own.period, 10), Rounded(own.judged_from), outcome(own)]
        for run in result.runs
        if (own := run.seasons())
    ]
    if verdicts:
        header: list[Text] = [*names.run_header, "Period", "Judged from", "Outcome"]
        yield table("The long run.", header, verdicts)
    peaks: list[list[Text]] = [
        [
            *(names.case_cell(case), names.order_value(alpha), names.of(name), str(number)),
            *(Rounded(height), Rounded(time, 6), date[0] if date else ""),
        ]
        for case, alpha, name, number, _, height, time, *date in season_rows(result, is_brief=True)
    ]
    if peaks:
        header = [*names.run_header, "Quantity", "Season", "Peak", "Time of peak", "Date of peak"]
        yield table("The peaks of the last seasons.", header, peaks)
