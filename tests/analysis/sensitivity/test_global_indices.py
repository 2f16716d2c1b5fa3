"""Sobol indices and PRCC, against analytic values and independent implementations."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from scipy import stats
from support import REFERENCE, read_csv, scalar

import fracflu
from fracflu.analysis.sensitivity.prcc import prcc
from fracflu.analysis.sensitivity.sobol import sobol_indices


def study(formula, ranges, **section):
    """Of a model whose final value is the formula's."""
    data = scalar("0", formula, parameters=dict.fromkeys(ranges, 1), time={"end": 1})
    data["sensitivity"] = {"global": {"ranges": ranges, "of": "final_y", **section}}
    return fracflu.sensitivity(fracflu.load(data)).global_indices


def ishigami(**section):
    return study(
        "20 + sin(a) + 7*sin(b)^2 + 0.1*c^4*sin(a)", {n: ["-pi", "pi"] for n in "abc"}, **section
    )


def test_ishigami():
    alone_a, alone_b = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8
    together = 0.01 * math.pi**8 * (1 / 18 - 1 / 50)
    parts = {"a": (alone_a, alone_a + together), "b": (alone_b, alone_b), "c": (0, together)}
    result = ishigami(size=2048)
    assert result.warnings == ()
    for name, index in result.runs[0].indices["final_y"].items():
        for key, part in zip(("first", "total"), parts[name], strict=True):
            exact = part / (alone_a + alone_b + together)
            assert index[key] == approx(exact, abs=0.03)
            assert index[f"{key}_low"] < exact < index[f"{key}_high"]


def test_sobol_estimators_are_scipys():
    outputs = np.random.default_rng(0).normal(5, 1, (5, 64))
    given = {
        "f_A": outputs[:1].copy(),
        "f_B": outputs[1:2].copy(),
        "f_AB": outputs[2:, None].copy(),
    }
    theirs, ours = stats.sobol_indices(func=given, n=64), sobol_indices(outputs, 0)
    assert_allclose([ours["first"], ours["total"]], [theirs.first_order, theirs.total_order])


def test_prcc_against_the_inverse_of_the_rank_correlation_matrix():
    x = np.random.default_rng(0).random((200, 3))
    y = np.exp(3 * x[:, 0]) - 4 * x[:, 1] + np.random.default_rng(1).normal(size=200)
    precision = np.linalg.inv(stats.spearmanr(x, y).statistic)
    expected = -precision[3, :3] / np.sqrt(precision[3, 3] * np.diag(precision)[:3])
    indices, _ = prcc(np.array_split(stats.rankdata(x, axis=0), 3), y)
    assert_allclose(indices["prcc"], expected)
    assert (
        list(indices["p_value"] < 0.05)
        == list(indices["prcc_low"] * indices["prcc_high"] > 0)
        == [1, 1, 0]
    )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ishigami(size=16), "too small to trust"),
        (lambda: ishigami(size=512, method="prcc"), "use method: sobol"),
        (lambda: study("sqrt(a) + b", {"a": [-0.1, 1], "b": [0, 1]}, size=64), "runs failed"),
        (lambda: study("1 + 0*a", {"a": [0, 1]}, size=8), "does not vary"),
    ],
)
def test_doubts_are_put_in_words(make, words):
    assert any(words in warning for warning in make().warnings)


@pytest.mark.parametrize(("method", "key", "value"), [("sobol", "total", 1), ("prcc", "prcc", 1)])
def test_the_order_is_a_factor_like_any_other(cli, write, method, key, value):
    section = {"method": method, "size": 512, "ranges": {"beta": [80, 160], "alpha": [0.7, 1]}}
    path = write({"model": "sirc", "sensitivity": {"global": section}})
    document = cli("sensitivity", path, "--json", "-o", "o", "-j", 1).json
    assert document["global"]["R0"]["beta"][key] == approx(value, abs=0.02)
    assert document["global"]["R0"]["alpha"][key] == approx(0, abs=1e-12)
    assert document["global"]["peak_I"]["alpha"][key] > 0
    assert "global_sensitivity.png" in document["files"]
    assert len(read_csv("o/global_sensitivity.csv")) == 4


def test_a_seasonal_model_has_global_indices_without_being_frozen():
    section = {"global": {"size": 8, "ranges": {"theta": [100, 130]}}}
    result = fracflu.sensitivity(
        fracflu.load(REFERENCE / "seasonal.yaml", {"sensitivity": section})
    )
    assert result.runs[0].indices["R0"]["theta"] < 0
    assert list(result.global_indices.runs[0].indices) == ["R0", "peak_I"]
