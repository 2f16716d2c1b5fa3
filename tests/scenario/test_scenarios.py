"""Reading scenarios: what they may say, and how faults are reported."""

import codecs
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import CLOSED_SIR, CONFIGS, REFERENCE, scalar, solved

import fracflu
from fracflu.output.models import library

PLAIN = """\
title: Grippe à Besançon
model: sirc
parameters:
  beta: 120
  mu: 2e-2
alpha: [0.9]
solver: {rtol: 1e-8}
"""
OWN_MODEL = """\
model:
  compartments: [S, I]
  parameters: {beta: 1}
  flows:
    infection: {from: S, to: I, rate: beta*S*I}
initial: {S: 1, I: 0.1}
time: {end: 1}
"""
ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(
    f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(20)
)
DOUBLING = ", ".join(f"d{i + 1}: d{i}*d{i} + 1" for i in range(50))


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("utf-16"),
        codecs.BOM_UTF16_BE + PLAIN.encode("utf-16-be"),
        PLAIN.encode("utf-16-le"),
        PLAIN.encode("utf-32"),
        PLAIN.encode("cp1252"),
        PLAIN.encode().replace("à".encode(), b"\xe0"),
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("sirc", "SIRC"),
        PLAIN.replace("e-", "e−"),
        PLAIN.replace("mu: 2e-2", "mu: '0.02'"),
        PLAIN.replace("  ", "\u00a0\u00a0"),
        PLAIN.replace("sirc", "“sirc”"),
        "---\n" + PLAIN + "...\n",
    ],
    ids=range(15),
)
def test_ordinary_spellings_give_the_same_scenario(write, content):
    assert fracflu.load(write(content)).resolved() == fracflu.load(write(PLAIN)).resolved()


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("model: sirc\nparamters: {}", 2, ["unknown key", "Did you mean 'parameters'"]),
        ("model: sirc\nparameters:\n  bta: 1", 3, ["parameters.bta", "Did you mean 'beta'"]),
        ("model: sirc\nparameters: {β: 1}", 2, ["Did you mean 'beta'"]),
        ("model: sirc\nparameters: {alpha: 0.9}", 2, ["top-level"]),
        ("model: sirc\nparameters: {S: 0.9}", 2, ["under initial"]),
        ("model: sir\nparameters: {N: 9}", 2, ["already defines N"]),
        ("model: sirk", 1, ["unknown model", "Did you mean"]),
        ("model: missing.yaml", 1, ["there is no file"]),
        ("model: sirc\nalpha: 1\nalpha: 0.5", 3, ["repeated", "line 2"]),
        ("model: sirc\nparameters:\n  beta: 2*thta", 3, ["unknown name 'thta'", "'theta'"]),
        ("model: sirc\nparameters: {beta: theta, theta: beta}", 2, ["circular", "beta -> "]),
        ("model: sirc\nparameters: {beta: 2*I}", 2, ["state"]),
        ("model: sirc\nparameters: {beta: gamma(2)}", 2, ["gamma*(...)", "Gamma"]),
        ("model: sirc\nparameters: {beta: .nan}", 2, ["not a finite number"]),
        ("model: sirc\ninitial: {S: NaN}", 2, ["initial.S", "not a finite number"]),
        ("model: sirc\nparameters: {beta: 9^9^9^9}", 2, ["parameters.beta", "too large"]),
        ("model: sirc\nparameters: {beta: [1, 2]}", 2, ["sweep"]),
        ("model: sirc\nparameters: {beta: }", 2, ["empty"]),
        ("model: sirc\nparameters: {beta: −1}", 2, ["parameters.beta", "negative"]),
        ("model: sirc\nparameters: {beta: 100*cos(t)}", 2, ["negative", "at t ="]),
        ("model: sirc\ninitial: {I: -0.1}", 2, ["initial.I", "negative"]),
        ("model: sirc\ninitial: {Q: 1}", 2, ["unknown compartment"]),
        ("model: sirc\nparameters: {mu: 0,02}", 2, ["parameters.mu", "comma", "0,02"]),
        ("model: sirc\nparameters:\n  mu: 0,02", 3, ["parameters.mu", "comma"]),
        ("model: sirc\nalpha: [0,9]", 2, ["(0, 1]", "comma"]),
        ("model: sirc\nparameters: {beta: max(1, 2)}", 2, ["comma", "quotes"]),
        ("model: sirc\nparameters: {beta:1}", 2, ["beta: 1"]),
        ("model: sirc\nalpha:\n- 1\n- 1.2", 4, ["alpha.1", "(0, 1]"]),
        ("model: sirc\nalpha: 0", 2, ["(0, 1]"]),
        ("model: sirc\nalpha: 1e-30", 2, ["limit"]),
        ("model: sirc\nalpha: [0.9, 0.90]", 2, ["twice"]),
        ("model: sirc\nalpha: {S: 0.9}", 2, ["I has no order"]),
        ("model: sir\nparameters: {r: 0.2^alpha}\nalpha: {S: 1, I: 1, R: 0.5}", 3, ["no single"]),
        ("model: sirc\ntime: {at: [0, 2, 1]}", 2, ["does not come after"]),
        ("model: sirc\ntime: {end: -1}", 2, ["time.end", "greater than 0"]),
        ("model: sirc\ntime: {points: 1e9}", 2, ["limit"]),
        ("model: sirc\ntime: {points: 4e6}", 2, ["limit"]),
        ("model: sirc\nsolver: {method: heun}", 2, ["unknown method", "adaptive"]),
        ("model: sirc\nsolver: {rtol: 0}", 2, ["solver.rtol"]),
        ("model: sirc\ninterventions:\n- {start: 3, end: 2, set: {beta: 1}}", 3, ["not after"]),
        ("model: sirc\ninterventions:\n- {start: 3, scale: {bta: 1}}", 3, ["'beta'"]),
        ("model: sirc\ninterventions:\n- {start: 3, scale: {beta: -1}}", 3, ["negative"]),
        ("model: sirc\ncases:\n  a: {alpha: 1}", 3, ["cases.a.alpha", "unknown key"]),
        (
            "model: sirc\ncases: {a: {parameters: {k: 1, beta: k}}, b: {initial: {S: k}}}",
            2,
            ["case b"],
        ),
        ("model: sirc\nparameters:\n\tbeta: 1", 3, ["tabs"]),
        ("model: sirc\nalpha: [1, 0.9\ntime: {end: 1}", 2, ["closed"]),
        ("model: sirc\ntitle: a: b", 2, ["quotes"]),
        ("model: !!python/object/apply:os.getcwd []", 1, ["tag"]),
        ("model: sirc\n---\nmodel: sir", 3, ["second document"]),
        ("model: &a [*a]", 1, ["anchor"]),
        ("model: " + "[" * 50, 1, ["limit"]),
        (ALIAS_BOMB, 6, ["aliases", "limit"]),
        (OWN_MODEL.replace("to: I", "to: J"), 5, ["model.flows.infection.to", "unknown"]),
        (OWN_MODEL.replace("beta*S*I", "beta*S*J"), 5, ["model.flows.infection.rate", "'J'"]),
        (OWN_MODEL.replace("beta*S*I", "S/(S - 1)"), 5, ["divides by zero at t = 0"]),
        (OWN_MODEL.replace("beta*S*I", "gamma(S)"), 5, ["gamma function"]),
        (OWN_MODEL.replace(", I: 0.1", ""), 6, ["I has no initial value"]),
        (OWN_MODEL.replace("[S, I]", str([f"c{i}" for i in range(300)])), 2, ["limit of 256"]),
        (OWN_MODEL.replace("  flows", f"  define: {{d0: S, {DOUBLING}}}\n  flows"), 1, ["limit"]),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_bad_input_names_file_line_and_cause(cli, write, tmp_path, text, line, words):
    write(text)
    outcome = cli("simulate", "s.yaml")
    assert (outcome.code, outcome.out) == (2, "")
    for word in (f"s.yaml, line {line}:", *words):
        assert word in outcome.err
    assert outcome.err.count("\n") == 2  # the cause, then the remedy
    assert not (tmp_path / "outputs").exists()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"- 1", "expected keys"),
        (b"\x89PNG\0\1\2", "not a text"),
        (b"#" * 2**20, "limit"),
    ],
    ids=range(4),
)
def test_files_that_are_not_scenarios(write, content, words):
    with pytest.raises(fracflu.InputError, match=words):
        fracflu.load(write(content))


