"""Positivity, bounds and well-posedness, against textbook results and simulations."""

import math
import os

import numpy as np
import pytest
from pytest import approx
from scipy import special

import fracflu
from fracflu.analysis.invariance.bounds import BoundFinder
from fracflu.analysis.invariance.claims import invariance_of
from fracflu.analysis.invariance.lipschitz import log_ulam_hyers
from fracflu.analysis.invariance.rates import RunRates

MODELS = int(os.environ.get("FRACFLU_MODELS", "40"))


def scenario(equations, parameters, initial=None, **more):
    model = {"compartments": [*equations], "parameters": parameters, "equations": equations}
    start = dict.fromkeys(equations, 1) | (initial or {})
    return {"model": model, "initial": start, "time": {"end": 10}} | more


def claims(data, changes=()):
    return invariance_of(fracflu.load(data, changes))[0]


def regions(found):
    return {bound.total.text: bound.formula.text for bound in found.bounds}


SIR = {"S": "L - b*S*I - m*S", "I": "b*S*I - (g + m)*I", "R": "g*I - m*R"}
RATES = {"L": 2, "b": 0.1, "g": 0.3, "m": 0.05}


@pytest.mark.parametrize(
    ("model", "total", "formula", "value"),
    [
        ("sir", "S + I + R", "Lambda/mu", 20 / 3.9139e-5),
        ("swine_flu", "S + I + R", "Lambda/mu", 5.63447 / 1.94123),
        ("sirc", "S + I + R + C", "1", 1),
        ("seirs", "S + E + I + R", "pi/mu", 100 / 0.0003516),
    ],
)
def test_the_built_in_models_have_their_textbook_regions(cli, write, model, total, formula, value):
    found = cli("stability", write({"model": model}), "--json", "--no-plot").json["runs"][0]
    (bound,) = found["invariance"]["bounds"]
    assert found["invariance"]["positivity"] == "shown"
    assert (bound["total"], bound["formula"], bound["value"]) == (total, formula, approx(value))
    assert found["invariance"]["lipschitz"] > 0


def test_hosts_and_vectors_have_a_bound_each():
    equations = {
        "S": "Lh - a*S*Y - mh*S",
        "I": "a*S*Y - (g + mh + d)*I",
        "R": "g*I - mh*R",
        "X": "Lv - c*X*I - mv*X",
        "Y": "c*X*I - mv*Y",
    }
    rates = {"Lh": 1, "Lv": 30, "a": 0.02, "c": 0.04, "g": 0.3, "d": 0.01, "mh": 0.05, "mv": 0.6}
    assert regions(claims(scenario(equations, rates))) == {"S + I + R": "Lh/mh", "X + Y": "Lv/mv"}


def test_a_bound_on_people_bounds_what_they_shed_but_not_a_running_total():
    more = {"B": "x*I - k*B", "C": "b*S*I"}
    found = claims(scenario(SIR | more, RATES | {"x": 7, "k": 0.4}))
    assert regions(found) == {"S + I + R": "L/m", "B": "L*x/(m*k)"}
    assert [bound.needs_others for bound in found.bounds] == [False, True]
    assert "No bound was found for C." in found.arguments


def test_the_least_death_rate_bounds_the_population_for_the_lyapunov_function_too():
    data = scenario(SIR | {"R": "g*I - r*R"}, RATES | {"r": 0.01, "b": 0.001}, infected=["I"])
    run = fracflu.stability(fracflu.load(data)).runs[0]
    assert regions(run.invariance) == {"S + I + R": "L/min(m, r)"}
    assert "S + I + R <= 200" in run.global_stability().region
    assert "can leave" not in run.global_stability().conclusion


def test_a_yield_gives_weights():
    equations = {"N": "L - m*N - a*N*P", "P": "c*a*N*P - k*P"}
    bound = claims(scenario(equations, {"L": 1, "m": 0.1, "a": 2, "c": 4, "k": 0.3})).bounds[-1]
    assert (bound.weights, bound.value) == ({"N": 4, "P": 1}, approx(40))


