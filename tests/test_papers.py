"""The evidence that docs/papers.md gives for each misprint, and the script that draws it all."""

import runpy
import sys

import numpy as np
from pytest import approx
from support import CONFIGS, ROOT, solved

import fracflu


def analysed(name, **parameters):
    scenario = fracflu.load({"model": name, "parameters": parameters})
    return fracflu.stability(scenario).runs[0], scenario.resolved()["parameters"]


def test_bonyahs_first_weight():
    a, n, k = 0.5, 10, np.arange(10)
    others = 1 + np.sum((k + 2) ** (a + 1) + k ** (a + 1) - 2 * (k + 1) ** (a + 1))
    assert n ** (a + 1) - (n - a) * (n + 1) ** a + others == approx((a + 1) * (n + 1) ** a)
    assert n ** (a + 1) - (n - a) * (n + 1) + others == approx(-68.0, abs=0.05)


def test_bonyahs_endemic_jacobian():
    run, p = analysed("sir", beta=2)
    endemic, mu = run.equilibria[1], p["mu"]
    s, i, _ = endemic.y / endemic.y.sum()
    assert np.trace(endemic.jacobian) == approx(-2 * mu - 2 * i) == approx(-0.000307, abs=5e-7)
    assert -2 * mu + 2 * s / mu - (mu + p["d"] + p["r"]) == approx(21_206, abs=1)


def test_the_discriminants_determinant():
    cubic = analysed("sirc")[0].equilibria[1].characteristic.cubic
    a1, a2, a3 = cubic.a1, cubic.a2, cubic.a3

    def discriminant(entry):
        rows = [
            [1, a1, a2, a3, 0],
            [0, 1, a1, a2, a3],
            [3, 2 * a1, a2, 0, 0],
            [0, 3, entry, a2, 0],
            [0, 0, 3, 2 * a1, a2],
        ]
        return -np.linalg.det(rows)

    assert discriminant(2 * a1) == approx(cubic.discriminant)
    assert discriminant(a1) != approx(cubic.discriminant, rel=0.01)


def test_swine_flus_bound_and_persistence():
    run, p = analysed("swine_flu")
    assert run.equilibria[0].y.sum() == approx(2.877, abs=5e-4)
    assert p["Lambda"] / (p["mu"] + p["beta"] * p["b"]) == approx(2.811, abs=5e-4)
    late = solved({"model": "swine_flu", "alpha": 1, "time": {"at": [100, 365]}})
    assert late["I"] == approx([4348, 4325], abs=0.5)


def test_sircs_quadratic_and_cubic():
    run, p = analysed("sirc")
    mu, beta, delta, gamma, sigma, theta = p.values()
    endemic = run.equilibria[1]
    i, a1 = endemic.state["I"], beta * mu * (theta + mu + delta * sigma)
    a2 = (
        beta
        * mu
        * (
            -beta * mu
            + gamma * (delta + theta + mu)
            + (theta + mu) * (delta + 2 * mu)
            + delta * (mu - beta) * sigma
        )
    )
    constant = mu * (mu + gamma) * (mu + delta) * (mu + theta) * (1 - run.R0)
    assert beta * a1 * i * i + a2 * i == approx(-constant, rel=1e-12)
    assert a1 * i * i + a2 * i != approx(-constant, rel=0.01)

    def a3(psi):
        first = psi * (
            (delta + mu) * (theta + mu) + gamma * (delta + theta + mu) - delta * theta * sigma
        )
        contact = beta * (mu + delta * sigma) * i
        return (
            beta
            * i
            * (first + beta * (theta + mu + delta * sigma) * i * (2 * psi + contact))
            / (psi + contact)
        )

    assert a3((mu + gamma) * (mu + delta)) == approx(endemic.characteristic.cubic.a3, rel=1e-12)
    assert a3((mu + gamma) ** 2) != approx(endemic.characteristic.cubic.a3, rel=0.01)


def test_akbars_numbers():
    run, p = analysed("seirs")
    assert analysed("seirs", beta=2.03e-7)[0].R0 == approx(0.2608, abs=5e-5)
    assert 1 - analysed("seirs", gamma=1.1 * p["gamma"])[0].R0 / run.R0 == approx(0.08286, abs=5e-6)
    assert run.reproduction.F[0, 1] == approx(1.4306, abs=5e-5)
    assert run.equilibria[1].jacobian[1, 2] == approx(0.0343, abs=5e-5)
    assert p["beta"] / (1 + p["rho"] * run.equilibria[1].state["I"]) ** 2 == approx(
        1.2e-7, rel=0.01
    )


def test_the_script_runs_every_config_and_makes_every_figure_of_the_docs(tmp_path, monkeypatch):
    script = runpy.run_path(str(ROOT / "scripts" / "reproduce.py"))
    scenarios = {path for path in CONFIGS.rglob("*.yaml") if path.parent.name != "models"}
    assert {CONFIGS / f"{job[1]}.yaml" for job in script["JOBS"]} == scenarios
    monkeypatch.setattr(sys, "argv", ["reproduce", "--out", str(tmp_path)])
    # Every figure is still drawn; placing its panels would take as long again.
    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)
    assert script["main"]() == 0
    made = {f"{path.parent.name}_{path.name}" for path in tmp_path.rglob("*.png")}
    assert {path.name for path in (ROOT / "docs" / "figures").iterdir()} - made <= {
        "error_against_time.png",  # made by benchmarks/
        "report.png",  # made by scripts/report_picture.py, with a browser
    }
