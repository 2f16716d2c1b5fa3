"""SBML in and out, on small files with exact solutions."""

import math
import sys

import libsbml
import numpy as np
import pytest
import yaml
from pymittagleffler import mittag_leffler
from pytest import approx

import fracflu

T = np.linspace(0, 4, 9)
DECAY = {"species": {"X": 2}, "parameters": {"k": 0.5}, "reactions": [("X", "", "c*k*X")]}


def sbml(
    species=(), parameters=(), reactions=(), size=1, rules=(), events=(), functions=(), change=None
):
    """A rule's key is X for an assignment, X' for a rate and X(0) for an initial assignment."""
    document = libsbml.SBMLDocument(3, 2)
    model, formula = document.createModel(), libsbml.parseL3Formula
    for name, body in dict(functions).items():
        function = model.createFunctionDefinition()
        function.setId(name)
        function.setMath(formula(body))
    compartment = model.createCompartment()
    compartment.initDefaults()
    compartment.setId("c")
    compartment.setSize(size)
    for name, amount in dict(species).items():
        one = model.createSpecies()
        one.initDefaults()
        one.setId(name)
        one.setCompartment("c")
        one.setConstant(False)
        one.setInitialAmount(amount)
    for name, value in dict(parameters).items():
        parameter = model.createParameter()
        parameter.setId(name)
        parameter.setValue(value)
        parameter.setConstant(False)
    for index, (left, right, law) in enumerate(reactions):
        reaction = model.createReaction()
        reaction.setId(f"r{index}")
        reaction.setReversible(False)
        reaction.createKineticLaw().setMath(formula(law))
        for names, create in ((left, reaction.createReactant), (right, reaction.createProduct)):
            for name in names.split():
                reference = create()
                reference.setSpecies(name)
                reference.setStoichiometry(1)
                reference.setConstant(True)
    for key, text in dict(rules).items():
        if key.endswith("(0)"):
            (rule := model.createInitialAssignment()).setSymbol(key[:-3])
        else:
            rule = model.createRateRule() if "'" in key else model.createAssignmentRule()
            rule.setVariable(key.rstrip("'"))
        rule.setMath(formula(text))
    for condition, assignments in events:
        (event := model.createEvent()).setUseValuesFromTriggerTime(True)
        (trigger := event.createTrigger()).setMath(formula(condition))
        trigger.setPersistent(True)
        trigger.setInitialValue(True)
        for name, text in assignments.items():
            (assignment := event.createEventAssignment()).setVariable(name)
            assignment.setMath(formula(text))
    if change:
        change(model)
    return libsbml.writeSBMLToString(document)


@pytest.fixture
def load(write):
    def make(text, **keys):
        return fracflu.load({"model": str(write(text, "m.xml")), "time": {"at": T.tolist()}} | keys)

    return make


def solved(scenario):
    return fracflu.simulate(scenario).runs[0]


def test_a_species_is_a_concentration_and_takes_an_order(load):
    run = solved(load(sbml(**DECAY, size=4), alpha=0.8))
    assert run["X"] == approx(0.5 * mittag_leffler(-0.5 * T**0.8, 0.8, 1).real, rel=1e-7)


def test_a_growing_compartment_dilutes(load):
    run = solved(load(sbml(**DECAY, rules={"c'": "1"})))
    assert run["X"] == approx(2 * np.exp(-T / 2) / (1 + T), rel=1e-7)


def test_local_parameters_functions_and_stoichiometry(load):
    def local(model):
        (parameter := model.getReaction(0).getKineticLaw().createLocalParameter()).setId("k")
        parameter.setValue(0.25)

    reactions = [("X", "Y Y", "f(X, k)")]
    functions = {"f": "lambda(k, X, k*X)"}  # its arguments have the other's name
    run = solved(
        load(sbml({"X": 2, "Y": 0}, {"k": 9}, reactions, functions=functions, change=local))
    )
    assert run["Y"] == approx(4 * (1 - np.exp(-T / 4)), rel=1e-7)


def test_an_initial_assignment_keeps_its_first_value(load):
    rules = {"N(0)": "X + k", "now": "X + k"}
    text = sbml(
        **DECAY | {"parameters": {"k": 0.5, "N": 0, "now": 0}},
        rules=rules,
        events=[("time >= 2", {"k": "0"})],
    )
    run = solved(load(text, outputs={"N": "N"}))
    assert run["N"] == approx(2.5)
    assert run["now"] == approx(2 * np.exp(-np.minimum(T, 2) / 2) + 0.5 * (T < 2), rel=1e-7)
    assert "set parameters.X_initial" in load(text, initial={"X": 3}).warnings[0]
    assert not any("X_initial" in one for one in load(text, initial={"X": "X_initial"}).warnings)


