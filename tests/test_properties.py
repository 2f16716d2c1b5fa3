"""Random epidemic models: no answer depends on how one is written, and simulation agrees.

scripts/properties.py runs the same checks on as many models as you like.
"""

import math
from collections import Counter

import numpy as np
import pytest
from pytest import approx
from random_models import CHANGES, random_model, rewritten
from support import solved

import fracflu
from fracflu.analysis.equilibria.command import find_equilibria
from fracflu.analysis.equilibria.states import roots
from fracflu.analysis.sensitivity.local_indices import local_indices
from fracflu.analysis.stability.command import classified

NUDGE = 1e-5  # of each compartment


def hurry(patch):
    """Symbolic work on 16 digits may be slow, and the search then takes over."""
    patch.setattr(roots, "EXACT_SECONDS", 0.5)


def answers(model):
    """Those of `stability` and of `sensitivity`, with the equilibria found only once."""
    found, systems = find_equilibria(fracflu.load(model.data()), None, formulas=False)
    with np.errstate(all="ignore"):
        return classified(found.runs[0], systems[0]), local_indices(found.runs, systems)[0]


def withheld(run, indexed):
    """How many answers there are of each kind, and how many failed a run-time check."""
    indices = [index for row in indexed.indices.values() for index in (row or {}).values()]
    refuted = sum("central difference" in warning for warning in indexed.warnings)
    return Counter(
        {
            "R0": 1,
            "R0 withheld": run.R0 is None,
            "lists": 1,
            "lists withheld": any("R0" not in warning for warning in run.warnings),
            "verdicts": len(run.equilibria),
            "verdicts withheld": sum(not len(e.eigenvalues) for e in run.equilibria),
            "indices": len(indices),
            "indices withheld": sum(map(math.isnan, indices)) * bool(refuted),
        }
    )


def require_same_answers(model, other, speed, size, ours, theirs):
    (run, indexed), (other_run, other_indexed) = ours, theirs
    assert run.R0 is not None, run.reproduction.reason
    assert other_run.R0 == approx(run.R0, rel=1e-9), other_run.reproduction.reason
    assert other_run.warnings == run.warnings == ()
    assert len(other_run.equilibria) == len(run.equilibria)
    for e, twin in zip(run.equilibria, other_run.equilibria, strict=True):
        assert (twin.kind, twin.verdict, twin.isolated) == (e.kind, e.verdict, e.isolated)
        state = {name: twin.state[name] / size for name in e.state}
        assert state == approx(e.state, rel=1e-7, abs=0, nan_ok=True)
        assert len(twin.eigenvalues) == len(e.eigenvalues) > 0
        for value in e.eigenvalues:
            gap = np.abs(twin.eigenvalues / speed - value).min()
            assert gap <= 1e-6 * abs(value) + 1e-9 * np.abs(e.eigenvalues).max()
    for quantity, row in indexed.indices.items():
        same = [name for name in row if name != other.split]
        if other.split:  # one side of a flow may then move alone, which only R0 is sure to survive
            same = [name for name in same if not math.isnan(other_indexed.indices[quantity][name])]
        found = {name: other_indexed.indices[quantity][name] for name in same}
        assert found == approx({name: row[name] for name in same}, rel=1e-6, abs=1e-8), quantity
    assert set(model.parameters) <= set(other_indexed.indices["R0"])


def require_simulation_to_agree(model, equilibrium):
    """Move a few people from the largest compartment to each, and watch."""
    rates = equilibrium.eigenvalues.real
    if equilibrium.verdict == "inconclusive":
        return
    rest = dict(zip(equilibrium.state, equilibrium.y.tolist(), strict=True))
    total, donor = sum(rest[name] for name in model.people), max(model.people, key=rest.get)
    scales = {name: rest[name] or 1e-3 * total for name in model.people}
    start = rest | {name: rest[name] + NUDGE * scale for name, scale in scales.items()}
    start[donor] -= NUDGE * sum(scales.values())
    end = 40 / abs(rates.max())
    run = solved(model.data() | {"initial": start, "time": {"end": end, "points": 201}})
    distance = np.max([np.abs(run[n] - rest[n]) / scale for n, scale in scales.items()], axis=0)
    if equilibrium.verdict == "stable":
        assert distance[-1] < 0.1 * NUDGE
    else:
        assert distance.max() > 100 * NUDGE


def check_model(seed, changes=None):
    """By default with each change made or not at the toss of a coin."""
    model = random_model(seed)
    changes = changes or [name for name in CHANGES if model.chance(0.6)]
    other, speed, size = rewritten(model, changes)
    ours, theirs = answers(model), answers(other)
    require_same_answers(model, other, speed, size, ours, theirs)
    for equilibrium in ours[0].equilibria:
        require_simulation_to_agree(model, equilibrium)
    return withheld(*ours) + withheld(*theirs)


@pytest.mark.parametrize("seed", [*range(22), 355, 1825, 3657])
def test_a_random_model_under_several_changes(seed, monkeypatch):
    hurry(monkeypatch)
    check_model(seed)


@pytest.mark.parametrize(("seed", "change"), list(enumerate(CHANGES, 100)))
def test_a_random_model_under_one_change(seed, change, monkeypatch):
    hurry(monkeypatch)
    check_model(seed, [change])
