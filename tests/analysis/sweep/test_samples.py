"""Samples made in blocks, against SciPy's made whole."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import stats
from support import scalar

import fracflu
from fracflu.analysis.sensitivity.sobol import SaltelliSample
from fracflu.analysis.sweep import design, samples
from fracflu.analysis.sweep.command import plan_sweep

ENGINES = {"sobol": stats.qmc.Sobol, "lhs": stats.qmc.LatinHypercube}


def planned(method, size, dimensions):
    names = [f"p{i}" for i in range(dimensions)]
    sample = {"method": method, "size": size, "seed": 5, "ranges": {n: [0, 1] for n in names}}
    parameters = dict.fromkeys(names, 1)
    data = scalar("+".join(names), 1, parameters=parameters, time={"end": 1})
    return plan_sweep(fracflu.load(data | {"sweep": {"sample": sample}}), None)


@pytest.mark.parametrize("method", ENGINES)
def test_the_points_are_scipys_in_whatever_order_they_are_read(method, monkeypatch):
    monkeypatch.setattr(design, "BLOCK_ROWS", 37)
    monkeypatch.setattr(samples, "MOST_STRATA", 300)
    plan, whole = planned(method, 512, 3), ENGINES[method](3, rng=5).random(512)
    for first in (333, 0, 38, 511):
        assert_array_equal(np.vstack([c.values for c in plan.chunks(first)]), whole[first:])
    assert_array_equal(plan.design.columns([2, 0]), whole[:, [2, 0]])


@pytest.mark.parametrize(("method", "size"), [("sobol", 10**7), ("lhs", 400_000)])
def test_a_large_sample_is_never_whole_in_memory(method, size, monkeypatch):
    monkeypatch.setattr(samples, "MOST_STRATA", 2**20)
    plan = planned(method, size, 64)
    tracemalloc.start()
    try:
        last = plan.design.points(size - 10, size)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert last.shape == (10, 64)
    assert peak < size * 64 * 8 / 4


@pytest.mark.parametrize("share", [1, 0.7])
def test_a_hypercubes_ranks_among_the_runs_that_finished(share, monkeypatch):
    monkeypatch.setattr(samples, "MOST_STRATA", 100)
    sample, kept = samples.LatinHypercube(200, 3, 1), np.random.default_rng(0).random(200) < share
    expected = stats.rankdata(sample.rows(0, 200)[kept], axis=0)
    assert_array_equal(np.vstack(list(sample.ranks(kept))), expected)


def test_saltellis_rows():
    sample = SaltelliSample(np.array([[1, 2, 3, 4], [5, 6, 7, 8]]))
    rows = [[1, 2], [5, 6], [3, 4], [7, 8], [3, 2], [7, 6], [1, 4], [5, 8]]
    assert sample.rows(0, sample.size).tolist() == rows
