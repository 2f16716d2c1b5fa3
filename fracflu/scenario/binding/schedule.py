"""When interventions start and end, when pulses strike, and what a pulse does to the state."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fracflu import limits
from fracflu.arrays import Floats
from fracflu.errors import InputError, Key
from fracflu.messages.message import Message
from fracflu.model.changes import Change
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import Chain, Name, Node, Number

Values = Mapping[str, float]
SAME_TIME = 1e-13  # relative; sums such as 3 × 0.1 and 0.3 differ by rounding alone
ROUNDING = 1e-9  # of the people whom a pulse moves


class Movement(NamedTuple):
    """People who move at an instant: a share of the source, or else a number."""

    source: str | None
    target: str | None
    amount: Node  # of the state just before
    is_share: bool
    key: Key

    @property
    def people(self) -> Node:
        return Chain("*", (self.amount, Name(self.source or ""))) if self.is_share else self.amount


class Intervention(NamedTuple):
    """Changes that hold from `start` until `end`, or for good if it is None; or a pulse then."""

    start: Node
    end: Node | None
    changes: tuple[Change, ...]
    key: Key
    every: Node | None = None
    pulse: tuple[Movement, ...] = ()

    @property
    def nodes(self) -> list[Node]:
        amounts = (part.amount for parts in (self.changes, self.pulse) for part in parts)
        return [*filter(None, (self.start, self.end, self.every)), *amounts]

    def timing(self, values: Values) -> tuple[float, float, float]:
        """Its first start and end, and the time after which it repeats, which may be infinite."""
        first = (*self.key, "at" if self.pulse else "start")
        start = evaluate(self.start, values, first)
        end = evaluate(self.end, values, (*self.key, "end")) if self.end else math.inf
        every = evaluate(self.every, values, (*self.key, "every")) if self.every else math.inf
        if start < 0:
            raise InputError(Message("scenario.negative_start", start=start), key=first)
        if end < start or (end == start and isinstance(self.end, Number)):
            cause = Message("scenario.end_not_after_start", end=end, start=start)
            raise InputError(cause, key=(*self.key, "end"))
        if every <= 0:
            raise InputError(Message("seasons.bad_repeat", every=every), key=(*self.key, "every"))
        if self.end and end - start > every * (1 + SAME_TIME):
            cause = Message("seasons.repeats_overlap", length=end - start, every=every)
            raise InputError(cause, key=(*self.key, "every"))
        return start, end, every


class Timeline(NamedTuple):
    """The stretches of a run in which nothing changes abruptly."""

    ends: list[float]
    active: list[tuple[int, ...]]  # the interventions in force in each
    pulses: dict[int, list[Intervention]]  # by the stretch that they end; −1 is for t = 0


def timeline(
    interventions: Sequence[Intervention],
    timings: Sequence[tuple[float, float, float]],
    corners: Sequence[Floats],
    horizon: float,
) -> Timeline:
    """Cut a run at each start and end of an intervention, and at the `corners` of tables."""
    if not corners and not any(one.every or one.pulse for one in interventions):
        starts = sorted({0.0, *(t for timing in timings for t in timing if t < horizon)})
        active = [tuple([i for i, (a, b, _) in enumerate(timings) if a <= t < b]) for t in starts]
        return Timeline([*starts[1:], horizon], active, {})
    spans, room = [], limits.CHANGES
    for one, (start, end, every) in zip(interventions, timings, strict=True):
        count = 1 + int(max(0.0, horizon * (1 + SAME_TIME) - start) // every)
        if (room := room - count) < 0:
            cause = Message("seasons.too_many_changes", most=limits.CHANGES)
            raise InputError(cause, key=(*one.key, "every"))
        spans.append(np.add.outer([start, end], np.arange(count) * every if one.every else [0.0]))
    cuts = np.unique(np.concatenate([*corners, *(span.ravel() for span in spans)]))
    cuts = cuts[(cuts > 0) & (cuts < horizon * (1 - SAME_TIME))]
    ends = np.append(cuts[np.diff(cuts, prepend=0.0) > SAME_TIME * cuts], horizon)
    middles = ends - np.diff(ends, prepend=0.0) / 2
    active_in: list[list[int]] = [[] for _ in ends]
    pulses: dict[int, list[Intervention]] = {}
    for index, (one, span) in enumerate(zip(interventions, spans, strict=True)):
        if one.pulse:
            times = span[0][span[0] <= horizon * (1 + SAME_TIME)]
            for stretch in np.searchsorted([0.0, *ends], times * (1 - 2 * SAME_TIME)).tolist():
                pulses.setdefault(stretch - 1, []).append(one)
            continue
        begun, over = (np.searchsorted(edge, middles, "right") for edge in span)
        for stretch in np.flatnonzero(begun > over).tolist():
            active_in[stretch].append(index)
    return Timeline(ends.tolist(), [*map(tuple, active_in)], pulses)


def jump(
    pulses: Sequence[Intervention], names: Sequence[str], values: Values, t: float, y: Floats
) -> Floats:
    """What these pulses add to the state. Each acts on what the one before it has left."""
    total = np.zeros(len(y))
    for pulse in pulses:
        before = y + total
        known = {**values, **dict(zip(names, before.tolist(), strict=True))}
        change, turnover = np.zeros(len(y)), np.zeros(len(y))
        for transfer in pulse.pulse:
            amount = evaluate(transfer.amount, known, transfer.key)
            if transfer.source and not 0 <= amount <= (1 if transfer.is_share else math.inf):
                cause = Message("seasons.bad_move", is_share=transfer.is_share, amount=amount)
                raise InputError(cause, key=transfer.key)
            people = evaluate(transfer.people, known, transfer.key)
            for name, sign in ((transfer.source, -1), (transfer.target, 1)):
                if name:
                    change[names.index(name)] += sign * people
                    turnover[names.index(name)] += abs(people)
        for i in np.flatnonzero((before >= 0) & (before + change < 0)).tolist():
            if before[i] + change[i] < -ROUNDING * turnover[i]:
                lack = {"name": names[i], "taken": -change[i], "present": before[i], "t": t}
                raise InputError(Message("seasons.pulse_exceeds_people", **lack), key=pulse.key)
            change[i] = -before[i]
        total += change
    return total