def test_events_apply_in_the_order_of_their_times(load):
    events = [("time > 3", {"k": "k*4"}), ("1 <= time && k0 > 0", {"k": "k/2 + time"})]
    run = solved(load(sbml(**DECAY | {"parameters": {"k": 0.5, "k0": 1}}, events=events)))
    assert run["k"].tolist() == [0.5, 0.5, 1.25, 1.25, 1.25, 1.25, 1.25, 5, 5]
    assert run["X"][-1] == approx(2 * math.exp(-0.5 - 2.5 - 5), rel=1e-7)


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("piecewise(1, time < 1, 2, time <= 2, 3)", 1 + (T >= 1) + (T > 2)),
        ("piecewise(1, time < 1, 2, time >= 1)", 1 + (T >= 1)),
        (
            "piecewise(5, xor(time > 1, time > 2) || time == 4, 0)",
            5 * ((T > 1) & (T <= 2) | (T == 4)),
        ),
        (
            "rem(time - 2, 1.5) + quotient(time - 2, 1.5)",
            np.fmod(T - 2, 1.5) + np.trunc((T - 2) / 1.5),
        ),
        (
            "log(2, time + 1) + root(3, time) - sech(time)",
            np.log2(T + 1) + np.cbrt(T) - 1 / np.cosh(T),
        ),
        ("arcsinh(time) + pi*exponentiale - -2^2", np.arcsinh(T) + math.pi * math.e + 4),
        ("time - (1 - time)/(2/(time + 1))", T - (1 - T) * (T + 1) / 2),
        (" + ".join(["time"] * 900), 900 * T),
    ],
    ids=range(8),
)
def test_mathematics(load, formula, expected):
    assert solved(load(sbml(parameters={"y": 0}, rules={"y": formula})))["y"] == approx(expected)


def test_ids_that_hide_built_in_names(load):
    parameters = {"t": 2, "step": 3, "alpha": 0.5, "e": 0, "y": 0}
    rule = {"y": "piecewise(t*time*alpha + e, time > 1, step)"}
    scenario = load(
        sbml({"X": 1}, parameters, DECAY["reactions"][:0], rules=rule | {"X'": "0"}), alpha=0.9
    )
    assert solved(scenario)["y"] == approx(np.where(T > 1, T, 3))
    assert "t is called t_" in scenario.warnings[0]


@pytest.mark.parametrize(
    "form",
    [
        {"reactions": [("S I", "I I", "b*S*I"), ("I", "R", "g*I")]},
        {"reactions": [("S", "", "b*S*I"), ("", "I", "b*S*I"), ("I", "", "g*I"), ("", "R", "g*I")]},
        {"rules": {"S'": "-b*S*I", "I'": "(b*S - g)*I", "R'": "g*I"}},
    ],
)
def test_r0_in_each_way_of_writing_sir(load, form):
    text = sbml({"S": 99, "I": 1, "R": 0}, {"b": 0.006, "g": 0.2}, **form)
    scenario = load(text, infected="I", sweep={"grid": {"g": [0.1, 0.3]}})
    assert fracflu.equilibria(scenario).runs[0].R0 == approx(3)
    assert fracflu.sweep(scenario)["R0"] == approx([6, 2])
    assert len(scenario.model.flows) == (0 if "rules" in form else 2)


def test_the_printed_model_file_gives_the_same_numbers(cli, write, load):
    text = sbml(**DECAY, rules={"c": "1 + time"}, events=[("time >= 2", {"k": "2*k"})])
    model = yaml.safe_load(cli("models", write(text, "m.xml"), "--yaml").out)
    again = solved(fracflu.load({"model": model, "time": {"at": T.tolist()}}))
    assert again["X"].tolist() == solved(load(text))["X"].tolist()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_other_encodings(load, encoding):
    text = sbml(**DECAY, change=lambda model: model.setName("Grippe à Genève"))
    scenario = load(text.replace("UTF-8", encoding).replace("\n", "\r\n").encode(encoding))
    assert scenario.title == "Grippe à Genève"


