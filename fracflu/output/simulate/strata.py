"""What a run with strata comes to: the totals, then the levels, with the cases side by side."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from fracflu.analysis.simulate.command import Simulation, Trajectory
from fracflu.scenario.scenario import Scenario

MOST_CASES = 6  # side by side
MOST_ELEMENTS = 20  # that are listed beside the totals
PEAK, PEAK_TIME, FINAL = "peak", "peak_time", "final"


class Measure(NamedTuple):
    """One number of the summary, in each case."""

    quantity: str
    kind: str  # PEAK, PEAK_TIME or FINAL
    values: list[float]


def listed_quantities(scenario: Scenario) -> list[str]:
    """The totals, and the elements of the outputs or else of the infected, if those are few."""
    strata, main = scenario.strata, scenario.main_quantities
    if not strata:
        return [*main]
    outputs = [name for name in strata.results if name not in scenario.main_compartments]
    for arrays in (outputs, scenario.main_infected):
        own = [x for name in arrays if strata.results[name] for x in strata.columns(name)]
        if 0 < len(own) <= MOST_ELEMENTS:
            return [*main, *own]
    return [*main]


def is_side_by_side(scenario: Scenario) -> bool:
    return bool(scenario.strata) and 1 < len(scenario.cases) <= MOST_CASES


def by_order(result: Simulation) -> Iterator[tuple[Sequence[Trajectory], list[Measure]]]:
    """For each order, the run of each case and the measures by which to compare them.

    A peak at the start or the end says nothing that the initial and final values do not.
    """
    scenario, step = result.scenario, len(result.scenario.orders)
    ends = (scenario.cases[0].transient, scenario.times[-1])
    for runs in (result.runs[first::step] for first in range(step)):
        measures = []
        for name in listed_quantities(scenario):
            turns = any(run.summary[f"{PEAK_TIME}_{name}"] not in ends for run in runs)
            for kind in (PEAK, PEAK_TIME, FINAL) if turns else (FINAL,):
                measures.append(
                    Measure(name, kind, [run.summary[f"{kind}_{name}"] for run in runs])
                )
        yield runs, measures
