"""An order for each compartment, and rates that are raised to their own equation's order."""

import numpy as np
import pytest
import yaml
from pymittagleffler import mittag_leffler
from pytest import approx
from scipy import stats
from support import read_csv

import fracflu
from fracflu.analysis.fit.likelihood.noise import Poisson

DECAYS = {
    "model": {
        "compartments": ["x", "y"],
        "parameters": {"k": 0.3},
        "equations": {"x": "-k^alpha_x*x", "y": "-k^α_y*y"},
    },
    "initial": {"x": 1, "y": 1},
    "time": {"end": 20},
}
T = np.arange(1.0, 21)


def decay(order, t=T, k=0.3):
    return mittag_leffler(-((k * t) ** order), order, 1.0).real


@pytest.fixture
def observed(write):
    def make(x, y, estimate, base=DECAYS, observe=None):
        noise = np.random.default_rng(1).normal(0, 1e-4, (2, len(T)))
        rows = np.column_stack((T, x + noise[0], y + noise[1])).tolist()
        file = write("day,x,y\n" + "\n".join(",".join(map(repr, r)) for r in rows), "data.csv")
        data = {"file": str(file), "time": "day"}
        observe = observe or {"x": "x", "y": "y"}
        return base | {"fit": {"data": data, "observe": observe, "estimate": estimate}}

    return make


def test_a_rate_takes_the_order_of_its_own_equation():
    mixed, common = fracflu.simulate(
        fracflu.load(DECAYS, {"alpha": [{"x": 0.6, "y": 0.9}, 0.7]})
    ).runs
    for run, orders in ((mixed, (0.6, 0.9)), (common, (0.7, 0.7))):
        for name, order in zip("xy", orders, strict=True):
            assert run[name] == approx(decay(order, run.t), rel=1e-7)


def test_r0_follows_each_order():
    model = {
        "compartments": ["S", "I"],
        "infected": ["I"],
        "parameters": {"b": 0.8, "g": 0.2, "recovery_rate": "g^alpha_I"},
        "equations": {"S": "1 - S - b^alpha_S*S*I", "I": "b^alpha_I*S*I - recovery_rate*I"},
        "new_infections": {"I": "b^alpha_I*S*I"},
    }
    data = {"model": model, "initial": {"S": 1, "I": 0.1}, "time": {"end": 1}}
    data["alpha"] = [{"S": 0.9, "I": 0.5}, 0.8]
    assert [run.R0 for run in fracflu.equilibria(fracflu.load(data)).runs] == approx([2, 4**0.8])
    swept = fracflu.sweep(fracflu.load(data | {"sweep": {"grid": {"alpha.I": [0.25, 1]}}}))
    assert swept["R0"] == approx([4**0.25, 4] * 2)


def test_two_orders_are_recovered_and_written_back(cli, write, observed, tmp_path):
    estimate = {"k": [0.01, 2], "alpha.x": [0.4, 1], "alpha.y": [0.4, 1]}
    outcome = cli("fit", write(observed(decay(0.6), decay(0.9), estimate)), "--json", "-o", "out")
    for name, truth in {"k": 0.3, "alpha.x": 0.6, "alpha.y": 0.9}.items():
        found = outcome.json["estimates"][name]
        assert found["value"] == approx(truth, abs=5e-4)
        assert found["low"] < found["value"] < found["high"]
    assert outcome.json["memory"]["supported"]
    assert "alpha.x = 0.6" in outcome.json["memory"]["verdict"]
    (orders,) = yaml.safe_load((tmp_path / "out/fitted.yaml").read_text())["alpha"]
    assert orders == approx({"x": 0.6, "y": 0.9}, abs=5e-4)


def test_alpha_is_the_order_of_the_others(observed):
    data = observed(decay(0.6), decay(0.9), {"alpha.y": [0.4, 1], "alpha": [0.4, 1]})
    assert fracflu.fit(fracflu.load(data)).orders == approx(
        {"alpha": 0.6, "alpha.y": 0.9}, abs=5e-4
    )