def algebraic(model):
    model.createAlgebraicRule().setMath(libsbml.parseL3Formula("k - 1"))


PLAIN = sbml(**DECAY)
DOUBLING = {"f0": "lambda(x, x*x)"} | {f"f{i + 1}": f"lambda(x, f{i}(f{i}(x)))" for i in range(30)}
PACKAGE = 'xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true"'
REFUSALS = {
    "an algebraic rule": sbml(**DECAY, change=algebraic),
    "an event that sets the compartment c": sbml(**DECAY, events=[("time > 1", {"c": "2"})]),
    "an event whose time is not fixed": sbml(**DECAY, events=[("X < 1", {"k": "1"})]),
    "an event that reads X": sbml(**DECAY, events=[("time > 1", {"k": "X"})]),
    "at the same time": sbml(**DECAY, events=[("time > 1", {"k": "1"}), ("time > 1", {"k": "2"})]),
    "delay function": sbml(**DECAY, rules={"k": "delay(X, 1)"}),
    "rateOf": sbml(**DECAY, rules={"k": "rateOf(X)"}),
    "'q' is not declared": sbml(**DECAY, rules={"k": "q"}),
    "circular": sbml(**DECAY, rules={"k": "c", "c": "k"}),
    "constant or has a rule": sbml(**DECAY, rules={"X'": "1"}),
    "passes the limit": sbml(**DECAY, rules={"k": "f30(2)"}, functions=DOUBLING),
    "calls itself": sbml(**DECAY, rules={"k": "f(2)"}, functions={"f": "lambda(x, f(x))"}),
    "package comp": PLAIN.replace("<sbml ", f"<sbml {PACKAGE} "),
    "DOCTYPE": PLAIN.replace("<sbml ", '<!DOCTYPE sbml [<!ENTITY a SYSTEM "s.yaml">]><sbml '),
    "levels of nesting": PLAIN.replace("<ci> k </ci>", "<apply><abs/>" * 5000 + "</apply>" * 5000),
    "not well-formed": PLAIN[:-30],
    "not SBML": "<html/>",
    "not valid SBML": PLAIN.replace('id="k"', 'id="k" colour="red"'),
}


@pytest.mark.parametrize("feature", REFUSALS)
def test_refusals_name_the_feature(load, feature):
    with pytest.raises(fracflu.InputError, match=feature):
        load(REFUSALS[feature])


def test_without_libsbml_the_message_says_what_to_install(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(fracflu.InputError, match="pip install python-libsbml"):
        load(PLAIN)


AWKWARD = {
    "title": "<b> & ø",
    "model": {
        "compartments": ["Σ", "time"],
        "parameters": {"β": "0.5^alpha", "beta": "Gamma(1 + β)", "pi": "2*β*(1 + sin(t))"},
        "define": {"N": "Σ + time"},
        "equations": {
            "Σ": "-pi*Σ/N + mod(t, 2)*step(t - 1)",
            "time": "sqrt(Σ)/beta - min(time, 1)",
        },
    },
    "initial": {"Σ": "4*β", "time": 1},
    "interventions": [
        {"start": 0, "end": 2, "scale": {"β": 0.5}},
        {"start": 1, "set": {"pi": "pi + 1"}},
    ],
    "time": {"end": 4},
}


@pytest.mark.parametrize(
    "data", [*({"model": m} for m in ("sir", "swine_flu", "sirc", "seirs")), AWKWARD]
)
def test_an_export_is_valid_and_reads_back(cli, write, tmp_path, data):
    if data is AWKWARD:  # SBML has no gamma function, so its argument must stay constant
        assert "SBML has no gamma" in cli("export", write(data)).err
        data = fracflu.load(data, {"parameters.beta": "Gamma(1.5)"}).resolved()
    outcome = cli("export", write(data | {"alpha": [1, 0.9]}), "-o", "out")
    assert "this is the order-1 model" in outcome.err
    document = libsbml.readSBMLFromFile(str(tmp_path / "out/model.xml"))
    document.checkConsistency()
    assert document.getLevel() == 3
    assert not document.getNumErrors(libsbml.LIBSBML_SEV_ERROR)
    ours = solved(fracflu.load(data | {"alpha": 1}))
    again = fracflu.load(
        {"model": str(tmp_path / "out/model.xml"), "time": {"at": ours.t.tolist()}}
    )
    assert solved(again).y == approx(ours.y, rel=1e-6, abs=1e-9)
