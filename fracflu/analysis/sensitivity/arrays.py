"""Local indices with strata: of totals, and by whole arrays."""

from collections.abc import Mapping
from dataclasses import replace

from fracflu.model.language.expression import Chain, Name, Node, Number, names_in, substitute
from fracflu.scenario.binding.case import Case
from fracflu.scenario.scenario import Scenario

MOST_ELEMENTS = 400  # of an array whose elements get indices of their own, each with its check

Indices = dict[str, dict[str, float] | None]


def large_arrays(case: Case, most: int = MOST_ELEMENTS) -> list[str]:
    arrays = case.strata.gathered(case.parameters)
    return [name for name in arrays if len(case.strata.elements(name)) > most]


def with_large_arrays_scaled(scenario: Scenario) -> Scenario:
    """The scenario in which each large array is its numbers, times one parameter of its name."""
    cases = {case: _scaled(case) for case in scenario.cases}
    runs = tuple(replace(run, case=cases[run.case]) for run in scenario.runs)
    return replace(scenario, cases=tuple(cases.values()), runs=runs)


def _scaled(case: Case) -> Case:
    if case.is_seasonal or not (arrays := large_arrays(case)):
        return case
    meanings: dict[str, Node] = {}
    for name, node in case.regime().definitions.items():
        if (array := case.strata.array_of.get(name)) in arrays:
            meanings[name] = Chain("*", (Name(array), substitute(node, meanings)))

    def put_in(nodes: Mapping[str, Node]) -> dict[str, Node]:
        return {n: substitute(node, meanings) for n, node in nodes.items() if n not in meanings}

    return replace(
        case,
        model=case.model.substituted(meanings),
        parameters=put_in(case.parameters) | dict.fromkeys(arrays, Number(1.0)),
        initial=put_in(case.initial),
        keys={**case.keys, **dict.fromkeys(arrays, ("parameters",))},
        outputs=(),
    )


def with_wholes(
    case: Case, indices: Indices, values: dict[str, float]
) -> tuple[Indices, dict[str, float]]:
    """Put the totals at equilibrium before their elements, and the arrays before theirs.

    An array's index is the sum of its elements', and a total's their mean, weighted by size.
    """
    strata, totals = case.strata, dict[str, list[str]]()
    for quantity in values:
        kind, _, name = quantity.partition("_")
        if name in strata.array_of:
            totals.setdefault(f"{kind}_{strata.array_of[name]}", []).append(quantity)
    sizes = {total: sum(values[x] for x in own) for total, own in totals.items()}
    rows = {quantity: row for quantity, row in indices.items() if row}
    means = {
        total: {p: sum(values[x] * rows[x][p] for x in own) / sizes[total] for p in rows[own[0]]}
        for total, own in totals.items()
    }
    # An element that is defined through another of its array moves with that one already.
    members: dict[str, list[str]] = {}
    for name, node in case.parameters.items():
        array = strata.array_of.get(name, name)
        if array not in map(strata.array_of.get, names_in(node)):
            members.setdefault(array, []).append(name)

    def by_array(row: dict[str, float]) -> dict[str, float]:
        own = {array: names for array, names in members.items() if array in row or names[0] in row}
        return {a: row[a] if a in row else sum(row[x] for x in own[a]) for a in own} | row

    ordered: Indices = {"R0": None, **means} | indices
    return {name: row and by_array(row) for name, row in ordered.items()}, values | sizes
