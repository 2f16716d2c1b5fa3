"""Runs with the same results, which tables and figures show once."""

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, TypeVar

from fracflu.output.terminal import shown
from fracflu.scenario.scenario import Scenario

if TYPE_CHECKING:
    from fracflu.analysis.sensitivity.command import Sensitivity
    from fracflu.analysis.sensitivity.local_indices import RunSensitivity

AnyRun = TypeVar("AnyRun")


def alike(
    scenario: Scenario, runs: Sequence[AnyRun], key: Callable[[AnyRun], object]
) -> Iterator[tuple[str, list[AnyRun]]]:
    """Group the runs that have equal keys, each group with a heading that names its runs."""
    groups: dict[object, list[int]] = {}
    for index, run in enumerate(runs):
        groups.setdefault(key(run), []).append(index)
    for indices in groups.values():
        orders = shown(", ".join(scenario.runs[i].order.label for i in indices))
        name = scenario.runs[indices[0]].case.name
        case = f"case {shown(name)}, " if len(scenario.cases) > 1 else ""
        yield f"== {case}{scenario.symbols['order']} = {orders} ==", [runs[i] for i in indices]


def distinct_indices(result: "Sensitivity") -> list[tuple[str, list["RunSensitivity"]]]:
    """Group the runs that have the same sensitivity indices, as `alike` does."""

    def key(run: "RunSensitivity") -> object:
        # With waiting times, orders may differ in R0, or in why it is lacking, and not in indices.
        return run.case, repr(run.indices), run.R0, run.R0_reason

    return list(alike(result.scenario, result.runs, key))
