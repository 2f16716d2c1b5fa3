"""The optimum that a fit reports, and what it says of it."""

import pytest
from pytest import approx
from support import pitfall

import fracflu
from fracflu.analysis.fit import fitting
from fracflu.analysis.fit.search import best_fit

BY_STEP = {
    "interventions": None,
    "model.flows.infection.rate": "beta*(1 - efficacy*step(t - 16))*S*I/N",
}


@pytest.mark.parametrize("overrides", [{}, BY_STEP])
def test_a_peak_at_a_jump_is_the_height_just_before_it(overrides):
    """SciPy gives 380.86 at the true values, of which the data are rounded."""
    peak = fracflu.fit(pitfall("fit_peak_at_jump", **overrides)).peaks["cases"]
    assert (peak.time, peak.size) == (16, approx(380.86, rel=1e-3))
    assert peak.size_interval[0] < 380.86 < peak.size_interval[1] < 414


def test_no_profile_beats_the_estimates():
    result = fracflu.fit(pitfall("fit_beaten_by_profile"))
    for estimate in result.estimates.values():
        values, deviances = estimate.profile.T
        assert deviances.min() == 0
        assert estimate.value in values[deviances == 0]
    assert result.estimates["gamma"].value == 20


@pytest.mark.parametrize(
    ("rounds", "searches", "warns"),
    [
        ([(0, 2)], 1, False),
        ([(0, 1), (9, 3), (0, 1)], 3, False),
        ([(9, 1), (0, 2)], 2, False),
        ([(0, 1), *[(9, 2)] * 4], 5, True),
    ],
)
def test_a_lone_start_is_warned_of_only_if_further_ones_miss_it(
    monkeypatch, rounds, searches, warns
):
    """Each round is staged as how far it ends above the optimum, and how many starts end there."""
    scenario, done = pitfall("fit_peak_at_jump"), []

    def staged(*arguments):
        best, _ = best_fit(*arguments)
        excess, count = rounds[len(done)]
        done.append(excess)
        return best._replace(cost=best.cost + excess), count

    monkeypatch.setattr(fitting, "best_fit", staged)
    result = fracflu.fit(scenario)
    assert [warning.code for warning in result.warnings] == ["fit.one_start"] * warns
    assert (len(done), result.log_likelihood) == (searches, approx(-56.00244, abs=1e-4))