@pytest.mark.parametrize(
    ("changes", "name"),
    [({"S": SIR["S"] + " - 5", "R": SIR["R"] + " + 5"}, "S"), ({"R": "-g*I - m*R"}, "R")],
)
def test_fixed_doses_and_a_sign_slip_are_refuted(cli, write, changes, name):
    data = scenario(SIR | changes, RATES)
    found = claims(data)
    assert (found.positivity, found.violation.compartment, found.bounds) == ("violated", name, ())
    assert found.violation.state[name] == 0
    assert eval(changes[name], RATES | found.violation.state) == approx(found.violation.rate)
    assert found.violation.rate < 0
    assert f"{name} can become negative" in cli("check", write(data)).err


def test_a_slip_that_needs_most_of_the_population_in_one_place_is_found(cli, write):
    data = scenario(SIR | {"S": SIR["S"] + " - 0.8*R"}, RATES)  # negative for R above 2.5, of 3
    assert "S can become negative" in cli("check", write(data)).err


@pytest.mark.parametrize(
    ("equations", "positivity"),
    [
        (SIR | {"S": SIR["S"] + " - min(5, S)"}, "shown"),
        (SIR | {"S": SIR["S"] + " - 5*step(S)"}, "no_violation_found"),
        (SIR | {"R": "(I - 1)^2 + sin(I)^2 - 2*sin(I) + 1 - m*R"}, "no_violation_found"),
        ({"E": "b*(100 - E - I)*I - g*E", "I": "g*E - m*I"}, "violated"),
    ],
)
def test_no_needless_warning_and_no_claim_from_samples(cli, write, equations, positivity):
    assert claims(data := scenario(equations, RATES)).positivity == positivity
    assert "negative" not in cli("check", write(data)).err


@pytest.mark.parametrize(
    ("changes", "positivity"),
    [
        ({"parameters.L": "2*(1 + 0.9*cos(t))"}, "shown"),
        ({"parameters.L": "2*(1 + 1.5*cos(t))"}, "violated"),
        ({"parameters.L": {"by": "t", "times": [0, 5], "values": [1, 3.8]}}, "shown"),
        ({"interventions": {"start": 2, "scale": {"L": 1.9}}}, "shown"),
        ({"interventions": {"start": 2, "set": {"L": -1}}}, "violated"),
        ({"alpha": {"S": 1, "I": 0.8, "R": 0.9}}, "no_violation_found"),
        ({"alpha": 0.9, "derivative": "ABC"}, "no_violation_found"),
        ({"interventions": {"at": 2, "add": {"S": 500}}}, "no_violation_found"),
        ({"model.equations.R": "g*I(t - 1) - m*R"}, "no_violation_found"),
    ],
)
def test_rates_that_change_and_other_memory(changes, positivity):
    found = claims(scenario(SIR, RATES), changes)
    assert found.positivity == positivity
    assert [x.value for x in found.bounds] == ([approx(76)] if positivity == "shown" else [])


@pytest.mark.parametrize("arrivals", [0, 3])
def test_groups_that_age_have_the_bounds_of_their_sizes_at_rest(arrivals):
    """Only the old die, so the whole population has no least death rate."""
    by_age = {"B": [2, 0, arrivals], "a": [0.1, 0.05, 0], "mu": [0, 0, 0.2]}
    flows = {"birth": {"to": "S", "rate": "B"}, "ill": {"from": "S", "to": "I", "rate": "S*I"}}
    for x in "SI":
        flows[f"older{x}"] = {"from": x, "to": x, "along": "age", "rate": f"a*{x}"}
        flows[f"death{x}"] = {"from": x, "rate": f"mu*{x}"}
    model = {"strata": {"age": ["young", "mid", "old"]}, "compartments": [*"SI"], "flows": flows}
    model["parameters"] = {name: {"by": "age", "values": own} for name, own in by_age.items()}
    found = claims({"model": model, "initial": {"S": 1, "I": 1}, "time": {"end": 10}})
    assert [*regions(found)] == ["S_young + I_young", "S_mid + I_mid", "S_old + I_old"]
    assert [x.value for x in found.bounds] == approx([2 / 0.1, 2 / 0.05, (2 + arrivals) / 0.2])