def test_a_fault_in_a_model_file_names_that_file(write):
    write("compartments: [y]\nequations:\n  y: -k*y\n", "sub/models/decay.yaml")
    path = write("model: models/decay.yaml\ninitial: {y: 1}\ntime: {end: 1}", "sub/s.yaml")
    with pytest.raises(fracflu.InputError, match=r"decay.yaml, line 3: .*unknown name 'k'"):
        fracflu.load(path)
    assert solved(fracflu.load(path, {"parameters.k": 2}).resolved())["y"][-1] == pytest.approx(
        math.exp(-2)
    )


@pytest.mark.parametrize(
    "name", ["I", "E", "S", "N", "e", "pi", "beta", "gamma", "lambda", "β", "no", "x0", "t"]
)
def test_a_declared_name_wins(write, name):
    text = f"model: {{compartments: y, parameters: {{{name}: 0.5}}, equations: {{y: -{name}*y}}}}\n"
    run = solved(write(text + "initial: {y: 1}\ntime: {end: 2}"))
    assert run["y"][-1] == pytest.approx(math.exp(-1), rel=1e-8)


def test_expressions_as_parameters_and_initial_values():
    parameters = {"k": "half^alpha*cos(t)^2 + half^alpha*sin(t)^2", "half": "1/2", "N": 10}
    common = {"alpha": 0.8, "time": {"end": 3}}
    run = solved(scalar("-k*y", "N - 1", parameters=parameters, **common))
    assert_allclose(run.y, solved(scalar(f"-{0.5**0.8}*y", 9, **common)).y, rtol=1e-7)


