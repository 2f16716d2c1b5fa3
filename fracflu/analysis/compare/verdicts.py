"""R0, the equilibria and their verdicts, held against those in a baseline's folder."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from fracflu.analysis.equilibria.command import find_equilibria
from fracflu.analysis.equilibria.results import RunEquilibria
from fracflu.analysis.stability.command import ClassifiedEquilibrium, classified
from fracflu.analysis.sweep.plan import SETTINGS
from fracflu.data.trajectories import RunKey, run_key
from fracflu.data.verdicts import StoredVerdicts, from_document, from_table, read_document
from fracflu.messages.message import Message
from fracflu.scenario.scenario import Scenario

COMMANDS = ("equilibria", "stability")
# The keys of a scenario on which R0 and the verdicts depend.
_SETTINGS = [key for key in SETTINGS if key not in ("time", "solver", "outputs")]


class VerdictCheck(NamedTuple):
    guarded: tuple[str, ...] = ()  # of "R0", "equilibria" and "verdicts"
    changed: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()


def check_verdicts(scenario: Scenario, folder: Path, rtol: float, atol: float) -> VerdictCheck:
    """Work out again whatever the folder holds of them, at the time that it was taken at."""
    simulated = read_document(folder / "simulate.json") if _holds_verdicts(folder) else {}
    guarded, changed, warnings = [], [], []

    @cache
    def analysed(at: float | None, has_verdicts: bool) -> Sequence[RunEquilibria]:
        if has_verdicts:
            scenario.refuse_if_vast("stability")
        found, systems = find_equilibria(scenario, at, formulas=False)
        return [*map(classified, found.runs, systems)] if has_verdicts else found.runs

    for name, document, tables in _sources(folder):
        if not _is_same_scenario(document, simulated):
            warnings.append(Message("compare.other_scenario", path=folder / name))
            continue
        for stored in filter(None, tables):
            has_verdicts = any(verdict for run in stored.values() for _, verdict in run.equilibria)
            guarded += ["R0", "equilibria", *(["verdicts"] if has_verdicts else [])]
            for run, now in zip(
                scenario.runs, analysed(document.get("at"), has_verdicts), strict=True
            ):
                if old := stored.pop(run_key(run.case.name, run.order.each), None):
                    changed += [text.about(run.label) for text in _changes(old, now, rtol, atol)]
                elif now.equilibria:  # a table has no row for a run without any
                    changed.append(Message("compare.baseline_lacks_run", run=run.label))
            labels = (f"case {case}, alpha {'/'.join(orders)}" for case, orders in stored)
            changed += [Message("compare.scenario_lacks_run", run=label) for label in labels]
    return VerdictCheck((*dict.fromkeys(guarded),), (*dict.fromkeys(changed),), (*warnings,))


def _holds_verdicts(folder: Path) -> bool:
    return any((folder / f"{name}.json").is_file() for name in (*COMMANDS, "report"))


def _sources(
    folder: Path,
) -> Iterator[tuple[str, dict[str, Any], list[dict[RunKey, StoredVerdicts]]]]:
    """For each command: its document's name, that document, and the runs in each of its files."""
    for command in COMMANDS:
        document = read_document(path := folder / f"{command}.json")
        tables = [from_table(table)] if (table := path.with_suffix(".csv")).is_file() else []
        yield path.name, document, [from_document(document, path), *tables]
    report = read_document(path := folder / "report.json")
    for command in COMMANDS if isinstance(report.get("results"), dict) else ():
        if isinstance(part := report["results"].get(command), dict):
            yield path.name, report | part, [from_document(part, path)]


def _is_same_scenario(document: dict[str, Any], other: dict[str, Any]) -> bool:
    """False if both say what they were made from and differ, as after a run with --set."""
    first, second = document.get("scenario"), other.get("scenario")
    if not (isinstance(first, dict) and isinstance(second, dict)):
        return True
    return all(first.get(key) == second.get(key) for key in _SETTINGS)


def _changes(
    old: StoredVerdicts, now: RunEquilibria, rtol: float, atol: float
) -> Iterator[Message]:
    if old.R0 is None or now.R0 is None:
        is_same = old.R0 is now.R0
    else:
        is_same = abs(now.R0 - old.R0) <= max(atol, rtol * max(now.R0, old.R0))
    if not is_same:
        value, baseline = ("none" if x is None else f"{x:.12g}" for x in (now.R0, old.R0))
        yield Message("compare.r0_changed", value=value, baseline=baseline)
    kinds, old_kinds = [point.kind for point in now.equilibria], [k for k, _ in old.equilibria]
    if kinds != old_kinds:
        kinds, old_kinds = kinds or ["none"], old_kinds or ["none"]
        yield Message("compare.equilibria_changed", kinds=kinds, baseline=old_kinds)
        return
    for number, (point, (kind, was)) in enumerate(zip(now.equilibria, old.equilibria, strict=True)):
        if was and isinstance(point, ClassifiedEquilibrium) and was != point.verdict:
            which = {"number": number + 1, "kind": kind}
            yield Message("compare.verdict_changed", **which, verdict=point.verdict, baseline=was)