@pytest.mark.parametrize(
    ("equations", "total", "formula", "value"),
    [
        ({"S": "r*S*(1 - S/K)"}, "S", "K", 100),
        (
            {"S": "r*S*(1 - S/K) - S*I", "I": "S*I - m*I"},
            "S + I",
            "K*(r + m)**2/(4*r*m)",
            100 * 0.6**2 / 0.2,
        ),
        (
            {"S": "r*(S + I)*(1 - (S + I)/K) - b*S*I", "I": "b*S*I"},
            "S + I",
            "K",
            100,
        ),
    ],
)
def test_logistic_growth_has_its_textbook_bound(equations, total, formula, value):
    data = scenario(equations, {"r": 0.5, "K": 100, "m": 0.1, "b": 2})
    finder = BoundFinder(RunRates(fracflu.load(data).runs[0]))
    assert [(x.total.text, x.formula.text, x.value) for x in finder.bounds] == [
        (total, formula, approx(value))
    ]


def test_two_sources_in_one_total_count_as_the_larger():
    found = claims(scenario(SIR | {"B": "x*I + z*R - k*B"}, RATES | {"x": 7, "z": 9, "k": 0.4}))
    assert regions(found)["B"] in ("L*max(x, z)/(m*k)", "L*max(z, x)/(m*k)")
    assert found.bounds[1].value == approx(2 * 9 / (0.05 * 0.4))


@pytest.mark.parametrize(("loss", "is_named"), [("g*I(t - 1)", True), ("I*R(t - 1)", False)])
def test_a_delayed_loss_that_can_drain_a_compartment_is_named(loss, is_named):
    found = claims(scenario(SIR | {"I": f"b*S*I - {loss}"}, RATES))
    assert ("a delayed term can drain I " in found.arguments[0]) == is_named


def test_a_constant_with_no_bounds_holds_everywhere_and_is_rounded_up():
    found = claims(scenario({"x": "k*x"}, {"k": 1.2501}))
    assert (
        "For all non-negative states the rates have the Lipschitz constant 1.251"
        in found.arguments[-1]
    )


def test_the_lipschitz_constant():
    closed = {"S": "-b*S*I", "I": "b*S*I - g*I", "R": "g*I"}
    assert 0.6 <= claims(scenario(closed, RATES)).lipschitz <= 0.9  # b·N + g, and 2·b·N + g
    root = {name: rate.replace("S*I", "sqrt(S*I)") for name, rate in closed.items()}
    found = claims(scenario(root, RATES))
    assert (found.positivity, found.lipschitz, found.ulam_hyers) == ("shown", None, None)


@pytest.mark.parametrize("constant", [0.01, 1, 2.1, 5])
def test_the_ulam_hyers_constant(constant):
    assert log_ulam_hyers(constant, 1, 20) == approx(math.log(math.expm1(20 * constant) / constant))
    x = constant * math.sqrt(20)  # E of order 1/2 is exp(x²)·erfc(−x)
    expected = math.log((special.erfcx(-x) - 1) / constant)
    assert log_ulam_hyers(constant, 0.5, 20) == approx(expected)


def random_model(seed):
    """Flows of the usual kinds between a few compartments. Some have a slip."""
    random = np.random.default_rng(seed)
    names = [*"ABCDF"][: random.integers(2, 6)]
    forms = ["X", "X", "X*Y", "X*Y/N", "X*Y/(1 + Y)", "min(X, 1)", "X*(1 + cos(t)/2)", "X^2"]
    flows = {f"death{x}": {"from": x, "rate": f"m{x}*{x}"} for x in names if random.random() < 0.85}
    for index in range(random.integers(2, 8)):
        source, target = random.choice(names, 2, replace=False).tolist()
        form = random.choice([*forms, *(["Y", "1", "-X"] if random.random() < 0.15 else [])])
        rate = f"k{index}*({form})".replace("X", source).replace("Y", random.choice(names))
        ends = {"from": source, "to": target} if random.random() < 0.85 else {"to": target}
        flows[f"flow{index}"] = ends | {"rate": rate}
    flows["birth"] = {
        "to": "A",
        "rate": random.choice(
            ["L", "L", "0", "mA*N", "L*A/(1 + A)", "3*L*A*(1 - A)", "3*L*A*(1 - N/2)"]
        ).item(),
    }
    keys = ["L", *(f"m{x}" for x in names), *(f"k{index}" for index in range(8))]
    model = {"compartments": names, "define": {"N": " + ".join(names)}, "flows": flows}
    return {
        "model": model | {"parameters": {x: round(random.uniform(0.05, 1), 3) for x in keys}},
        "initial": {x: round(random.uniform(0.01, 2), 3) for x in names},
        "alpha": float(random.choice([1, 0.9, 0.6])),
        "time": {"end": 30, "points": 61},
    }


