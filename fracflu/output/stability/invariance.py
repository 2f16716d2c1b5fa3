"""Positivity, bounds and well-posedness, as JSON and on the terminal."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from fracflu.analysis.invariance.claims import Invariance
from fracflu.messages.message import Message
from fracflu.output.content import Cell, Table
from fracflu.output.terminal import shown, wrapped
from fracflu.scenario.scenario import Scenario

MOST_ARGUMENTS = 8


def invariance_content(found: Invariance) -> dict[str, Any]:
    """The entry `invariance` of a run."""
    numbers = ("lipschitz", "ulam_hyers", "log10_ulam_hyers", "contraction_until")
    return {
        "positivity": found.positivity,
        "faces": {name: formula.text for name, formula in found.faces.items()},
        "violation": found.violation and found.violation._asdict(),
        "bounds": [
            {"total": x.total.text, "formula": x.formula.text, "value": x.value, "start": x.start}
            for x in found.bounds
        ],
        **{key: getattr(found, key) for key in numbers},
        "arguments": found.arguments,
    }


def main_arguments(found: Invariance) -> list[Message]:
    """The arguments, without most of the bounds if there are many populations."""
    own = [*found.arguments]
    if (left := len(own) - MOST_ARGUMENTS) > 1:
        own[3 : 3 + left] = [Message("invariance.further_bounds", count=left)]
    return own


def ulam_hyers_text(found: Invariance) -> str:
    """The constant, as a power of ten if it is too large for a float."""
    power = found.log10_ulam_hyers or 0.0
    if found.ulam_hyers is None:
        return f"10^{power:.6g}" if math.isfinite(power) else "beyond 10^(1e308)"
    return f"{found.ulam_hyers:.4g}"


def invariance_screen(
    scenario: Scenario, runs: Sequence[tuple[float | str, Invariance]]
) -> Iterator[Table | str]:
    """The claims of some orders of one case. Those that share their arguments share a block."""
    blocks: dict[tuple[Message, ...], list[tuple[float | str, Invariance]]] = {}
    for alpha, found in runs:
        blocks.setdefault(found.arguments, []).append((alpha, found))
    order = scenario.symbols["order"]
    for own in blocks.values():
        which = f", at {order} = {', '.join(shown(x) for x, _ in own)}" if len(blocks) > 1 else ""
        first = own[0][1]
        lines = [f"Positivity, bounds and well-posedness{which}"]
        lines += [f"  the rate of {n} where {n} = 0: {x.text}" for n, x in first.faces.items()]
        yield "\n".join([*lines, wrapped([f"  {text}" for text in main_arguments(first)])])
        if first.log10_ulam_hyers is not None:
            rows: list[list[Cell]] = [
                [alpha, ulam_hyers_text(x), shown(x.contraction_until, 3)] for alpha, x in own
            ]
            yield Table([order, "Ulam-Hyers constant", "a contraction up to t"], rows)
