"""The Lyapunov function of the disease-free point, and the names of bifurcations."""

import math

import pytest
from pytest import approx
from support import epidemic, equations, pitfall

import fracflu

TREATED = {
    "S": "A - beta*S*I - mu*S",
    "I": "beta*S*I - (mu + g)*I - r*I/(1 + k*I)",
    "R": "g*I + r*I/(1 + k*I) - mu*R",
}
SATURATING = epidemic(
    TREATED, [90, 10, 0], {"I": "beta*S*I"}, A=10, beta=0.012, mu=0.1, g=0.1, r=2, k=1
)
LEAKY_VACCINE = epidemic(
    {
        "S": "mu - beta*S*I - (mu + phi)*S + g*I + theta*V",
        "I": "beta*(S + sigma*V)*I - (mu + g)*I",
        "V": "phi*S - sigma*beta*V*I - (mu + theta)*V",
    },
    [0.5, 0.3, 0.2],
    {"I": "beta*(S + sigma*V)*I"},
    **{"beta": 3, "mu": 0.01, "phi": 0.5, "theta": 0.01, "sigma": 0.1, "g": 0.5},
)


def lyapunov(data, **overrides):
    return fracflu.stability(fracflu.load(data, overrides)).runs[0].global_stability()


def bifurcations(data, scan):
    return fracflu.stability(fracflu.load(data), scan=scan).scans[0].bifurcations


def test_the_condition_is_shown_for_saturating_incidence():
    found = lyapunov({"model": "seirs", "parameters": {"beta": 1e-7}})
    assert found.condition == "shown"
    assert found.weights == approx({"E": 0.4 / (0.4 + 0.0003516), "I": 1})  # σ/(σ + μ)
    assert found.g["I"].text == "0"
    assert "dies out along every solution that stays in the region" in found.conclusion


@pytest.mark.parametrize(("susceptible", "is_outside"), [(90, False), (91, True)])
def test_a_start_outside_the_region_is_said(susceptible, is_outside):
    """The region is S + I + R <= A/mu = 100, and I starts at 10."""
    found = lyapunov(SATURATING, **{"initial.S": susceptible})
    assert ("initial values lie outside" in found.conclusion) == is_outside


def test_a_backward_bifurcation_violates_the_condition():
    found = lyapunov(SATURATING)
    s, i = found.violation["S"], found.violation["I"]
    assert found.condition == "violated"
    assert 0.012 * (100 - s) * i - 2 * i * i / (1 + i) < 0
    assert sum(found.violation.values()) <= 100 * (1 + 1e-12)
    assert "does not show the disease to die out, although R0 < 1" in found.conclusion


@pytest.mark.parametrize(("beta", "is_bistable"), [(3, True), (2, False)])
def test_a_region_that_solutions_leave_proves_nothing(beta, is_bistable):
    """At its bound, S gains g·I from recovery and loses less. The fold is at β = 2.84."""
    found = lyapunov(LEAKY_VACCINE, **{"parameters.beta": beta})
    assert found.condition == "shown"
    assert "olutions can leave the region, as S grows at its bound" in found.conclusion
    assert "dies out" not in found.conclusion
    assert ("not globally stable" in found.conclusion) == is_bistable


def test_a_sign_slip_is_a_way_out_through_zero():
    rates = {"S": "m - b*S*I - m*S", "I": "b*S*I - (g + m)*I", "R": "-g*I - m*R"}
    found = lyapunov(epidemic(rates, [0.9, 0.1, 0], {"I": "b*S*I"}, b=0.1, g=0.3, m=0.01))
    assert "olutions can leave the region, as R can fall below zero" in found.conclusion


def test_a_population_that_stays_empty_is_no_counterexample():
    rates = {"S": "-b*S*(I + J)", "I": "b*S*(I + J) - g*I", "R": "g*I"}
    rates |= {"X": "-b*X*I", "J": "b*X*I - g*J", "Z": "g*J"}
    new = {"I": "b*S*(I + J)", "J": "b*X*I"}
    found = lyapunov(epidemic(rates, [0.9, 0.1, 0, 0, 0, 0], new, b=0.1, g=0.3))
    assert found.condition != "violated"
    assert "X + J + Z <= 0" in found.region


def test_a_strain_that_q_leaves_out_is_named():
    sides = {"S": "1 - S - 0.5*S*I - 0.2*S*J", "I": "0.5*S*I - I", "J": "0.2*S*J - J"}
    found = lyapunov(epidemic(sides, [0.8, 0.1, 0.1], {"I": "0.5*S*I", "J": "0.2*S*J"}, ["I", "J"]))
    assert found.weights == {"I": 1, "J": 0}
    assert "Q has no term in J; there, decay follows by comparison" in found.conclusion


