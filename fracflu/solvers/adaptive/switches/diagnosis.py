"""What went wrong with a model's switches, in words."""

import math
from collections.abc import Iterator

import numpy as np

from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.solvers.adaptive.state import Record, Records
from fracflu.solvers.adaptive.switches.edges import value_at
from fracflu.solvers.adaptive.switches.tape import FLOOR, TapeArrays, inner_switches
from fracflu.solvers.jit import EntryPoint
from fracflu.solvers.problem import ChatterError, SwitchedField, out_of_steps

SMOOTHING = 1e-4  # the width of the suggested tanh, as a share of the size of its argument
STEPS_PER_REVERSAL = 200  # a switch that reverses more often than this has used up the steps
EMPTY = 1e-6  # of a component's peak


def switch_failure(
    field: SwitchedField, tape: TapeArrays, clock: Record, equations: Records, thrown_back: bool
) -> NumericalError:
    """The error for a run that ran out of steps or kept throwing a switch back."""
    t, attempts = float(clock["origin"] + clock["age"]), int(clock["attempts"])
    reversals = tape.switches["reversals"] * tape.switches["jumps"]
    culprit = int(tape.search["target"][0] if thrown_back else reversals.argmax())
    if thrown_back or reversals[culprit] * STEPS_PER_REVERSAL > attempts:
        # A corner cannot chatter, but it may hold the edge of a jump, as in sign(max(0, x)).
        for k in np.flatnonzero(tape.switches["jumps"]).tolist():
            if k == culprit or culprit in inner_switches(tape, k):
                smooth_form = field.smooth_form(k, _width(tape, equations, k, t))
                cause = Message(
                    "solver.chatters", switch=field.text(k), t=t, smooth_form=smooth_form
                )
                return ChatterError(cause, time=t)
    return out_of_steps(t, max(attempts, int(clock["timed_edges"])))


def _width(tape: TapeArrays, equations: Records, index: int, t: float) -> float:
    """A power of ten that is small beside the terms of the switch's argument."""
    if tape.switches["kind"][index] == FLOOR:
        return SMOOTHING
    now, peak = np.abs(equations["y"]), np.maximum(equations["peak"], -equations["lowest"])
    tape.paths["start"] = tape.paths["end"] = equations["y"]
    tape.paths["allowed"] = np.where(now > EMPTY * peak, now, peak)
    tape.coefficients[:] = 0
    tape.search["start"], tape.search["span"] = t, 0
    size = _propagate(tape, index)
    return float(10.0 ** round(math.log10(SMOOTHING * size))) if size > 1e-290 else SMOOTHING


@EntryPoint
def _propagate(tape: TapeArrays, index: int) -> float:
    """Σ |∂g/∂yᵢ|·allowedᵢ, for the switch's argument g."""
    switch = tape.switches[index]
    value_at(tape, switch, 0.0)
    size: float = tape.terms[switch.argument].allowed
    return size


def switch_warnings(field: SwitchedField, tape: TapeArrays) -> Iterator[Message]:
    """Warn of edges that were too close to tell apart, and of any that may have been missed."""
    search = tape.search[0]
    if search["narrow_at"]:
        switch = field.text(int(search["narrow_switch"]))
        yield Message("solver.edges_too_close", t=search["narrow_at"], switch=switch)
    for k in np.flatnonzero(tape.switches["unsure"] & tape.switches["jumps"]).tolist():
        yield Message("solver.switch_unsure", switch=field.text(k))
