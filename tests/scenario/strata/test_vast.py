"""Models too large for a dense matrix, against SciPy's solvers and plain linear algebra."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from stratified import ages_by_regions

import fracflu
from fracflu import limits

AGES, REGIONS = 9, 10


@pytest.mark.parametrize(
    ("gamma", "q"), [(1 / 3, "0.05"), (3000, "450"), (1 / 3, "0.05*(1 - step(t - 30)/2)")]
)
def test_trajectories(gamma, q):
    data, contacts, trips, _ = ages_by_regions(AGES, REGIONS, gamma=gamma, q=q)
    moving, first = trips - np.diag(trips.sum(axis=1)), float(q.partition("*")[0])

    def rates(t, y):
        s, i, _ = state = y.reshape(3, AGES, REGIONS)
        infection = first / (1 + ("step" in q and t >= 30)) * s * (contacts @ (i / state.sum(0)))
        return (np.array([-infection, infection - gamma * i, gamma * i]) + state @ moving).ravel()

    end = 200 if gamma < 1 else 0.2
    scenario = fracflu.load(data, {"time": {"end": end, "points": 11}})
    assert scenario.model.is_vast
    (run,) = fracflu.simulate(scenario).runs
    truth = solve_ivp(rates, (0, end), run.y[0], "DOP853", run.t, rtol=1e-12, atol=1e-13).y.T
    assert np.max(np.abs(run.y - truth) / truth.max(axis=0)) < 1e-6


def test_a_fast_exit_needs_no_short_steps():
    flows = {"fast": {"from": "A", "to": "B", "rate": "k*A"}, "slow": {"from": "B", "rate": "B"}}
    model = {"strata": {"x": 150}, "compartments": ["A", "B"], "parameters": {"k": 1e6}}
    model["flows"] = flows | {"feed": {"to": "A", "rate": 1}}
    data = {"model": model, "initial": {"A": 1, "B": 0}, "time": {"end": 5, "points": 6}}
    (run,) = fracflu.simulate(fracflu.load(data)).runs
    exact = [
        (expm(t * np.array([[-1e6, 0, 1], [1e6, -1, 0], [0, 0, 0]])) @ [1, 0, 1])[1] for t in run.t
    ]
    assert run["B_7"] == approx(exact, rel=1e-7)
    assert run.steps < 200


@pytest.mark.parametrize("alpha", [0.8, {"1": 0.9, "2": 0.7, "3": 1}])
def test_it_agrees_with_the_route_of_small_models(alpha, monkeypatch):
    data = ages_by_regions(3, 8)[0] | {"alpha": alpha, "time": {"end": 100, "points": 5}}
    data["model"]["strata"]["region"] = [f"r{i}" for i in range(8)]
    data["initial"] = {"S": "people", "I": 0, "R": 0, "I_1_r0": 10}
    found = []
    for limit in (256, 50):
        monkeypatch.setattr(limits, "COMPARTMENTS", limit)
        scenario = fracflu.load(data)
        found.append((fracflu.simulate(scenario).runs[0].y, fracflu.equilibria(scenario).runs[0]))
    (small, exact), (vast, numerical) = found
    assert vast == approx(small, rel=1e-6)
    assert (numerical.R0, numerical.R_initial) == approx((exact.R0, exact.R_initial), rel=1e-9)
    assert numerical.equilibria[0].y == approx(exact.equilibria[0].y, rel=1e-8)
    assert numerical.early_shares["age"] == approx(exact.early_shares["age"])


def test_r0_with_travel_and_in_a_sweep():
    data, contacts, trips, people = ages_by_regions(AGES, REGIONS)
    people = people + 10 / REGIONS * (np.arange(AGES) == 0)
    # Travel moves all ages alike, so each region settles to the same mix of them.
    expected = 0.05 * 3 * np.abs(np.linalg.eigvals(people[:, None] * contacts / people)).max()
    scenario = fracflu.load(data | {"sweep": {"grid": {"q": [0.05, 0.1]}}, "time": {"end": 5}})
    (run,) = fracflu.equilibria(scenario).runs
    assert run.R0 == approx(expected, rel=1e-9)
    settled = expm(1e6 * (trips - np.diag(trips.sum(axis=1))))[0]
    assert [*run.early_shares["region"].values()] == approx(settled, rel=1e-6)
    assert fracflu.sweep(scenario)["R0"] == approx([expected, 2 * expected])
    sections = fracflu.report(fracflu.load(data, {"time.end": 5}), figures=False).sections
    assert [s.name for s in sections if s.status != "done"] == [
        "stability",
        "invariance",
        "sensitivity",
    ]


@pytest.mark.parametrize(
    ("command", "overrides"),
    [
        ("stability", {}),
        ("sensitivity", {}),
        ("compare", {}),
        ("control", {"control": {"controls": {"q": [0, 1]}, "cost": "I"}}),
        ("simulate", {"derivative": "caputo_fabrizio"}),
        ("simulate", {"solver": {"method": "abm", "step": 1}}),
        ("simulate", {"outputs": {"Re": "Rt"}}),
    ],
)
def test_what_needs_the_whole_jacobian_is_refused(command, overrides):
    with pytest.raises(fracflu.InputError) as refusal:
        getattr(fracflu, command)(fracflu.load(ages_by_regions(AGES, REGIONS)[0], overrides))
    assert refusal.value.code == "strata.too_vast"
