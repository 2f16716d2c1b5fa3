"""A model with strata agrees with itself written out, and equal groups with the plain model."""

import os

import numpy as np
import pytest
from pytest import approx
from stratified import stratified_pair

import fracflu


def both(seed, short=None, long=None):
    one, other = stratified_pair(seed)
    return fracflu.load(one | (short or {})), fracflu.load(other | (long or short or {}))


@pytest.mark.parametrize("seed", range(int(os.environ.get("FRACFLU_MODELS", 6))))
def test_trajectories_r0_stability_and_export(seed, tmp_path):
    short, long = both(seed)
    ours, theirs = (fracflu.simulate(x).runs[0] for x in (short, long))
    assert ours.compartments == theirs.compartments
    assert ours.y == approx(theirs.y, rel=1e-7, abs=1e-9)
    for key, value in theirs.summary.items():
        assert ours.summary[key] == approx(value, rel=1e-4 if "time" in key else 1e-7, abs=1e-7)
    if len(short.compartments) > 10:  # exact algebra on fewer is slow, and the same for both
        ours, theirs = (fracflu.stability(x).runs[0] for x in (short, long))
        assert ours.R0 == approx(theirs.R0, rel=1e-10)
        assert [e.verdict for e in ours.equilibria] == [e.verdict for e in theirs.equilibria]
        for own, other in zip(ours.equilibria, theirs.equilibria, strict=True):
            assert own.y == approx(other.y, rel=1e-8)
    (tmp_path / "m.xml").write_text(fracflu.export(short).xml, "utf-8")
    back = fracflu.load({"model": str(tmp_path / "m.xml"), "time": {"end": 4, "points": 3}})
    early = fracflu.load(stratified_pair(seed)[1], {"alpha": 1, "time.end": 4, "time.points": 3})
    assert fracflu.simulate(back).runs[0].y == approx(fracflu.simulate(early).runs[0].y, rel=1e-7)


LARGER = [seed for seed in range(12) if len(stratified_pair(seed)[1]["initial"]) > 10]


@pytest.mark.parametrize("seed", LARGER[1:3])
def test_sensitivity_sweep_and_compare(seed):
    study = {
        "sweep": {"grid": {"gamma_young": [0.2, 0.5]}},
        "compare": {"solvers": [{"method": "abm", "step": 0.25}]},
    }
    study["interventions"] = []
    short, long = both(seed, study)
    ours, theirs = (fracflu.sensitivity(x).runs[0].indices for x in (short, long))
    for quantity, row in theirs.items():
        assert {p: ours[quantity][p] for p in row} == approx(row, abs=1e-7, nan_ok=True)
    assert ours["R0"]["C"] == approx(1)
    assert ours["R0"]["gamma"] == approx(sum(x for p, x in theirs["R0"].items() if "gamma" in p))
    ours, theirs = (fracflu.sweep(x) for x in (short, long))
    for column in ("R0", "peak_I", "final_S"):
        assert ours[column] == approx(theirs[column], rel=1e-7)
    ours, theirs = (fracflu.compare(x).runs[0].solvers[0].max_error for x in (short, long))
    assert ours == approx(theirs, rel=1e-5)


@pytest.mark.parametrize("seed", LARGER[1:2])
def test_fit_control_and_report(seed, tmp_path):
    truth = fracflu.simulate(fracflu.load(stratified_pair(seed)[1] | {"interventions": []})).runs[0]
    young = [name for name in truth.compartments if name.startswith("I_young")]
    rows = zip(
        truth.t, sum(map(truth.__getitem__, young)) * (1 + 0.01 * np.sin(truth.t)), strict=True
    )
    (path := tmp_path / "d.csv").write_text("t,y\n" + "".join(f"{t},{y}\n" for t, y in rows))

    def sections(counted, total):
        fit = {"data": {"file": str(path), "time": "t"}, "estimate": {"q": [0.02, 0.1]}}
        control = {"controls": {"u": [0, 0.5]}, "cost": f"{total} + 500*u^2", "rtol": 1e-4}
        return {"fit": fit | {"observe": {"y": counted}}, "control": control, "interventions": []}

    short, long = both(seed, sections("I_young", "sum(I)"), sections(" + ".join(young), "I"))
    ours, theirs = (fracflu.report(x, figures=False).results for x in (short, long))
    assert ours.fit.estimates["q"].value == approx(theirs.fit.estimates["q"].value, rel=1e-6)
    assert ours.fit.estimates["q"].value == approx(0.05, rel=0.01)
    assert ours.control.runs[0].cost == approx(theirs.control.runs[0].cost, rel=1e-6)


@pytest.mark.parametrize("groups", [1, 4, 90])
@pytest.mark.parametrize("alpha", [1, 0.8])
def test_identical_groups_are_the_plain_model(groups, alpha):
    mixing = np.random.default_rng(groups).dirichlet(np.ones(groups), groups)
    plain = {
        "compartments": ["S", "I", "R"],
        "infected": ["I"],
        "parameters": {"beta": 0.6, "gamma": 0.25},
        "flows": {
            "infection": {"from": "S", "to": "I", "rate": "beta*S*I/100"},
            "recovery": {"from": "I", "to": "R", "rate": "gamma*I"},
        },
    }
    split = plain | {"strata": {"group": groups}}
    split["parameters"] = plain["parameters"] | {"M": {"by": ["group"] * 2, "values": mixing}}
    split["flows"] = plain["flows"] | {
        "infection": {"from": "S", "to": "I", "rate": "beta*S*(M @ I)/100"}
    }
    rest = {"initial": {"S": 99, "I": 1, "R": 0}, "alpha": alpha, "time": {"end": 60, "points": 7}}
    one, many = (fracflu.load({"model": model, **rest}) for model in (plain, split))
    ours, theirs = (fracflu.simulate(x).runs[0] for x in (many, one))
    for name in "SIR":
        assert ours[name] == approx(groups * theirs[name], rel=1e-7)
        assert ours[f"{name}_{groups}"] == approx(theirs[name], rel=1e-7)
    assert ours.summary["peak_time_I"] == approx(theirs.summary["peak_time_I"], rel=1e-5)
    (run,) = fracflu.equilibria(many).runs
    assert run.R0 == approx(2.4)
    assert [*run.early_shares["group"].values()] == approx([1 / groups] * groups)
