"""Equilibria and R0 against exact values and the papers' closed forms, mended."""

import contextlib
import json
import threading
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx
from support import (
    BACKWARD,
    CLOSED_SIR,
    REFERENCE,
    TWO_STRAINS,
    age_structured,
    deaths,
    equations,
    flow_model,
    read_csv,
    solved,
)

import fracflu
from fracflu.analysis.equilibria.states import roots
from fracflu.analysis.equilibria.time_limit import within
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.parser import parse
from fracflu.model.system import system_for

ANALYSIS = json.loads((REFERENCE / "analysis.json").read_text())


@pytest.fixture(params=["exact", "search"])
def route(request, monkeypatch):
    """Both ways of finding equilibria must give the same answers."""
    monkeypatch.setattr(roots, "EXACT_SECONDS", 60)
    if request.param == "search":
        monkeypatch.setattr(roots, "EXACT_COMPARTMENTS", 0)
    return request.param


def found(model, at=None, **keys):
    return fracflu.equilibria(fracflu.load({"model": model, "alpha": 1, **keys}), at).runs[0]


def states(run):
    return [list(equilibrium.state.values()) for equilibrium in run.equilibria]


@pytest.mark.parametrize("name", ANALYSIS)
def test_reference_values(cli, route, name):
    expected, path = ANALYSIS[name], REFERENCE / f"{name}.yaml"
    run = cli("stability", path, "--json", "--no-plot").json["runs"][0]
    assert run["complete"] == (route == "exact")
    assert run["R0"] == (expected["R0"] and approx(expected["R0"], rel=1e-10))
    for ours, theirs in zip(run["equilibria"], expected["equilibria"], strict=True):
        assert ours["kind"] == theirs["kind"]
        assert ours["state"] == approx(theirs["state"], rel=1e-10, abs=0)
        assert ours["residual"] < 1e-15
        assert_allclose(ours["eigenvalues"], theirs["eigenvalues"], rtol=1e-10)
        assert ours["critical_alpha"] == approx(theirs["critical_alpha"], rel=1e-10)
    for key, value in expected.get("endemic_cubic", {}).items():
        assert run["equilibria"][1]["cubic"][key] == approx(value, rel=1e-10)
    indices = cli("sensitivity", path, "--json", "--no-plot").json["runs"][0]["indices"]
    assert indices["R0"] == (expected["R0"] and approx(expected["R0_indices"], rel=1e-10, abs=0))


def sir(Lambda, mu, beta, r, d):
    r0 = beta / (mu + d + r)
    i = Lambda * (r0 - 1) / ((mu + d + r) * (r0 - 1) + mu + r)
    return r0, [Lambda / mu, 0, 0], [(1 + r / mu) * i / (r0 - 1), i, r * i / mu]


def swine_flu(Lambda, mu, beta, b, gamma, d):
    s = Lambda / (mu + beta * b)
    i = beta * b * s / (mu + d + gamma)
    return None, None, [s, i, gamma * i / mu]


def seirs(pi, mu, kappa, beta, rho, sigma, gamma, delta):
    leaving = gamma + mu + delta
    r0 = pi * beta * sigma / (mu * (sigma + mu) * leaving)
    loss = (sigma + mu) * leaving / sigma - kappa * gamma / (kappa + mu)
    i = pi * (r0 - 1) / (pi * rho + r0 * loss)
    endemic = [pi * (1 + rho * i) / (mu * r0), leaving * i / sigma, i, gamma * i / (kappa + mu)]
    return r0, [pi / mu, 0, 0, 0], endemic


def sirc(mu, beta, delta, gamma, sigma, theta):
    a1 = beta**2 * mu * (theta + mu + delta * sigma)
    psi = (mu + gamma) * (mu + delta)
    # C = δθI/(Ψ + β(μ + δσ)I), S = (μ + θ)/β − σC and S + I + R + C = 1 give a quadratic in I.
    gap, slope = 1 - (mu + theta) / beta, beta * (mu + delta * sigma)
    linear = psi + theta * (mu + gamma) + (1 - sigma) * delta * theta - gap * slope
    quadratic = a1 / (beta * mu)
    i = 2 * gap * psi / (linear + np.sqrt(linear**2 + 4 * quadratic * gap * psi + 0j).real)
    c = delta * theta * i / (psi + slope * i)
    endemic = [(mu + theta) / beta - sigma * c, i, (beta * i + mu + gamma) * c / delta, c]
    return beta / (mu + theta), [1, 0, 0, 0], endemic


