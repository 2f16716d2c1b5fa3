"""derivative, history and delays in scenarios, studies and results, and what is refused."""

import math

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx
from support import CLOSED_SIR, read_csv, scalar, solved

import fracflu

WAIT = {"kind": "waiting_time", "flows": ["recovery"]}


def sir(infection="beta*S*I", **keys):
    flows = CLOSED_SIR["flows"] | {"infection": {"from": "S", "to": "I", "rate": infection}}
    return {"model": CLOSED_SIR | {"flows": flows}, "alpha": 0.8, **keys}


def delayed(**keys):
    return sir("beta*S*I(t - tau)", parameters={"tau": 2}, **keys)


@pytest.mark.parametrize(
    ("spelling", "kind"),
    [
        *(
            (word, "atangana_baleanu")
            for word in ("ABC", "AB", "Atangana-Baleanu", "Atangana–Baleanu")
        ),
        *((word, "caputo_fabrizio") for word in ("CF", "Caputo Fabrizio", {"kind": "cf"})),
        ("Caputo", "caputo"),
    ],
)
def test_spellings(spelling, kind):
    scenario = fracflu.load(sir(derivative=spelling))
    assert scenario.resolved()["derivative"] == {"kind": kind}


def test_a_normalisation_in_the_order():
    formula = solved(sir(derivative={"kind": "CF", "normalization": "2/(2 - alpha)"}))
    assert_array_equal(
        formula.y, solved(sir(derivative={"kind": "CF", "normalisation": 2 / 1.2})).y
    )


def test_at_order_one_every_kind_is_the_ordinary_model():
    cases = {str(i): {"derivative": d} for i, d in enumerate(["caputo", "CF", "ABC", WAIT])}
    first, *others = fracflu.simulate(fracflu.load(sir(alpha=1, cases=cases))).runs
    assert all((run.y == first.y).all() for run in others)


def test_cases_set_derivatives_side_by_side(cli, write):
    cases = {"own": {}, "Caputo": {"derivative": "caputo"}, "waiting": {"derivative": WAIT}}
    outcome = cli("simulate", write(sir(derivative="ABC", cases=cases)), "--json")
    for run, derivative in zip(outcome.json["runs"], ("ABC", "caputo", WAIT), strict=True):
        assert run["summary"] == solved(sir(derivative=derivative)).summary
        assert ("jump" in run) == (derivative == "ABC")
    assert "case own, alpha 0.8: the state jumps at t = 0" in outcome.err


