"""Eigenvalues, verdicts and scans on models that are easy to get wrong."""

import numpy as np
import pytest
from pytest import approx
from support import epidemic, equations, pitfall

import fracflu
from fracflu.analysis.stability import spectrum


def points(data):
    return fracflu.stability(fracflu.load(data)).runs[0].equilibria


def test_parameters_of_many_digits():
    (point,) = fracflu.stability(pitfall("many_digits")).runs[0].equilibria
    block = np.diag([-0.05, -0.2012345678912345, -0.16198765432198765, -0.02, -0.90314159265358979])
    block[0, 1:], block[1:4, 0], block[4, 1:3] = 0.02, [0.025, 0.015, 0.01], 0.1
    assert point.eigenvalues == approx([0, *np.sort(np.linalg.eigvals(block))[::-1]], rel=1e-12)
    assert point.verdict == "inconclusive"


def test_eigenvalues_that_the_full_jacobian_lacks_are_withheld(monkeypatch):
    echelon = spectrum.echelon

    def skewed(laws, among):
        rows, bound = echelon(laws, among)
        return rows * [1, 1.01, 1], bound

    monkeypatch.setattr(spectrum, "echelon", skewed)
    endemic = fracflu.stability(pitfall("births_equal_deaths_flows")).runs[0].equilibria[1]
    assert (endemic.verdict, endemic.critical_alpha) == ("inconclusive", None)
    assert len(endemic.eigenvalues) == 0
    assert "full Jacobian" in endemic.reason


def test_treatment_that_jumps_at_zero():
    result = fracflu.stability(pitfall("constant_treatment"))
    (run,) = result.runs
    assert run.R0 is None
    assert [e.verdict for e in run.equilibria] == ["inconclusive", "unstable", "stable"]
    assert "jumps" in run.equilibria[0].reason
    assert "jumps" in result.warnings[0]
    assert "rest on the switch" in run.notes[-1]


@pytest.mark.parametrize(
    ("rate", "verdict"),
    [
        ("1.5 - y - step(y - 1)/2", "inconclusive"),
        ("1 - y + 3*max(y - 1, 0)", "inconclusive"),
        ("2 - y - floor(y)", "inconclusive"),
        ("1 - y - 0.1*step(y - 1.00001)", "stable"),
        ("1 - y - tanh((y - 1)/1e-5)/2", "stable"),
        ("1 - y - (y - 1)*abs(y - 1)", "stable"),
    ],
)
def test_a_jump_or_corner_at_an_occupied_equilibrium(rate, verdict):
    (point,) = points(equations({"y": rate}, [1], time={"end": 1}))
    assert (point.y[0], point.verdict) == (approx(1), verdict)


@pytest.mark.parametrize("treatment", ["min(I, 0.1)", "I*step(I)", "I + I^1.5", "1 - exp(-I)"])
def test_a_rate_that_is_smooth_on_the_populated_side(treatment):
    sides = {"S": "1 - S*I/2 - S", "I": f"S*I/2 - ({treatment})"}
    assert points(epidemic(sides, [1, 0.1], {"I": "S*I/2"}))[0].verdict == "stable"


@pytest.mark.parametrize("width", [1e-3, 1e-5])
def test_an_equilibrium_that_a_steep_switch_holds_at_its_threshold(width):
    infection = f"(6 - 3*tanh((I - 0.3)/{width}))*S*I"
    sides = {"S": f"1 - {infection} - S", "I": f"{infection} - 2*I"}
    endemic = points(epidemic(sides, [1, 0.01], {"I": infection}))[1]
    assert endemic.y == approx([0.4, 0.3], abs=width)
    assert endemic.verdict == "stable"


def test_a_scan_sees_two_strains_exchange_stability():
    (scan,) = fracflu.stability(pitfall("two_strains"), scan="c=2:5").scans
    assert scan.changes == approx([3], rel=1e-4)


def test_a_scan_finds_a_narrow_range_of_coexistence():
    """With superinfection, J invades at c·S − 1 = k·I and I at 3·S − 1 + k·J = 0."""
    sides = {"S": "1 - 3*S*I - c*S*J - S", "I": "3*S*I + k*I*J - I", "J": "c*S*J - k*I*J - J"}
    data = epidemic(sides, [1, 0.1, 0.1], {"I": "3*S*I", "J": "c*S*J"}, c=2, k=0.05)
    (scan,) = fracflu.stability(fracflu.load(data), scan="c=2:9:11").scans
    assert scan.changes == approx([3 * (1 + 0.05 * 2 / 3), 2.95 / 0.95], rel=1e-4)
    both = [p for p in scan.points if p.equilibrium.y.all()]
    assert {p.verdict for p in both} == {"stable"}
