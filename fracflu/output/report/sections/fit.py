"""The fit to data."""

from collections.abc import Iterator

from fracflu.analysis.fit.results import Estimation, Fit
from fracflu.messages.phrases import counted
from fracflu.model.memory.derivative import KINDS
from fracflu.output.fit import holdout, ranking
from fracflu.output.fit.tables import draw, findings, omission
from fracflu.output.report.blocks import (
    R0,
    Block,
    Items,
    Math,
    Paragraph,
    Rounded,
    Text,
    prose,
    table,
)
from fracflu.output.report.drawing import Illustrator
from fracflu.output.report.naming import Names

_CAPTIONS: dict[str, Text] = {
    "fit": "The data and the fitted curve, with its 95% band.",
    "residuals": "The residuals of the fit.",
    "profiles": "The profile of each estimate. Its interval ends where it crosses the threshold.",
    "ranking": "The fit under each kind of memory.",
}
NOISE = {"normal": "normal", "poisson": "Poisson", "negative_binomial": "negative binomial"}


def fit(names: Names, illustrator: Illustrator, result: Fit) -> Iterator[Block]:
    """The data, the estimates, the test of memory, any forecasts' scores, and the figures."""
    section = result.scenario.section.fit
    assert section
    yield Paragraph(
        f"The model was fitted to {counted(result.observations, 'observation')} by maximum "
        f"likelihood, with {NOISE[section.noise]} noise."
    )
    yield Items([line.strip() for line in result.observed.description.splitlines()])
    if result.ranking:
        yield from _ranking(names, result)
    fits: list[Estimation] = [result, result.memory.ordinary] if result.memory else [result]
    header: list[Text] = [
        "",
        "Estimate",
        "95% interval",
        ["With ", names.order, " = 1"],
        "95% interval",
    ]
    yield table(
        "The estimates, with profile-likelihood intervals.",
        header[: 1 + 2 * len(fits)],
        _rows(names, fits),
    )
    yield Paragraph(" ".join(findings(result)))
    if memory := result.memory:
        opening = "The likelihood-ratio statistic against order 1 is "
        yield Paragraph(
            [opening, Rounded(memory.statistic, 4), f"{omission(memory)}. ", *prose(memory.verdict)]
        )
    if result.holdout:
        yield table(
            f"Forecasts of the last {counted(len(result.holdout.t), 'row')}, which were not "
            "fitted. A lower score is better.",
            ["Forecast", "Weighted interval score", "Inside the 95% interval"],
            [
                [prose(label), Rounded(own.wis, 5), f"{own.coverage:.0%}"]
                for label, own in holdout.scored(result)
            ],
        )
    yield from illustrator.figures(draw(result), _CAPTIONS)


def _interval(ends: tuple[float, float] | None) -> Text:
    return [Rounded(ends[0], 5), " to ", Rounded(ends[1], 5)] if ends else "not identified"


def _rows(names: Names, fits: list[Estimation]) -> Iterator[list[Text]]:
    def row(title: Text, values: list[float], digits: int) -> list[Text]:
        return [title, *(cell for value in values for cell in (Rounded(value, digits), ""))]

    for name in fits[0].estimates:
        cells: list[Text] = [names.factor(name)]
        for e in (one.estimates.get(name) for one in fits):
            ends = (e.low, e.high) if e and e.identified else None
            cells += [Rounded(e.value, 5), _interval(ends)] if e else [Rounded(1), "held"]
        yield cells
    if fits[0].R0 is not None:
        cells = [R0]
        for one in fits:
            cells += [Rounded(one.R0, 5), _interval(one.R0_interval if one.R0_identified else None)]
        yield cells
    yield row("Log-likelihood", [one.log_likelihood for one in fits], 6)
    yield row("AIC", [one.aic for one in fits], 6)
    for name in fits[0].rmse:
        series = f" of {name}" if len(fits[0].rmse) > 1 else ""
        yield row("RMSE" + series, [one.rmse[name] for one in fits], 4)
        yield row([Math("R^{2}"), series], [one.r_squared[name] for one in fits], 4)


def _ranking(names: Names, result: Fit) -> Iterator[Block]:
    keys = ["aic", "delta_aic", *result.orders, "R0", *(["wis"] if result.holdout else [])]
    titles: dict[str, Text] = {
        "aic": "AIC",
        "delta_aic": "Above the best",
        "R0": R0,
        "wis": "Holdout score",
    }
    yield table(
        "The kinds of memory, from the best fit to the worst.",
        ["Memory", *(titles.get(key) or names.factor(key) for key in keys), "Why there is no fit"],
        [
            [
                KINDS[kind].title.removeprefix("the ") if kind in KINDS else kind,
                *(Rounded(row[key], 5) for key in keys),
                row["reason"] or "",
            ]
            for row in ranking.entries(result)
            for kind in [row["derivative"]]
        ],
    )
    yield Paragraph(ranking.conclusion(result))