def test_ways_to_write_a_time():
    model = {"compartments": ["x", "y"], "define": {"N": "x + y"}}

    def run(rate):
        data = {"model": model | {"equations": {"x": rate, "y": "-y"}}, "initial": {"x": 1, "y": 2}}
        return solved(data | {"parameters": {"k": 0.5}, "time": {"end": 5}}).y

    assert run("-k(t)*x(t)/N(t-1-k)") == approx(run("-k*x/(x(t - 1.5) + y(t - 3*k))"), rel=1e-7)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (sir(derivative="Riemann-Liouville"), "not supported"),
        (sir(derivative="conformable"), "not supported"),
        (sir(derivative="fractal-fractional"), "fractal: 0.9"),
        (sir(derivative="caputto"), "Did you mean 'caputo'"),
        (sir(alpha="0.9 + 0.05*sin(t)"), "varies with t is not supported"),
        (sir(alpha=1.2), "above 1 are not supported"),
        (sir("beta*S*I + 0.1*I*dW"), "noise terms such as dW"),
        (sir("beta*S*I*(1 + randn(1))"), "noise terms"),
        (sir("beta*S*I*dB(t)"), "noise terms"),
        (sir(derivative={"jump": False}), "not an option of caputo"),
        (sir(derivative=WAIT | {"fractal": 0.9}), "not an option of waiting_time"),
        (sir(derivative={"fractal": 0.2}), "no more than 1"),
        (sir(derivative={"fractal": 1.1}), r"outside \(0, 1\]"),
        (sir(derivative={"fractal": "1 - t/1000"}), "depends on t"),
        (sir(derivative={"kind": "CF", "fractal": 0.9, "jump": False}), "jump: false"),
        (sir(derivative={"kind": "CF", "normalisation": 0}), "above zero"),
        (sir("beta*S*I*step(0.1 - I)", derivative="CF"), r"step\(0.1 - I\)"),
        (
            sir(derivative="ABC", solver={"method": "abm", "step": 0.1}),
            "abm does not support the At",
        ),
        (sir(solver={"method": "euler", "step": 0.1}, sweep={"grid": {"fractal": 0.9}}), "fractal"),
        (sir(derivative="waiting_time"), "needs the flows"),
        (sir(derivative=WAIT | {"flows": "recover"}), "Did you mean 'recovery'"),
        (sir(derivative=WAIT | {"flows": "infection"}), "constant times S"),
        (sir(derivative=WAIT, alpha={"S": 1, "I": 0.8, "R": 1}), "each compartment"),
        (sir(derivative=WAIT, parameters={"gamma": "1 + t"}), "depends on t"),
        (sir(derivative=WAIT, interventions={"scale": {"gamma": 2}}), "intervention on gamma"),
        (sir(derivative=WAIT, outputs={"out": "recovery"}), "not supported here"),
        (sir("S*recovery", derivative=WAIT), "constant multiple"),
        (scalar("-y", 1, derivative=WAIT, time={"end": 1}), "model of equations"),
        (sir(history={"I": 0}), "no delay"),
        (delayed(history={"J": 0}), "unknown compartment"),
        (delayed(derivative="CF"), "delays are not supported"),
        (delayed(solver={"method": "euler", "step": 0.1}), "euler does not support delays"),
        (delayed(interventions={"set": {"tau": 1}}), "lag of I"),
        (sir("beta*S*I(t + 1)"), "future"),
        (sir("beta*S*I(t - S)"), "lag must be constant"),
        (sir("beta*S*I(t - t/2)"), "depends on t"),
        (sir("beta(t - S)*S*I"), "lag must be constant"),
        (sir("beta*S*I(2*t)"), r"delay I\(t - tau\)"),
        (sir("beta*S*min(I(t - 1), 0.1)"), "inside a switch"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(data, words):
    with pytest.raises(fracflu.InputError, match=words):
        fracflu.load(data)


@pytest.mark.parametrize("lag", [0, 2])
def test_outputs_read_delays(lag):
    keys = {
        "history": {"I": "0.001 + t/5000"},
        "outputs": {"new": "infection", "then": "I(t - tau)"},
    }
    run = solved(delayed(time={"end": 100, "points": 101}, **keys) | {"parameters": {"tau": lag}})
    then = np.append(0.001 + np.arange(-lag, 0) / 5000, run["I"][: 101 - lag])
    assert run["then"] == approx(then, rel=1e-7)
    assert run["new"] == approx(0.5 * run["S"] * then, rel=1e-7)
    assert run.summary["peak_then"] == approx(run.summary["peak_I"], rel=1e-7)
    assert run.summary["peak_time_then"] == approx(run.summary["peak_time_I"] + lag, rel=1e-4)


def test_a_compartment_counts_a_flow_that_has_a_waiting_time():
    flows = CLOSED_SIR["flows"] | {"count": {"to": "C", "rate": "recovery/2"}}
    model = CLOSED_SIR | {"compartments": [*"SIRC"], "flows": flows}
    run = solved({"model": model, "initial": {"C": 0}, "alpha": 0.7, "derivative": WAIT})
    assert run["C"] == approx(run["R"] / 2)


def test_compare_leaves_out_the_schemes_that_do_not_apply():
    section = {"solvers": ["adaptive", {"method": "abm", "step": 0.1}]}
    (run,) = fracflu.compare(fracflu.load(sir(derivative="CF", compare=section))).runs
    assert [trial.status for trial in run.solvers] == ["ok", "not_applicable"]


@pytest.mark.parametrize(
    ("data", "name", "values", "key"),
    [
        (delayed(history={"I": "0.001*exp(t/5)"}), "tau", [0, 1e-9, 3], "parameters.tau"),
        (sir(derivative="ABC"), "fractal", [0.9, 1], "derivative.fractal"),
        (sir(derivative=WAIT), "alpha", [0.5, 1], "alpha"),
    ],
)
def test_a_sweep_gives_what_simulate_does(cli, write, data, name, values, key):
    data = data | {"sweep": {"grid": {name: values}}}
    assert cli("sweep", write(data), "-o", "o", "--no-plot", "-j", 2).code == 0
    for row, value in zip(read_csv("o/sweep.csv"), values, strict=True):
        (run,) = fracflu.simulate(fracflu.load(data, {key: value})).runs
        assert float(row["peak_I"]) == approx(run.summary["peak_I"], rel=1e-12)


@pytest.mark.parametrize(
    ("data", "flow", "truth", "bounds"),
    [
        (delayed(), "infection", {"tau": 2, "beta": 0.5}, [[0, 6], [0.1, 2]]),
        (
            sir(derivative={"kind": "ABC", "fractal": 0.9}),
            "infection",
            {"fractal": 0.9},
            [[0.6, 1]],
        ),
        (sir(derivative=WAIT), "recovery", {"alpha": 0.8, "gamma": 0.2}, [[0.4, 1], [0.05, 1]]),
    ],
)
def test_a_fit_recovers_the_lag_the_dimension_and_the_wait(cli, write, data, flow, truth, bounds):
    """Closed SIR counts its own flows: infections leave S, and recoveries enter R."""
    run = solved(data | {"time": {"end": 60, "points": 13}})
    counts = np.diff(run["R"] if flow == "recovery" else -run["S"])
    write("t,n\n" + "".join(f"{t},{n}\n" for t, n in zip(run.t[1:], counts, strict=True)), "d.csv")
    fit = {"data": {"file": "d.csv", "time": "t"}, "observe": {"n": {"incidence": flow}}}
    path = write(data | {"fit": fit | {"estimate": dict(zip(truth, bounds, strict=True))}})
    estimates = cli("fit", path, "--json", "--no-plot", "-o", "o").json["estimates"]
    assert {name: estimates[name]["value"] for name in truth} == approx(truth, rel=1e-5)
    (again,) = fracflu.simulate(fracflu.load("o/fitted.yaml", {"time": {"at": [60]}})).runs
    assert again.y[-1] == approx(run.y[-1], rel=1e-4)


def test_euler_is_the_textbook_scheme():
    run = solved(
        scalar("t - y^2", 1, alpha=0.6, time={"at": [1]}, solver={"method": "euler", "step": 0.02})
    )
    y = [1.0]
    for n in range(1, 51):
        j = np.arange(n)
        weights = ((n - j) ** 0.6 - (n - j - 1) ** 0.6) * 0.02**0.6 / math.gamma(1.6)
        y.append(1 + weights @ (0.02 * j - np.square(y)))
    assert run["y"][0] == approx(y[-1], rel=1e-9)


def copied_history(history, lag=10, **changes):
    """y′ = y(t − lag), so y(lag) is the integral of the history."""
    model = {"compartments": ["y"], "equations": {"y": f"y(t - {lag})"}}
    data = {"model": model, "initial": {"y": 0}, "history": {"y": history}}
    data |= {"time": {"at": [lag, 100]}, **changes}
    return fracflu.simulate(fracflu.load(data)).runs[0]["y"][-2]


@pytest.mark.parametrize(
    ("history", "area"),
    [
        ("step(t + 5.3)*step(-5.1 - t)", 0.2),
        ("step(1e-4 - abs(t + 7))", 2e-4),
        ("max(0, 1 - 100*abs(t + 3))", 0.01),
        ("pulse", 0.2),
        ("exp(-400*(t + 4.3)^2)", np.sqrt(np.pi) / 20),
    ],
)
def test_a_window_in_the_history_is_seen(history, area):
    pulse = {"pulse": "step(t + 5.3)*step(-5.1 - t)"} if history == "pulse" else {}
    assert copied_history(history, parameters=pulse) == approx(area, rel=1e-6)


def test_a_window_in_the_history_below_order_one():
    exact = (5.3**0.7 - 5.1**0.7) / math.gamma(1.7)
    found = copied_history("step(t + 5.3)*step(-5.1 - t)", alpha=0.7)
    assert found == approx(exact, rel=1e-6)


@pytest.mark.parametrize("alpha", [1, 0.7])
def test_a_window_in_the_history_is_seen_however_its_edges_round(alpha):
    for b, a, lag in np.sort(np.random.default_rng(0).uniform(0, 20, (20, 3))).round(2).tolist():
        window = {"parameters": {"a": a, "b": b}, "alpha": alpha}
        found = copied_history("step(t + a)*step(-b - t)", lag, **window)
        assert found == approx((a**alpha - b**alpha) / math.gamma(1 + alpha), rel=1e-6)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        ("step(0.01 - (t + 5)^2)", "not supported in a history"),
        ("mod(t, 2)", "not supported in a history"),
        ("sqrt(t)", "the history of y has no value"),
    ],
)
def test_a_history_that_cannot_be_followed_is_refused(history, message):
    with pytest.raises(fracflu.InputError, match=message):
        copied_history(history)


