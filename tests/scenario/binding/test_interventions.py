"""Many interventions at once, against the parameter's value worked out by hand."""

import math

import numpy as np
import pytest
from pytest import approx
from support import scalar, solved

import fracflu
from fracflu.model import regime


def nested(count, change):
    """Each starts after the one before and ends before it."""
    return [{"start": i + 1, "end": 2 * count - i, **change(i)} for i in range(count)]


def growth(k, interventions):
    time = {"end": 2 * len(interventions) + 1, "points": 2}
    data = scalar("k", 0, interventions=interventions, time=time, alpha=1)
    data["model"]["parameters"] = {"k": k, "c": 0.5}
    return data


def test_the_largest_number_needs_no_definition_for_each(monkeypatch):
    sizes, ordered = [], regime.in_dependency_order
    monkeypatch.setattr(
        regime, "in_dependency_order", lambda d, keys: sizes.append(len(d)) or ordered(d, keys)
    )
    factors = [1 - i / 1e6 for i in range(1000)]
    (run,) = fracflu.load(growth(2, nested(1000, lambda i: {"scale": {"k": factors[i]}}))).runs
    depths = [*range(1000), *range(1000, -1, -1)]
    values = [segment.constants[0] for segment in run.problem.segments]
    assert values == [math.prod([2, *factors[:depth]]) for depth in depths]
    assert max(sizes) < 5


def test_sets_and_scales_apply_in_their_order():
    changes = [
        {"scale": {"k": "1 + c"}},
        {"set": {"k": "k + c"}},
        {"scale": {"c": 4}},
        {"set": {"k": 7}},
        {"scale": {"k": "k"}},
    ]
    rising = [2, 3, 3.5, 8, 7]
    assert solved(growth(2, nested(5, changes.__getitem__)))["y"][-1] == approx(
        2 * sum(rising) + 49
    )


def test_many_factors_on_a_parameter_that_depends_on_time():
    count = 150
    run = solved(growth("1 + t", nested(count, lambda _: {"scale": {"k": 0.99}})))
    starts = np.arange(2 * count + 1)
    depths = np.minimum(starts, starts[::-1])
    assert run["y"][-1] == approx(np.sum((1.5 + starts) * 0.99**depths), rel=1e-7)


@pytest.mark.parametrize(("amount", "words"), [("1/(c - 0.5)", "by zero"), (1e308, "too large")])
def test_a_fault_names_its_own_intervention(amount, words):
    interventions = [{"start": 1, "scale": {"k": x}} for x in (2, amount, 2)]
    with pytest.raises(fracflu.InputError, match=rf"interventions\.1\.scale\.k: .*{words}"):
        fracflu.load(growth(2, interventions))