def test_ordinary_data_support_neither_order(observed):
    data = observed(decay(1), decay(1), {"alpha.x": [0.4, 1], "alpha.y": [0.4, 1]})
    assert not fracflu.fit(fracflu.load(data)).memory.supported


def test_no_test_for_memory_while_another_order_is_below_one(observed):
    data = observed(decay(0.6), decay(0.9), {"alpha.y": [0.4, 1]}) | {"alpha": 0.6}
    result = fracflu.fit(fracflu.load(data))
    assert result.orders == approx({"alpha.y": 0.9}, abs=5e-4)
    assert result.memory is None
    assert any("the order stays below 1 in x" in text for text in result.warnings)


def test_a_counter_follows_the_estimated_order_of_its_source(observed):
    flows = {
        "loss": {"from": "x", "rate": "k^alpha_x*x"},
        "other": {"from": "y", "rate": "k^alpha_y*y"},
    }
    base = DECAYS | {
        "model": {"compartments": ["x", "y"], "parameters": {"k": 0.3}, "flows": flows}
    }
    estimate = {"alpha.x": [0.4, 1], "alpha.y": [0.4, 1]}
    observe = {"x": {"cumulative": "loss"}, "y": "y"}
    result = fracflu.fit(
        fracflu.load(observed(1 - decay(0.6), decay(0.9), estimate, base, observe))
    )
    assert result.orders == approx({"alpha.x": 0.6, "alpha.y": 0.9}, abs=5e-4)


def test_the_p_value_of_two_orders_is_the_bound_of_kodde_and_palm():
    noise = Poisson(np.ones(30))
    assert noise.one_sided_p(5.138, 27, 2) == approx(0.05, abs=1e-4)  # their critical value
    assert noise.one_sided_p(3.0, 27) == approx(stats.norm.sf(3**0.5))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"parameters.k": "0.3^alpha"}, "Write alpha_x"),
        ({"fit.estimate": {"alpha.z": [0.5, 1]}}, "unknown compartment 'z'"),
        ({"fit.estimate": {"alpha.x": [0.5, 1.5]}}, "1.5"),
    ],
)
def test_refusals(observed, changes, message):
    with pytest.raises(fracflu.InputError, match=message):
        fracflu.load(observed(T, T, {"alpha.x": [0.4, 1]}), changes)


def test_an_undeclared_rate_that_looks_like_an_order_draws_a_warning():
    scenario = fracflu.load(DECAYS, {"model.equations.x": "-alpha_x*x"})
    assert "taken as the order of x" in scenario.warnings[0]


def test_dated_data_give_dated_results(cli, write, tmp_path):
    rows = (f"2021-03-{day:02.0f},{x:.6f}" for day, x in zip(T + 1, decay(1), strict=True))
    write("date,x\n" + "\n".join(rows), "dated.csv")
    data = {"file": "dated.csv", "time": "date", "origin": "2021-03-01"}
    fit = {"data": data, "observe": {"x": "x"}, "estimate": {"k": [0.01, 2]}, "holdout": 2}
    assert cli("fit", write(DECAYS | {"fit": fit}), "-o", "out").code == 0
    for name, first in (
        ("observed", "02"),
        ("fitted", "02"),
        ("residuals", "02"),
        ("holdout", "20"),
    ):
        assert read_csv(tmp_path / f"out/{name}.csv")[0]["date"] == f"2021-03-{first}"


def test_the_spelling_of_expressions_is_no_order_to_estimate(observed):
    data = observed(T, T, {"alpha_x": [0.4, 1]})
    assert "estimate alpha.x" in fracflu.load(data).warnings[0]
    changed = fracflu.load(data, {"fit.estimate.alpha.y": [0.6, 1]})
    assert [*changed.section.fit.estimate] == ["alpha_x", "alpha.y"]
