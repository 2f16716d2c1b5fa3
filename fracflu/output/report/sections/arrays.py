"""The values of a model with strata: vectors in tables by level, and matrices as pictures."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from fracflu.model.changes import Change
from fracflu.model.language.parser import parse
from fracflu.model.strata import Shape, stratum_of
from fracflu.output.content import Figures, file_stems
from fracflu.output.report.blocks import Block, Math, Rounded, Span, Text, table
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.indices import IndexedPrinter
from fracflu.output.report.naming import Names
from fracflu.scenario.binding.case import Case
from fracflu.scenario.binding.schedule import Intervention, Movement
from fracflu.scenario.scenario import Scenario
from fracflu.scenario.schema.tables import ArraySection

MOST_COLUMNS, MOST_PICTURES = 7, 6
MOST_LISTED = 6  # values in one cell


def as_written(scenario: Scenario, case: Case, part: str) -> list[tuple[str, object]]:
    """The last that the model, the scenario or the case gives to each name under a key."""
    owners = scenario.written_model, scenario.written, scenario.written.cases.get(case.name)
    return [*{n: x for owner in owners for n, x in getattr(owner, part, {}).items()}.items()]


def array_cells(names: Names, case: Case, name: str, values: Mapping[str, float]) -> list[Text]:
    """The definition of an array, and its one value or else the range of its values."""
    scenario, elements = names.scenario, names.scenario.strata.elements(name)
    given = dict(
        as_written(scenario, case, "initial" if elements[0] in case.initial else "parameters")
    )
    has_exceptions = any(key != name and key.startswith(f"{name}_") for key in given)
    is_formula = isinstance(source := given.get(name), str) and not has_exceptions
    by = "by " + " and ".join(map(stratum_of, scenario.strata.shapes[name]))
    definition: Text = Math(IndexedPrinter(scenario).expression(str(source))) if is_formula else by
    if isinstance(source, float) and not has_exceptions:
        definition = ""
    if not case.regime().timed.isdisjoint(elements):
        return [definition, ["varies with ", Math("t")]]
    return [definition, _extent([values[element] for element in elements])]


def _extent(values: Sequence[float]) -> Text:
    low, high = Rounded(min(values), 7), Rounded(max(values), 7)
    return low if low == high else [low, " to ", high]


def by_level(
    names: Names, illustrator: Illustrator, case: Case, values: Mapping[str, float]
) -> Iterator[Block]:
    """The arrays that are not the same throughout, at the start of the first run."""
    strata = names.scenario.strata
    arrays = {
        name: own
        for name in strata.gathered([*case.parameters, *case.initial])
        if np.ptp(own := [values[element] for element in strata.elements(name)])
    }
    for stratum, levels in strata.levels.items():
        vectors = [name for name in arrays if strata.shapes[name] == (stratum,)]
        for first in range(0, len(vectors), MOST_COLUMNS):
            shown = vectors[first:][:MOST_COLUMNS]
            rows: list[list[Text]] = [
                [level, *(Rounded(arrays[name][index], 7) for name in shown)]
                for index, level in enumerate(levels)
            ]
            yield table(
                f"Values by {stratum}.", [stratum, *(_title(names, x) for x in shown)], rows
            )
    pictured = [name for name in arrays if len(strata.shapes[name]) == 2][:MOST_PICTURES]
    for name, stem in zip(pictured, file_stems(pictured), strict=True):
        drawn = _picture(names.scenario, f"array_{stem}", name, strata.shapes[name], arrays[name])
        caption: list[Span] = [_title(names, name), ", with its first index down the rows."]
        yield from illustrator.figures(drawn, {"": caption})


def _title(names: Names, name: str) -> Math:
    return Math(names.of(name).latex + ("(0)" if name in names.scenario.main_compartments else ""))


def _picture(
    scenario: Scenario, stem: str, name: str, shape: Shape, values: list[float]
) -> Figures:
    from fracflu.output.drawing import style
    from fracflu.output.simulate.level_figures import level_axis

    figure, (axes,) = style.panels(1, "", size=(4.4, 3.6))
    matrix = np.reshape(values, scenario.strata.sizes(shape))
    image = axes.imshow(matrix, aspect="auto", interpolation="nearest")
    for axis, own, place in zip(
        (axes.yaxis, axes.xaxis), map(stratum_of, shape), ("first", "second"), strict=True
    ):
        level_axis(
            axis, f"{own} ({place} index)", [*map(style.literal, scenario.strata.levels[own])]
        )
    if max(map(len, scenario.strata.levels[stratum_of(shape[1])])) > 3:
        axes.tick_params(axis="x", labelrotation=90 if len(axes.get_xticks()) > 5 else 0)
    axes.grid(False)
    for (row, column), value in np.ndenumerate(matrix) if max(matrix.shape) <= MOST_LISTED else ():
        colour = "black" if value > (matrix.min() + matrix.max()) / 2 else "white"
        axes.text(column, row, f"{value:.4g}", color=colour, ha="center", va="center")
    figure.colorbar(image, label=style.pretty(name))
    yield stem, figure


def case_rows(names: Names, case: Case, values: Mapping[str, float]) -> Iterator[list[Text]]:
    """What a case sets for itself, as it is written."""
    scenario, printer = names.scenario, IndexedPrinter(names.scenario)
    for part in ("parameters", "initial"):
        for name, source in getattr(scenario.written.cases.get(case.name), part, {}).items():
            (own,) = scenario.strata.readings(name, scenario.strata.shapes)
            numbers = [values[element] for element in scenario.strata.names(*own)]
            symbol = Math(printer.expression(name) + ("(0)" if part == "initial" else ""))
            definition = Math(printer.expression(source, name)) if isinstance(source, str) else ""
            is_listed = isinstance(source, ArraySection) and len(numbers) <= MOST_LISTED
            value = ", ".join(f"{x:.7g}" for x in numbers) if is_listed else _extent(numbers)
            is_timed = not case.regime().timed.isdisjoint(scenario.strata.names(*own))
            yield [
                case.name,
                symbol,
                definition,
                ["varies with ", Math("t")] if is_timed else value,
            ]


def written_interventions(scenario: Scenario, case: Case) -> Iterator[Intervention]:
    """The case's interventions, with the changes to arrays that were written for them."""
    own = getattr(scenario.written.cases.get(case.name), "interventions", None)
    sections = [
        *scenario.written_model.interventions,
        *(scenario.written.interventions if own is None else own),
    ]
    for bound, section in zip(case.interventions, sections, strict=True):
        changes = [
            Change(name, amounts is section.scale, parse(amount), ())
            for amounts in (section.set, section.scale)
            for name, amount in amounts.items()
        ]
        moves = [
            Movement(x.source, x.target, parse(x.share or x.count or 0.0), x.share is not None, ())
            for x in section.move
        ]
        moves += [Movement(None, name, parse(x), False, ()) for name, x in section.add.items()]
        yield bound._replace(changes=tuple(changes), pulse=tuple(moves))