def test_no_simulation_leaves_a_region_that_was_shown():
    counts = {"shown": 0, "violated": 0, "no_violation_found": 0, "bounds": 0, "lipschitz": 0}
    for seed in range(MODELS):
        loaded = fracflu.load(random_model(seed))
        (found,) = invariance_of(loaded)
        counts[found.positivity] += 1
        if found.positivity != "shown" or not found.bounds:
            continue
        try:
            run = fracflu.simulate(loaded).runs[0]
        except fracflu.NumericalError:
            assert found.lipschitz is None, seed  # or else a solution exists for all time
            continue
        assert run.y.min() > -1e-7 * np.abs(run.y).max(), seed
        for bound in found.bounds:
            total = sum(weight * run[name] for name, weight in bound.weights.items())
            assert total.max() <= bound.highest * (1 + 1e-6), seed
        counts["bounds"] += len(found.bounds)
        if found.lipschitz is not None:
            ((_, system, constants, _),) = loaded.runs[0].problem.segments
            rows = np.column_stack((run.y, run.t, np.tile(constants, (len(run.t), 1))))
            slopes = system.jacobian(rows).reshape(len(rows), *run.y.shape[1:] * 2)
            assert np.abs(slopes).sum(axis=2).max() <= found.lipschitz * (1 + 1e-6), seed
            counts["lipschitz"] += 1
    print(counts)
    assert min(counts["bounds"], counts["lipschitz"]) > MODELS / 4


def pulsed(*moves, **more):
    pulses = [{"at": 1, "every": 1, "move": [*moves]}]
    return scenario(SIR | {"V": "-0*V"}, RATES, interventions=pulses, **{"alpha": 1} | more)


def test_pulses_that_move_shares_keep_positivity_and_the_bounds_that_they_do_not_feed():
    data = pulsed({"from": "S", "to": "R", "share": 0.6}, {"from": "S", "to": "V", "share": 0.3})
    found = claims(data)
    assert (found.positivity, regions(found)["S + I + R"]) == ("shown", "L/m")
    assert "No bound was found for V." in found.arguments  # whose rate is zero
    assert found.log10_ulam_hyers is None
    y = fracflu.simulate(fracflu.load(data, ["time.end=200"])).runs[0].y
    assert y.min() >= 0
    assert y[:, :3].sum(axis=1).max() <= 2 / 0.05 < y[:, 3].max()


@pytest.mark.parametrize(
    "data",
    [
        pulsed({"from": "S", "to": "R", "share": 0.6}, alpha=0.9),
        pulsed({"from": "S", "to": "R", "count": 0.1}),
        pulsed({"from": "S", "to": "R", "share": "I"}),
        pulsed({"from": "S", "to": "R", "share": 0.6}, {"from": "S", "to": "V", "share": 0.6}),
    ],
)
def test_other_pulses_leave_positivity_open(data):
    found = claims(data)
    assert (found.positivity, found.bounds) == ("no_violation_found", ())
    assert "the past" not in found.arguments[0]


@pytest.mark.parametrize(("births", "is_proved"), [("0", True), ("2*m", False)])
def test_the_lyapunov_region_is_called_invariant_only_where_the_bounds_show_it(births, is_proved):
    """With births into R, S rests below the population's bound, which then says too little."""
    equations = SIR | {"R": f"{births} + g*I - m*R"}
    data = scenario(equations, RATES | {"b": 0.001}, infected=["I"], alpha=0.9)
    note = fracflu.stability(fracflu.load(data)).runs[0].global_stability().conclusion
    assert ("All that start there do" in note, "not proved" in note) == (is_proved, not is_proved)
