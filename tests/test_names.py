"""A name means one thing: in expressions, in keys and flags, and in what is printed."""

import math
import re

import numpy as np
import pytest
from printed import value_of
from pytest import approx
from support import CLOSED_SIR, PITFALLS, epidemic, pitfall, read_csv, scalar

import fracflu

SEASONAL = "0.5*(1 + 0.2*cos(2*{}*t/365))"


def codes(result):
    return [warning.code for warning in result.warnings]


def sir(parameters=(), define=(), **keys):
    own = {"parameters": CLOSED_SIR["parameters"] | dict(parameters), "define": dict(define)}
    return {"model": CLOSED_SIR | own, **keys}


def refusal(data, overrides=()):
    with pytest.raises(fracflu.InputError) as raised:
        fracflu.load(data, overrides)
    return raised.value


def report_of(scenario):
    return fracflu.report(scenario, figures=False)


def test_alpha_as_a_key_stays_the_order_and_names_the_plain_spellings():
    (warning,) = pitfall("rate_named_alpha").warnings
    assert warning.code == "scenario.order_or_parameter"
    assert "parameters.alpha" in warning
    assert "or order for the order" in warning
    assert codes(pitfall("rate_alpha_fit")) == [warning.code]


def test_a_rate_called_alpha_is_varied_as_parameters_alpha():
    """R0 = Λβα/(μ(α + μ)(γ + μ)), and the PRCC is 0.681 in 200,000 samples of that."""
    ranges = {"parameters.alpha": [0.02, 0.5], "beta": [0.0003, 0.0005], "gamma": [0.08, 0.12]}
    study = {
        "curves": {"against": {"parameters.alpha": [0.05, 0.5]}, "for": {"order": [0.7, 0.9]}},
        "global": {"method": "prcc", "size": 300, "of": "R0", "ranges": ranges},
    }
    result = fracflu.sensitivity(pitfall("rate_named_alpha", sensitivity=study))
    assert result.warnings == ()
    assert result.curves[0][0].R0 == approx(np.array([[3.0303] * 2, [3.5651] * 2]), rel=1e-4)
    found = result.global_indices.runs[0].indices["R0"]["parameters.alpha"]["prcc"]
    assert found == approx(0.68, abs=0.08)


def test_a_rate_called_alpha_is_fitted_as_parameters_alpha():
    scenario = pitfall("rate_alpha_fit", **{"fit.estimate": {"parameters.alpha": [0.1, 1]}})
    result = fracflu.fit(scenario)
    assert result.estimates["parameters.alpha"].value == approx(0.45, abs=0.001)
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("flags", "is_ambiguous"),
    [
        (["--set", "alpha=0.7"], True),
        (["--set", "order=0.7"], False),
        (["--scan", "alpha=0.7:0.8:2"], True),
        (["--scan", "α=0.7:0.8:2"], True),
        (["--scan", "order=0.7:0.8:2"], False),
        (["--scan", "order.I=0.7:0.8:2", "--set", "derivative=caputo"], False),
        (["--scan", "parameters.alpha=0.01:0.02:2"], False),
    ],
)
def test_flags_resolve_names_as_keys_do(cli, flags, is_ambiguous):
    path = PITFALLS / "own_alpha_in_formula.yaml"
    found = cli("stability", path, "--no-plot", "--json", *flags).json
    assert any("parameters.alpha" in text for text in found["warnings"]) == is_ambiguous
    assert found["runs"][0]["alpha"] == (0.7 if flags[0] == "--set" else 0.8)


def test_order_is_the_order_in_keys_and_expressions(cli, write):
    data = sir({"gamma": "0.2^order"}, order=0.5, sweep={"grid": {"order": [0.5, 1]}})
    assert cli("sweep", write(data), "--no-plot", "--jobs", 1, "--out", "o").code == 0
    rows = [(float(row["alpha"]), float(row["R0"])) for row in read_csv("o/sweep.csv")]
    assert rows == [(0.5, approx(0.5 / 0.2**0.5)), (1, approx(2.5))]
    assert refusal(data | {"alpha": 1}).code == "schema.order_given_twice"


def test_a_declared_order_wins_and_so_does_one_that_is_only_estimated(write):
    declared = fracflu.load(sir({"gamma": "order", "order": 2}, sweep={"grid": {"order": [1, 3]}}))
    assert fracflu.equilibria(declared).runs[0].R0 == approx(0.25)
    assert declared.warnings == ()
    data = {"file": str(write("t,I\n1,1\n2,2\n3,3\n", "d.csv")), "time": "t"}
    fit = {"data": data, "observe": {"I": "I"}, "estimate": {"order": [0.5, 1]}}
    assert "order" in fracflu.load(sir({"gamma": "0.2*order"}, fit=fit)).cases[0].parameters
    assert "order" not in fracflu.load(sir({"gamma": "0.2^order"}, fit=fit)).cases[0].parameters