def test_interventions_overlap_in_order_and_reach_dependent_parameters():
    interventions = [
        {"start": 1, "end": "day + 1", "scale": {"a": 3}},
        {"start": "day", "end": 4, "scale": {"a": "1 + a"}},
        {"start": 5, "set": {"b": "2*t"}},
    ]
    parameters = {"a": 1, "b": "10*a", "day": 2}
    data = scalar(
        "b", 0, parameters=parameters, interventions=interventions, time={"at": [*range(7)]}
    )
    assert_allclose(np.diff(solved(data)["y"]), [10, 30, 120, 20, 10, 11], rtol=1e-9)


def test_cases_override_the_scenario():
    lockdown = [{"start": 10, "scale": {"beta": 0.1}}]
    cases = {"as is": None, "free": {"interventions": []}, "late": {"initial": {"I": 1e-5}}}
    data = {"model": CLOSED_SIR, "interventions": lockdown, "alpha": [1, 0.9]}
    runs = fracflu.simulate(fracflu.load(data | {"cases": cases})).runs
    assert [(run.case, run.alpha) for run in runs] == [(c, a) for c in cases for a in (1, 0.9)]
    assert_array_equal(runs[1].y, solved(data | {"alpha": 0.9}).y)
    assert_array_equal(runs[2].y, solved({"model": CLOSED_SIR}).y)
    assert runs[4]["I"][0] == 1e-5