@pytest.mark.parametrize("lag", [1e-11, 1e-13, 1e-15, 1e-38])
@pytest.mark.parametrize("alpha", [1, 0.8])
def test_a_tiny_lag_is_nearly_none(lag, alpha):
    def infected(tau):
        onset = "0.6*S(t - tau)*I(t - tau)"
        rates = {"S": "-0.6*S*I", "E": f"0.6*S*I - {onset}", "I": f"{onset} - 0.2*I"}
        model = {"compartments": [*rates], "equations": rates, "parameters": {"tau": tau}}
        data = {"model": model, "initial": {"S": 0.99, "E": 0, "I": 0.01}, "history": {"I": 0}}
        (run,) = fracflu.simulate(fracflu.load(data | {"time": {"end": 60}, "alpha": alpha})).runs
        assert run.steps < 2000
        return run["I"]

    assert infected(lag) == approx(infected(0), rel=1e-6)


def test_an_exit_that_is_a_share_of_a_waiting_flow_must_be_listed():
    flows = {
        "recovery": {"from": "I", "rate": "0.2*I"},
        "death": {"from": "I", "rate": "0.1*recovery"},
    }
    data = {"model": {"compartments": ["I"], "flows": flows}, "initial": {"I": 1}, "alpha": 0.5}
    data["time"] = {"end": 100}
    with pytest.raises(fracflu.InputError, match="the flow death leaves I"):
        fracflu.load(data | {"derivative": {"kind": "waiting_time", "flows": ["recovery"]}})
    both = fracflu.load(data | {"derivative": {"kind": "waiting_time", "flows": [*flows]}})
    # E_½(−x) = exp(x²)·erfc(x), with x = 0.22·√100.
    exact = math.exp(2.2**2) * math.erfc(2.2)
    assert fracflu.simulate(both).runs[0]["I"][-1] == approx(exact, rel=1e-6)


def test_a_fit_does_not_wander_into_what_is_refused(write):
    model = {"compartments": ["y"], "equations": {"y": "-0.1*y(t - tau)"}, "parameters": {"tau": 0}}
    data = {"file": str(write("t,y\n1,0.9\n2,0.8\n3,0.7\n", "y.csv")), "time": "t"}
    fit = {"data": data, "observe": {"y": "y"}, "estimate": {"tau": [0, 5]}}
    scenario = {"model": model, "initial": {"y": 1}, "time": {"end": 3}, "alpha": 0.9, "fit": fit}
    with pytest.raises(fracflu.InputError, match="delays are not supported with"):
        fracflu.fit(fracflu.load(scenario | {"derivative": "ABC"}))