@pytest.mark.parametrize(
    ("parameters", "code"),
    [
        ({"beta": "0.5^alpha", "alpha": 0.8}, "order_among_parameters"),
        ({"α": 0.8}, "order_among_parameters"),
        ({"beta": "0.5^q", "gamma": "0.2^q", "q": 0.8}, "order_among_parameters"),
        ({"beta": "0.5^alpha", "gamma": "alpha", "alpha": 0.2}, "alpha_in_two_places"),
        ({"beta": SEASONAL.format("pi"), "gamma": "pi", "pi": 0.2}, "declared_pi"),
        ({"beta": SEASONAL.format("π"), "gamma": "π", "π": 0.2}, "declared_pi"),
        ({"beta": "e^(-gamma)", "e": 0.2}, "declared_e"),
        ({"beta": SEASONAL.format("pi"), "gamma": "t", "t": 0.2}, "declared_t"),
        ({"beta": "0.5^alpha", "alpha": 1}, None),  # which is the order
        ({"beta": "0.5^q", "gamma": "0.2^q", "q": "order"}, None),
        ({"gamma": "alpha", "alpha": 0.2}, None),
        ({"beta": SEASONAL.format("pi"), "pi": 3.1416}, None),
        ({"beta": SEASONAL.format("π"), "gamma": "pi", "pi": 0.2}, None),
        ({"beta": "e^alpha + e^2", "e": 0.2}, None),
        ({"beta": "exp(-alpha)", "gamma": "e^(-alpha)", "alpha": 0.3}, None),
    ],
)
def test_a_declared_name_warns_only_where_it_captures_a_built_in_one(parameters, code):
    assert codes(fracflu.load(sir(parameters))) == ([f"scenario.{code}"] if code else [])


def test_the_order_among_the_parameters_and_a_declared_pi():
    assert "top-level key alpha" in pitfall("alpha_in_parameters").warnings[0]
    assert "acos(-1)" in pitfall("declared_constant_captured").warnings[0]
    beta = "b0*(1 + 0.5*cos(2*acos(-1)*t/365))"
    result = fracflu.simulate(
        pitfall("declared_constant_captured", **{"model.parameters.beta": beta})
    )
    assert result.warnings == ()
    assert result.runs[0].y[-1] == approx([719.33834, 6.1741596, 274.4875], rel=1e-5)


def test_varpi_is_never_pi():
    result = fracflu.simulate(pitfall("varpi_captures_pi"))
    assert result.runs[0].y[-1] == approx([0.39096091, 0.0559813, 0.55305779], rel=1e-6)
    assert result.warnings == ()


def test_two_forms_of_a_letter_are_two_names_if_both_are_declared():
    scenario = pitfall("greek_variants_refused")
    (run,) = fracflu.equilibria(scenario).runs
    assert (run.R0, run.equilibria[1].state["I"], scenario.warnings) == (
        approx(3),
        approx(2 / 3),
        (),
    )
    assert r"\theta + \vartheta" in run.latex


@pytest.mark.parametrize(("plain", "variant"), ["θϑ", "φϕ", "εϵ", "ρϱ", "κϰ", "θ𝜗"])
def test_two_forms_of_a_letter_are_otherwise_one_name(plain, variant):
    apart = fracflu.load(sir({"beta": f"{plain} - {variant}", plain: 0.9, variant: 0.4}))
    assert (fracflu.equilibria(apart).runs[0].R0, apart.warnings) == (approx(2.5), ())
    assert len({*apart.symbols.glyphs.values()}) == len(apart.symbols.glyphs)
    alone = fracflu.load(sir({"beta": variant, variant: 0.4}))
    assert (alone.warnings, [*alone.cases[0].parameters][-1]) == ((), plain)
    for mixed in (
        fracflu.load(sir({"beta": variant, plain: 0.4})),
        fracflu.load(sir({"beta": plain, plain: 9}), {f"parameters.{variant}": 0.4}),
    ):
        assert fracflu.equilibria(mixed).runs[0].R0 == approx(2)
        assert codes(mixed) == ["schema.letters_taken_as_one"]


def test_a_title_and_a_case_keep_their_letters():
    scenario = fracflu.load(sir({"beta": "ϑ", "ϑ": 0.4}, title="θ and ϑ", cases={"low ϑ": {}}))
    assert (scenario.title, scenario.cases[0].name, scenario.warnings) == ("θ and ϑ", "low ϑ", ())
    assert r"\vartheta" in report_of(scenario).latex