def test_overrides():
    changes = [
        "alpha=[0.7,0.9]",
        "interventions.0.scale.beta=0.5",
        "time.end=60",
        "solver.rtol=1e-6",
    ]
    resolved = fracflu.load(REFERENCE / "intervention.yaml", changes).resolved()
    assert resolved["alpha"] == [0.7, 0.9]
    assert resolved["interventions"] == [{"start": 15, "end": 40, "scale": {"beta": 0.5}}]
    assert resolved["time"] == {"end": 60, "points": 1001, "unit": "days"}
    assert resolved["solver"]["rtol"] == 1e-6


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("beta", "KEY=VALUE"),
        ("beta=3", "parameters.beta"),
        ("alpha=2", "outside"),
        ("alpha.7=1", "no item"),
    ],
)
def test_a_bad_override_is_named(override, words):
    with pytest.raises(fracflu.InputError, match=f"(?s)--set {override}: .*{words}"):
        fracflu.load(CONFIGS / "sirc.yaml", [override])


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"alpha": {"S": 0.9, "I": 0.6, "R": 0.6}}, "does not conserve"),
        ({"parameters": {"beta": "e/5"}}, "2.71828"),
        ({"interventions": [{"start": 500, "set": {"beta": 0}}]}, "the run ends at 100"),
        ({"initial": {"R": -1}}, "R goes negative"),
    ],
)
def test_warnings(changes, words):
    (warning,) = fracflu.simulate(fracflu.load({"model": CLOSED_SIR, **changes})).warnings
    assert words in warning


@pytest.mark.parametrize("name", library())
def test_built_in_models_default_to_the_papers_values(name):
    model = library()[name]
    assert model.descriptions.keys() == {*model.parameters, *model.compartments}
    paper = fracflu.load(REFERENCE / f"{name}.yaml").resolved()
    for source in ({"model": name}, CONFIGS / f"{name}.yaml"):
        resolved = fracflu.load(source).resolved()
        assert (resolved["parameters"], resolved["initial"]) == (
            paper["parameters"],
            paper["initial"],
        )


@pytest.mark.parametrize("path", sorted(REFERENCE.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_resolved_scenario_loads_as_itself(path, monkeypatch):
    monkeypatch.chdir(REFERENCE)
    resolved = fracflu.load(path).resolved()
    assert fracflu.load(resolved).resolved() == resolved


def test_a_guessed_code_page_draws_a_warning(write):
    (warning,) = fracflu.load(write("title: Грипп в Москве\nmodel: sirc".encode("cp1251"))).warnings
    assert "save it as UTF-8" in warning


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ("time=100", "Choose from: end, points"),
        ("initial_conditions={S: 1}", "Did you mean 'initial'"),
        ("memory=0.9", "initial, alpha, derivative"),
        ("model.equations={dS/dt: 0}", "compartment's name, S"),
        ("initial={S(0): 1}", "compartment's name, S"),
        ("model.compartments=S I", "square brackets"),
        ("model.equations.S=-betaSI", "Did you mean beta*S*I?"),
        ("model.equations.S=dS = -beta*S", "only the right side"),
        ("model.equations.S=D S = -beta*S", "only the right side"),
        ("alpha=0.8,0.9", "square brackets"),
        ("alpha=0,9", "with a point"),
        ("alpha={from: 0.5, to: 1, points: 3}", "in a sweep"),
    ],
)
def test_slips_made_from_memory_get_their_remedy(change, words):
    equations = {"S": "-beta*S*I", "I": "beta*S*I"}
    model = {"compartments": ["S", "I"], "parameters": {"beta": 1}, "equations": equations}
    with pytest.raises(fracflu.InputError) as refusal:
        fracflu.load({"model": model, "initial": {"S": 1, "I": 1}, "time": {"end": 1}}, [change])
    assert words in refusal.value.remedy


def test_one_intervention_needs_no_list():
    closure = {"start": 1, "scale": {"beta": 0.5}}
    alone, listed = (
        fracflu.load({"model": "sirc", "interventions": i}) for i in (closure, [closure])
    )
    assert alone.resolved() == listed.resolved()


@pytest.mark.parametrize(
    ("rate", "name"),
    [
        ("-(0.1 + alpha)*y", "alpha"),
        ("pi - y", "pi"),
        ("1 - pi*y", "pi"),
        ("-0.5^alpha*y/Gamma(1 + alpha)", None),
        ("cos(2*pi*t) - y", None),
    ],
)
def test_a_built_in_name_where_a_rate_would_stand(rate, name):
    warnings = fracflu.load(scalar(rate, 1, time={"end": 1})).warnings
    assert [text.split()[0] for text in warnings] == [name] * bool(name)
