"""Rates with a root, a power of zero or two directions, against values derived by hand."""

import pytest
from pytest import approx
from support import deaths, epidemic, flow_model, pitfall

import fracflu


def test_a_root_in_the_incidence_leaves_the_disease_free_point():
    (run,) = fracflu.equilibria(pitfall("sqrt_incidence_no_dfe")).runs
    assert [point.kind for point in run.equilibria] == ["disease_free", "endemic"]
    assert run.equilibria[0].y == approx([1000, 0, 0])
    assert run.reproduction.reason.code == "equilibria.infections_not_differentiable"


def test_a_reversible_reaction_counts_only_its_infections():
    result = fracflu.equilibria(pitfall("reversible_infection"))
    assert (result.runs[0].R0, result.warnings) == (approx(2), ())


@pytest.mark.parametrize(
    "flows",
    [
        [("S", "I", "I*(b*S - g)")],
        [("I", "S", "g*I - b*S*I")],
        [("S", "I", "b*S*I*(1 - I/9)"), ("I", "S", "g*I")],
    ],
)
def test_a_net_flow_in_either_direction(flows):
    rates = {"b": 0.5, "g": 0.2, "mu": 0.05}
    every = [*flows, (None, "S", "mu"), *deaths("S", "I")]
    result = fracflu.equilibria(
        fracflu.load({"model": flow_model({"S": 0.9, "I": 0.1}, ["I"], rates, *every)})
    )
    assert (result.runs[0].R0, result.warnings) == (approx(2), ())


def test_recovery_among_the_listed_new_infections_is_warned_of():
    sides = {"S": "m - b*S*I + g*I - m*S", "I": "b*S*I - g*I - m*I"}
    data = epidemic(sides, [0.9, 0.1], {"I": "b*S*I - g*I"}, b=0.5, g=0.2, m=0.05)
    warnings = fracflu.equilibria(fracflu.load(data)).warnings
    assert "equilibria.recovery_as_infection" in [warning.code for warning in warnings]


def test_a_population_that_dies_out_leaves_no_ghost_equilibria():
    result = fracflu.stability(pitfall("scan_ghost_equilibria"), scan="h=0.01:0.2:11")
    (scan,) = result.scans
    assert scan.changes == approx((0.8 / 11, 0.1), rel=1e-4)
    assert scan.bifurcations[0].name == "forward transcritical"
    assert {tuple(p.equilibrium.y) for p in scan.points if p.value > 0.1001} == {(0, 0)}
    assert result.warnings == ()


def test_a_rate_of_zero_raised_to_the_order_has_the_index_zero():
    result = fracflu.sensitivity(pitfall("zero_rate_to_the_order"))
    expected = {"Lambda": 0.8, "mu": -0.866747, "beta": 0.8, "gamma": -0.733253, "u": 0}
    assert (result.runs[0].indices["R0"], result.warnings) == (approx(expected, abs=1e-6), ())


def test_an_index_to_a_weight_of_the_conserved_total():
    """S + I + c·B is conserved, so the endemic I is 0.75 + 0.25·c, and R0 is (4 + 2c)/(1 + c)."""
    result = fracflu.sensitivity(pitfall("index_withheld"))
    found = result.runs[0].indices
    assert (found["endemic_I"]["c"], found["R0"]["c"]) == approx((4 / 7, 8 / 12 - 4 / 5))
    assert result.warnings == ()
