"""What happens to the state between two segments: a pulse, or the end of the transient."""

import numpy as np

from fracflu.arrays import Floats
from fracflu.solvers.adaptive.state import Record, Work
from fracflu.solvers.problem import Segment

SAME_TIME = 1 - 1e-13  # ends of segments this close are one
ON_PULSE = 1 - 2e-15  # an output this close before a pulse was meant to be on it


def apply_pulse(segment: Segment, clock: Record, work: Work, times: Floats, values: Floats) -> None:
    """Add the jump to y and to the constant of the integral equation. The memory of f is kept."""
    assert segment.pulse
    equations = work.equations
    jump = segment.pulse(equations["y"].copy())
    equations["y"] += jump
    equations["base"] = np.where(equations["memoryless"], equations["y"], equations["base"] + jump)
    equations["peak_time"][equations["y"] > equations["peak"]] = segment.end
    equations["peak"] = np.maximum(equations["peak"], equations["y"])
    equations["lowest"] = np.minimum(equations["lowest"], equations["y"])
    done = np.searchsorted(times, segment.end / SAME_TIME, "right")
    values[np.searchsorted(times, ON_PULSE * segment.end) : done] = equations["y"]
    clock["next_output"] = max(clock["next_output"], done)


def cut_at(pieces: list[tuple[Segment, float]], t: float) -> list[tuple[Segment, float]]:
    """The segments, each with its first step, with one that ends at t or as good as that."""
    i = next(i for i, (segment, _) in enumerate(pieces) if segment.end >= SAME_TIME * t)
    segment, first_step = pieces[i]
    if SAME_TIME * segment.end <= t:
        return pieces
    before = segment._replace(end=t, pulse=None)
    return [*pieces[:i], (before, first_step), (segment, 0.0), *pieces[i + 1 :]]


def forget_peaks(work: Work, t: float) -> list[float]:
    """Seek the peaks afresh from the present state, and return that."""
    work.equations["peak"], work.equations["peak_time"] = work.equations["y"], t
    return [*work.equations["y"].tolist()]