@pytest.mark.parametrize("closed_form", [sir, swine_flu, seirs, sirc])
@pytest.mark.parametrize("seed", range(6))
def test_the_papers_closed_forms_over_random_parameters(route, closed_form, seed):
    name, generator = closed_form.__name__, np.random.default_rng(seed)
    defaults = fracflu.load({"model": name}).resolved()["parameters"]
    parameters = {key: value * 10 ** generator.uniform(-1, 1) for key, value in defaults.items()}
    r0, healthy, endemic = closed_form(**parameters)
    run = found(name, parameters=parameters)
    assert run.R0 == (r0 and approx(r0, rel=1e-12))
    expected = [state for state, exists in ((healthy, r0), (endemic, not r0 or r0 > 1)) if exists]
    assert_allclose(states(run), expected, rtol=1e-10)
    if r0:
        assert evaluate(parse(run.formula), parameters) == approx(r0, rel=1e-12)


def test_backward_bifurcation(route):
    run = found(BACKWARD)
    assert run.R0 == approx(0.8)
    infected = [0, *sorted(np.roots([40, -28, 0.5]))]
    assert_allclose(states(run), [[1 - i, i] for i in infected], rtol=1e-14)


def test_two_competing_strains(route):
    run = found(TWO_STRAINS)
    assert (run.R0, run.formula) == (approx(3), "max(a/(gamma + mu), b/(gamma + mu))")
    assert_allclose(states(run), [[1, 0, 0], [1 / 2, 0, 0.05], [1 / 3, 0.2 / 3, 0]], rtol=1e-14)


@pytest.mark.parametrize(
    ("a", "gamma", "mu"),
    [
        (3, 0.9, 0.1),
        *(
            np.random.default_rng(s).uniform((1.5, 0.2, 0.01), (9, 1, 0.3)).tolist()
            for s in range(8)
        ),
    ],
)
def test_two_equal_strains_coexist_on_a_continuum(a, gamma, mu):
    run = found(TWO_STRAINS, parameters={"a": a, "b": a, "gamma": gamma, "mu": mu})
    (both,) = [e for e in run.equilibria if e.state["A"] and e.state["B"]]
    assert not run.complete
    assert [e.isolated for e in run.equilibria] == [True, False, False, False]
    assert both.state["A"] + both.state["B"] == approx(mu / (gamma + mu) - mu / a)


@pytest.mark.parametrize("excess", [0, 1e-4])
@pytest.mark.parametrize("size", [763, 1e7])
def test_the_threshold_with_frequency_dependent_incidence(route, size, excess):
    model = flow_model(
        {"S": 0.9 * size, "I": 0.1 * size, "R": 0},
        ["I"],
        {"beta": 1, "gamma": 1},
        ("S", "I", "beta*S*I/(S + I + R)"),
        ("I", "R", "gamma*I"),
        ("R", "S", "0.05*R"),
    )
    # For some of these, βS/N − γ rounds to 1e-17 rather than to 0.
    for gamma in np.linspace(0.1, 1, 19).round(2).tolist():
        run = found(model, parameters={"beta": gamma * (1 + excess), "gamma": gamma})
        infected = size * excess / (1 + excess) / (1 + gamma / 0.05)
        assert [state[1] for state in states(run)] == approx(sorted({0, infected}))


@pytest.mark.parametrize(("immune", "r0"), [(0, 2.5), (400, 1.5)])
def test_closed_sir(route, immune, r0):
    initial = {"S": 990 - immune, "I": 10, "R": immune}
    run = found(CLOSED_SIR, parameters={"beta": 5e-4}, initial=initial)
    assert run.R0 == approx(r0, rel=1e-14)
    assert states(run) == [[1000 - immune, 0, immune]]
    assert not run.equilibria[0].isolated
    assert run.formula == "S_dfe*beta/gamma"
    assert "continuum" in run.notes[1]
    assert f"S = {1000 - immune}, R = {immune}" in run.notes[2]


