"""The fits under several kinds of memory, from the best to the worst."""

from typing import Any

from fracflu.analysis.fit.results import Fit
from fracflu.output.content import Table
from fracflu.output.terminal import shown

CLOSE = 2.0  # in AIC


def entries(result: Fit) -> list[dict[str, Any]]:
    """The results under each kind of memory, by their keys in the JSON document."""
    return [
        {
            "derivative": one.derivative,
            "aic": one.aic,
            "delta_aic": fit and abs(round(fit.aic - result.aic, 3)),
            "alpha": fit.estimates["alpha"].value if fit and "alpha" in fit.estimates else None,
            "R0": fit and fit.R0,
            "wis": fit and fit.holdout and fit.holdout.wis,
            "reason": one.reason or None,
            **{n: fit and fit.orders[n] for n in result.orders if n != "alpha"},
        }
        for one in result.ranking
        for fit in [one.fit]
    ]


def table(result: Fit) -> Table:
    """The rows of ranking.csv."""
    rows = entries(result)
    return Table([*rows[0]], [[*row.values()] for row in rows])


def screen(result: Fit) -> list[Table | str]:
    """The ranking and its conclusion for the terminal, or nothing if there is no ranking."""
    if not (rows := entries(result)):
        return []
    titles = {
        "aic": "AIC",
        "delta_aic": "above the best",
        **{n: n for n in result.orders},
        "R0": "R0",
    }
    titles |= {"wis": "holdout score"} if result.holdout else {}
    cells = [[row["derivative"], *(shown(row[key], 6) for key in titles)] for row in rows]
    return [Table(["derivative", *titles.values()], cells), conclusion(result)]


def conclusion(result: Fit) -> str:
    """Say which kind of memory the results are for, and whether its lead means anything."""
    rows = entries(result)
    sentence = f"The results below are for {rows[0]['derivative']}, which has the lowest AIC."
    if result.memory and all(row[name] == 1 for row in rows for name in result.orders):
        sentence = (
            f"Every kind fits best at order 1. The results below are for {rows[0]['derivative']}."
        )
    elif len(rows) > 1 and rows[1]["aic"] is not None and rows[1]["delta_aic"] < CLOSE:
        sentence += f" A lead of less than {CLOSE:g} is no evidence for it."
    return sentence