def test_a_date_in_a_history_is_a_date():
    top_level, in_case, as_number = fracflu.simulate(pitfall("date_in_history")).runs
    assert top_level.peak_dates["I"] == "2020-05-16"
    assert np.array_equal(top_level.y, as_number.y)
    assert np.array_equal(in_case.y, as_number.y)


def test_a_date_in_an_initial_value_is_a_date_or_is_refused():
    time = {"start": "2020-03-01", "end": 1}
    for text, value in {"exp(-2020-02-27)": math.exp(3), "2000-10-10": 1980}.items():
        assert fracflu.load(scalar("0", text, time=time)).runs[0].problem.initial == approx([value])
    assert refusal(scalar("0", "2020-10-10", time=time)).code == "schema.date_as_initial_value"
    assert (
        refusal(scalar("0", "1 + 2020-03-05", time={"end": 1})).code == "schema.date_without_start"
    )


@pytest.mark.parametrize(
    ("name", "words"),
    [("latex_paste", "LaTeX"), ("ifelse_message", "step("), ("state_lag_message", "be constant")],
)
def test_other_notation_is_refused_by_its_name(cli, name, words):
    outcome = cli("check", PITFALLS / f"{name}.yaml")
    assert outcome.code == 2
    assert words in outcome.err


@pytest.mark.parametrize(
    ("value", "words"),
    [
        *((text, "LaTeX") for text in (r'"\frac{S}{N}"', r'"\beta*2"', r'"\gamma"', "'mu_{h}'")),
        *((text, "step(") for text in ("IF(t > 3; 1; 2)", "1 if t < 3 else 2", '"t < 3 ? 1 : 2"')),
    ],
)
def test_other_spellings_of_that_notation(cli, write, value, words):
    assert words in cli("check", write(f"model: sir\nparameters:\n  beta: {value}\n")).err


def test_a_formula_tells_the_order_from_a_rate_called_alpha():
    scenario = pitfall("own_alpha_in_formula")
    (run,) = fracflu.equilibria(scenario).runs
    values = {"L": 2, "beta": 0.004, "gamma": 0.1, "alpha": 0.03, "mu": 0.02, "order": 0.8}
    expected = 2 * 0.004 / (0.02 * (0.05 + 0.1 * 0.05**0.2))
    assert (run.R0, value_of(run.formula, values)) == approx((expected, expected))
    text = report_of(scenario).latex
    assert r"\left(\alpha + \mu\right)^{1 - q}" in text
    assert not re.search(r"1 - \\alpha|\\alpha\\pi|\\alpha\\\) =", text)


def test_the_report_takes_letters_that_the_model_leaves_free():
    text = report_of(pitfall("report_symbol_clash")).latex
    assert r"L &= 0.952381\, E + I + 0.45\, Q" in text
    assert r"\(L\) never" in text
    assert r"(F - W)\, x - h" in text
    assert r"W &= \begin{pmatrix}" in text


def test_the_conditions_take_letters_that_the_model_leaves_free(cli):
    renamed = {"cost": "I + H*u^2 + T*max(0, I - 0.1)^2", "controls": {"u": [0, 0.9]}}
    flags = [
        f"--set=control={renamed}",
        "--set=parameters={H: 1, T: 2, p_S: 0}",
        "--set=initial.R=p_S",
    ]
    path = PITFALLS / "conditions_name_clash.yaml"
    (found,) = cli("control", path, "--no-plot", "--json", *flags).json["conditions"]
    assert found["hamiltonian"]["text"].startswith("L = ")
    assert found["adjoint"]["R"]["text"] == "D^alpha lambda_R = w*omega*(lambda_S - lambda_R)"
    assert "(t_f)" in found["transversality"]["R"]["text"]
    assert "omega is the fractal weight." in found["notes"]
    assert not re.search(r"\b0\*", found["adjoint"]["I"]["text"])


def test_a_parameter_called_r0_is_not_printed_as_the_reproduction_number(cli, write):
    new = "R0*g*S*I"
    path = write(
        epidemic(
            {"S": f"m - {new} - m*S", "I": f"{new} - (g + m)*I"}, [1, 0], {"I": new}, R0=2, g=1, m=1
        )
    )
    assert "The basic reproduction number = R0*g/(g + m) = 1\n" in cli("equilibria", path).out
    assert r"R_{0} &= \frac{\text{R0}\, g}{g + m}" in report_of(fracflu.load(path)).latex