def test_closed_population_whose_immunity_wanes(route):
    model = flow_model(
        {"S": 50, "E": 4, "I": 6, "R": 40},
        ["E", "I"],
        {},
        ("S", "E", "S*I/(S + E + I + R)"),
        ("E", "I", "E/2"),
        ("I", "R", "I/4"),
        ("R", "S", "R/9"),
    )
    run = found(model)
    assert run.R0 == approx(4)
    assert_allclose(states(run), [[100, 0, 0, 0], [25, 10, 20, 45]], rtol=1e-14)


def test_the_infected_return_to_their_own_group():
    groups = [
        flow
        for g in "12"
        for flow in (
            (f"S{g}", f"E{g}", f"S{g}*(I1 + I2)"),
            (f"E{g}", f"I{g}", f"E{g}"),
            (f"I{g}", "R", f"I{g}"),
        )
    ]
    initial = {"S1": 5, "E1": 0, "I1": 0, "S2": 1, "E2": 1, "I2": 2, "R": 7}
    run = found(flow_model(initial, ["E1", "I1", "E2", "I2"], {}, *groups))
    assert states(run) == [[5, 0, 0, 4, 0, 0, 7]]
    assert run.R0 == approx(9)


def test_r0_exactly_one(route):
    run = found("sirc", parameters={"beta": "mu + theta"})
    assert run.R0 == approx(1, rel=1e-15)
    assert states(run) == [[1, 0, 0, 0]]


def test_components_from_a_millionth_to_a_billion(route):
    flows = (
        (None, "S", "1e9*mu"),
        ("S", "I", "2e-9*S*I/(1 + 1e6*I)"),
        ("I", None, "I"),
        *deaths("S"),
    )
    run = found(flow_model({"S": 1, "I": 1}, ["I"], {"mu": 1e-5}, *flows))
    assert_allclose(states(run), [[1e9, 0], [1e9 - 0.1, 1e-6 - 2e-16]], rtol=1e-14)


def test_logistic_growth_takes_r0_at_the_carrying_capacity(route):
    data = equations({"S": "S*(1 - S/100) - S*I/10", "I": "S*I/10 - 2*I"}, [0.01, 0.001])
    data["model"] |= {"infected": "I", "new_infections": {"I": "S*I/10"}}
    run = found(**data, time={"end": 1})
    assert run.R0 == approx(5)
    assert_allclose(states(run), [[100, 0], [0, 0], [20, 8]], rtol=1e-14)


def test_rates_that_are_not_rational():
    flows = ("S", "I", "3*S*(1 - exp(-I))"), ("I", "S", "I + min(I, 0.1)")
    model = flow_model({"S": 0.9, "I": 0.1}, ["I"], {}, *flows)
    run = found(model)
    assert (run.R0, run.complete) == (approx(1.5), False)
    assert_allclose(states(run), [[1, 0], solved({"model": model}).y[-1]], rtol=1e-8)


def test_a_running_total_is_left_out(route):
    flows = (None, "S", "mu"), ("S", "I", "4*S*I"), ("I", "D", "I"), *deaths("S", "I")
    run = found(flow_model({"S": 1, "I": 0.1, "D": 0}, ["I"], {"mu": 1}, *flows))
    assert_allclose(states(run), [[1, 0, np.nan], [0.5, 0.25, np.nan]])
    assert "running totals" in run.notes[-1]


def test_a_tiny_death_rate_is_not_taken_for_none():
    assert found("sir", parameters={"mu": 1e-14, "d": 0, "Lambda": 1e-8}).equilibria[0].state[
        "S"
    ] == approx(1e6)


