"""What the interventions in force do to the definitions of the parameters."""

from collections import ChainMap, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from math import isinf
from typing import NamedTuple

from fracflu.errors import Key
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import (
    TIME,
    Call,
    Chain,
    Name,
    Node,
    Number,
    names_in,
    substitute,
)

# The most constant factors in a row that stay apart in the machine code of a parameter that
# depends on time. More are multiplied together first, or each count would be compiled anew.
MOST_FACTORS = 8


@dataclass(frozen=True, eq=False)
class Change:
    """What an intervention does to one parameter."""

    parameter: str
    scales: bool  # or else it sets
    amount: Node
    key: Key

    @cached_property
    def reads(self) -> frozenset[str]:
        return frozenset(names_in(self.amount))


Amounts = dict[Change, float]


class ChangeSequence(NamedTuple):
    """Constant changes of one parameter. A loop applies them, as a definition each is slow."""

    start: str | None  # the name of the value before them; None for 1
    changes: Sequence[Change]

    def value(self, values: Mapping[str, float], affected: set[str], amounts: Amounts) -> float:
        """The parameter's value after all the changes.

        `amounts` keeps, for other regimes, each amount that reads no `affected` parameter.
        """
        value = values[self.start] if self.start else 1.0
        for change in self.changes:
            if change.reads and not affected.isdisjoint(change.reads):
                known = ChainMap({change.parameter: value}, values)  # type: ignore[arg-type]
                amount = evaluate(change.amount, known, change.key)
            elif (kept := amounts.get(change)) is None:
                amount = amounts[change] = evaluate(change.amount, values, change.key)
            else:
                amount = kept
            value = value * amount if change.scales else amount
            if isinf(value):
                evaluate(Number(value), values, change.key)  # which refuses it
        return value


class ChangedParameters:
    """The parameters' definitions with the changes applied.

    A changed parameter's own definition moves to a new name, and it is defined from that.
    """

    def __init__(
        self, parameters: Mapping[str, Node], keys: Mapping[str, Key], changes: Sequence[Change]
    ) -> None:
        self.definitions, self.keys = dict(parameters), dict(keys)
        self.baseline = {name: name for name in parameters}  # where each own definition stands
        self.series: dict[str, ChangeSequence] = {}  # their definitions only list what they read
        self.changes: dict[str, list[Change]] = defaultdict(list)
        for change in changes:
            self.changes[change.parameter].append(change)
        self._timed = _timed(parameters, self.changes) if changes else set()
        for name, own in self.changes.items():
            self._apply(name, own)

    def _apply(self, name: str, changes: list[Change]) -> None:
        before = self.baseline[name] = self._move(name, 0)
        replaced = _last_replacement(changes)
        first = replaced or 0
        if replaced is None and not self._timed.isdisjoint(names_in(self.definitions[name])):
            constant = 0
        else:
            constant = self._first_timed(name, changes, first)
        if constant > first:
            start = before if replaced is None else None
            self._define_series(name, ChangeSequence(start, changes[first:constant]))
        for count, step in _steps(changes, constant, self._timed):
            before, amount = self._move(name, count), f"{name} change {count}"
            if len(step) > 1:
                self._define_series(amount, ChangeSequence(None, step))
            else:
                self.definitions[amount] = substitute(step[0].amount, {name: Name(before)})
            self.definitions[name] = (
                Chain("*", (Name(before), Name(amount))) if step[0].scales else Name(amount)
            )
            self.keys[name] = self.keys[amount] = step[-1].key

    def _first_timed(self, name: str, changes: list[Change], first: int) -> int:
        """The index of the change that makes it depend on time, or else their number."""
        if name not in self._timed:
            return len(changes)
        others = self._timed - {name}
        return next((i for i in range(first, len(changes)) if changes[i].reads & others), first)

    def _move(self, name: str, count: int) -> str:
        before = f"{name} before {count}"
        self.definitions[before], self.keys[before] = self.definitions[name], self.keys[name]
        if name in self.series:
            self.series[before] = self.series.pop(name)
        return before

    def _define_series(self, name: str, series: ChangeSequence) -> None:
        last = series.changes[-1]
        reads = filter(None, (series.start, *sorted(_reads(series.changes) - {last.parameter})))
        self.definitions[name] = Call("series", tuple(map(Name, reads)))
        self.series[name], self.keys[name] = series, last.key


def _reads(changes: Sequence[Change]) -> set[str]:
    return set[str]().union(*[change.reads for change in changes if change.reads])


def _last_replacement(changes: Sequence[Change]) -> int | None:
    """The index of the last change that makes no use of the parameter's value before it."""
    for change in reversed(changes):
        if not (change.scales or change.parameter in change.reads):
            return changes.index(change)
    return None


def _timed(parameters: Mapping[str, Node], changes: Mapping[str, list[Change]]) -> set[str]:
    """Time, and the parameters that depend on it after the changes."""
    reads = {name: set(names_in(node)) for name, node in parameters.items()}
    for name, own in changes.items():
        replaced = _last_replacement(own)
        reads[name] = _reads(own[replaced:]) | (reads[name] if replaced is None else set())
    timed = {TIME}
    while more := {name for name, read in reads.items() if read & timed} - timed:
        timed |= more
    return timed


def _steps(
    changes: list[Change], first: int, timed: Collection[str]
) -> Iterator[tuple[int, list[Change]]]:
    """The changes from `first` on, numbered, with a long row of constant factors as one step."""
    for are_factors, group in groupby(
        changes[first:], lambda change: change.scales and change.reads.isdisjoint(timed)
    ):
        row = list(group)
        steps = [row] if are_factors and len(row) > MOST_FACTORS else [[change] for change in row]
        yield from enumerate(steps, first)
        first += len(steps)
