"""With many unknowns the search carries its Jacobians along, and must end where SciPy does."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

import fracflu
from fracflu.analysis.fit.likelihood.objective import Point
from fracflu.analysis.fit.likelihood.secant import descend_by_secants
from fracflu.analysis.fit.search import _has_seen_all


def test_secant_steps_reach_the_bounded_optimum():
    generator = np.random.default_rng(0)
    matrix, truth = generator.normal(size=(60, 15)), generator.uniform(-0.2, 1, 15)
    data = np.exp(matrix @ truth / 3) + generator.normal(0, 0.05, 60)

    def residuals(x):
        return np.exp(matrix @ x / 3) - data

    def slopes(x):
        return np.exp(matrix @ x / 3)[:, None] * matrix / 3

    found, _ = descend_by_secants(residuals, slopes, np.full(15, 0.5), 1e-10, -matrix)
    best = optimize.least_squares(residuals, np.full(15, 0.5), slopes, (0, 1), ftol=1e-14)
    assert found == approx(best.x, abs=1e-4)


def test_twelve_rates_have_their_exact_poisson_intervals(write):
    """Each rate is seen on two days of its own, so its profile is that of one Poisson count."""
    counts = np.random.default_rng(0).poisson(200, (12, 2))
    rows = "".join(f"{day},{count}\n" for day, count in enumerate(counts.ravel(), 1))
    names = [f"b{i}" for i in range(12)]
    rate = {"by": "t", "times": [*range(0, 24, 2)], "values": names, "interpolate": "step"}
    scenario = {
        "model": {
            "compartments": ["C"],
            "parameters": dict.fromkeys(names, 100) | {"rate": rate},
            "flows": {"cases": {"to": "C", "rate": "rate"}},
        },
        "initial": {"C": 0},
        "time": {"end": 24},
        "fit": {
            "data": {"file": str(write("day,cases\n" + rows, "d.csv")), "time": "day"},
            "observe": {"cases": {"incidence": "cases"}},
            "estimate": {name: [50, 500] for name in names},
            "noise": "poisson",
        },
    }
    estimates = fracflu.fit(fracflu.load(scenario)).estimates
    for name, total in zip(names, counts.sum(axis=1), strict=True):
        found = estimates[name]
        assert found.value == approx(total / 2, rel=1e-5)
        for end in (found.low, found.high):
            deviance = 2 * (2 * end - total - total * np.log(2 * end / total))
            assert deviance == approx(stats.chi2.ppf(0.95, 1), rel=0.01)


@pytest.mark.parametrize(("optima", "starts"), [(1, 10), (2, 17), (3, 30)])
def test_a_search_goes_on_the_longer_the_more_optima_it_has_found(optima, starts):
    """Boender and Rinnooy Kan's rule needs 8, 17 and 30 starts, and ten is the least."""
    ends = [Point(np.zeros(1), float(n % optima)) for n in range(starts)]
    assert _has_seen_all(ends)
    assert not _has_seen_all(ends[:-1])