@pytest.mark.parametrize(
    ("model", "parameters", "words"),
    [
        ("swine_flu", {}, "even when nobody is infected"),
        ("sir", {"mu": 0}, "does not settle"),
        (CLOSED_SIR, {"gamma": 0}, "do not all leave"),
        (CLOSED_SIR | {"infected": []}, {}, "infected: [I]"),
        (
            flow_model({"S": 1, "I": 1}, "I", {}, ("S", "I", "S*I^0.5"), ("I", "S", "I")),
            {},
            "no finite",
        ),
    ],
)
def test_the_reason_for_having_no_r0(model, parameters, words):
    run = found(model, parameters=parameters)
    assert run.R0 is None
    assert words in run.reproduction.reason


@pytest.mark.parametrize("is_compiled", [True, False])
def test_64_compartments(is_compiled, monkeypatch):
    monkeypatch.setattr("fracflu.model.system.System._slope_count", 0 if is_compiled else 10**6)
    system_for.cache_clear()
    model, contact = age_structured(16)
    run = found(model)
    sizes = np.arange(1, 17)
    radius = np.abs(np.linalg.eigvals(contact * sizes[:, None] / sizes)).max()
    assert run.R0 == approx(0.6 * 0.5 * radius / (0.5001 * 0.2501), rel=1e-12)
    assert [e.kind for e in run.equilibria] == ["disease_free", "endemic"]
    assert_allclose(run.equilibria[1].y, solved({"model": model, "time": {"at": [3e5]}}).y[0], 1e-7)


def test_symbolic_work_is_cut_off(monkeypatch):
    def endless():
        while True:
            pass

    assert within(0.05, endless) is None
    assert within(60, lambda: 7) == 7
    monkeypatch.setattr(roots, "EXACT_SECONDS", 0.05)
    run = found(age_structured(2, beta=2)[0])
    assert "took more than" in run.notes[0]
    assert [e.kind for e in run.equilibria] == ["disease_free", "endemic"]


@pytest.mark.skipif(not hasattr(time, "pthread_getcpuclockid"), reason="needs a thread's clock")
def test_the_time_limit_does_not_count_other_threads():
    def burn():
        while time.thread_time() < 0.4:
            pass

    def wait_for_another():
        (other := threading.Thread(target=burn)).start()
        other.join()
        return "finished"

    assert within(0.1, wait_for_another) == "finished"


def test_the_time_limit_holds_even_if_its_exception_is_dropped_once():
    def stubborn():
        with contextlib.suppress(BaseException):
            while True:
                pass
        for _ in range(20_000):
            time.sleep(0.001)
        return "not stopped"

    assert within(0.05, stubborn) is None


def test_time_dependence_needs_a_time(cli):
    refusal = cli("equilibria", REFERENCE / "seasonal.yaml", "--set", "parameters.mu=exp(-t)")
    assert refusal.code == 2
    assert "--at" in refusal.err
    outcome = cli("equilibria", REFERENCE / "seasonal.yaml", "--at", 0.5, "--json")
    assert outcome.json["runs"][0]["R0"] == approx(1200 * 0.93 / (0.02 + 365 / 3))
    assert "t = 0.5" in outcome.err


def test_interventions_are_said_to_be_left_out(cli):
    outcome = cli("equilibria", REFERENCE / "intervention.yaml", "-o", "o")
    assert "baseline" in outcome.err
    assert [row["R0"] for row in read_csv("o/equilibria.csv")] == ["2.5", "2.5"]


def test_parameters_that_depend_on_the_order():
    data = {"model": CLOSED_SIR, "parameters": {"gamma": "0.25^alpha"}, "alpha": [1, 0.5]}
    assert [run.R0 for run in fracflu.equilibria(fracflu.load(data)).runs] == approx([2, 1])


def test_a_search_survives_derivatives_that_overflow():
    flows = {
        "f": {"from": "S", "to": "I", "rate": "max(-11.5, 2*S^64 - 2)^1.5*exp(-14)"},
        "g": {"from": "I", "to": "S", "rate": "I"},
    }
    model = {"compartments": ["S", "I"], "infected": "I", "flows": flows}
    data = {"model": model, "initial": {"S": 1, "I": 0}, "time": {"end": 1}}
    (run,) = fracflu.equilibria(fracflu.load(data)).runs
    assert not run.complete
    assert all(sum(e.state.values()) == approx(1) for e in run.equilibria)