def test_rates_raised_to_the_order_give_no_critical_order():
    """R0 = 10·(β/μ)^α/(γ^α + μ^α) is 0.48 at order 1 and 1.42 at order 0.6."""
    sides = {
        "S": "10 - beta^alpha*S*I - mu^alpha*S",
        "I": "beta^alpha*S*I - (g^alpha + mu^alpha)*I",
    }
    data = epidemic(sides, [900, 10], {"I": "beta^alpha*S*I"}, beta=1e-4, mu=0.01, g=0.2)
    runs = fracflu.stability(fracflu.load(data | {"alpha": [1, 0.6]})).runs
    assert [run.equilibria[0].verdict for run in runs] == ["stable", "unstable"]
    assert {e.critical_alpha for run in runs for e in run.equilibria} == {None}
    assert all("--scan alpha" in " ".join(run.notes) for run in runs)


def test_a_search_is_not_called_a_proof(cli, write):
    """Here g = b·I·(S₀ − S·exp(−I)), which is no ratio of polynomials."""
    new = "b*S*I*exp(-I)"
    sides = {"S": f"1 - {new} - S", "I": f"{new} - 2*I"}
    path = write(epidemic(sides, [0.9, 0.1], {"I": new}, b=1))
    found = cli("stability", path, "--json", "--no-plot").json["runs"][0]["global_stability"]
    assert (found["condition"], found["points"]) == ("no_violation_found", 20_000)
    assert "not a proof" in found["conclusion"]
    assert found["region"].endswith("S <= 1, S + I <= 1")


def test_reinfection_beyond_first_infection_is_found():
    model = fracflu.load({"model": "sirc"}).model_file.section.as_data()
    model["flows"]["reinfection"]["rate"] = "1.01*beta*C*I"
    assert lyapunov({"model": model, "parameters": {"beta": 50}}).condition == "violated"


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"alpha": {"S": 0.9, "I": 0.8, "R": 0.9}}, "one order"),
        ({"alpha": 0.9, "derivative": "caputo_fabrizio"}, "does not cover the Caputo-Fabrizio"),
    ],
)
def test_beyond_the_theorem(keys, reason):
    found = lyapunov(SATURATING | keys)
    assert (found.condition, found.weights) == (None, {})
    assert reason in found.conclusion


def test_a_fold_and_a_backward_bifurcation(cli, write):
    outcome = cli("stability", write(SATURATING), "--scan", "beta=0.002:0.03:15", "--json")
    fold, threshold = outcome.json["scan"]["runs"][0]["bifurcations"]
    assert (fold["kind"], fold["direction"]) == ("fold", None)
    # The endemic I solves 0.2β·I² + (0.02 − 7.8β)·I + 0.22 − 10β = 0, whose discriminant vanishes.
    beta = (0.488 + math.sqrt(0.488**2 - 4 * 68.84 * 0.0004)) / (2 * 68.84)
    assert (fold["at"], fold["R0"]) == approx((beta, beta / 0.022), rel=1e-4)
    assert (threshold["kind"], threshold["direction"]) == ("transcritical", "backward")
    assert (threshold["at"], threshold["R0"]) == approx((0.022, 1), rel=1e-4)
    assert "bifurcation_R0.png" in outcome.json["files"]


@pytest.mark.parametrize(("scan", "at"), [("beta=50:100:6", 73.02), ("theta=80:120:6", 99.98)])
def test_forward_whichever_way_r0_runs(scan, at):
    (one,) = bifurcations({"model": "sirc", "alpha": 0.9}, scan)
    assert (one.name, one.at, one.R0) == (
        "forward transcritical",
        *map(approx, (at, 1), [1e-4] * 2),
    )


@pytest.mark.parametrize("order", [1, 0.8])
def test_the_brusselator_has_a_hopf_point(order):
    """Its trace is b − 2 and its determinant 1, so |arg λ| = απ/2 at b = 2 + 2·cos(απ/2)."""
    data = equations({"x": "1 - (b + 1)*x + x^2*y", "y": "b*x - x^2*y"}, [1, 1], time={"end": 1})
    data["model"]["parameters"] = {"b": 1}
    (one,) = bifurcations(data | {"alpha": order}, "b=1.1:3.5:7")
    assert (one.kind, one.direction, one.R0) == ("hopf", None, None)
    assert one.at == approx(2 + 2 * math.cos(order * math.pi / 2), rel=1e-4)


def test_an_exchange_between_strains_is_no_hopf_point():
    (one,) = fracflu.stability(pitfall("two_strains"), scan="c=2:5:8").scans[0].bifurcations
    assert one.kind == "other"


@pytest.mark.parametrize("grid", ["0.5:6:23", "0:5:21"])
def test_a_branch_lost_in_a_long_step_is_no_bifurcation(grid):
    """With s = σβ, I solves β·s·I² + (s·(μ + g) + β·(μ + θ) + s·φ − β·s)·I + c = 0."""
    result = fracflu.stability(fracflu.load(LEAKY_VACCINE), scan=f"beta={grid}")
    fold, crossing = result.scans[0].bifurcations
    assert (fold.name, crossing.name) == ("fold", "backward transcritical")
    assert crossing.at == approx(0.51 * 0.52 / 0.07, rel=2e-5)  # where R0 = 1
    b, c = 0.121 * fold.at - 0.1 * fold.at**2, 0.51 * 0.52 - 0.07 * fold.at
    assert b * b == approx(0.4 * fold.at**2 * c, rel=1e-3)
    assert [warning.code for warning in result.warnings] == ["equilibria.opposite_sides"]
