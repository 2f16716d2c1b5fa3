"""Renaming anything in a random model to an awkward name changes no number, or gives a warning.

scripts/properties.py runs the same check on as many models as you like.
"""

from collections import Counter

import numpy as np
import pytest
from random_models import random_model, renamed

import fracflu
from fracflu.analysis.equilibria.autonomous.parametrised import ParametrisedSystem
from fracflu.analysis.equilibria.reproduction.next_generation import reproduction_numbers
from fracflu.scenario.factors import find_varied

NAME_WARNINGS = {
    *("scenario.declared_pi", "scenario.declared_e", "scenario.order_or_parameter"),
    *("scenario.order_among_parameters", "scenario.alpha_in_two_places"),
}


def scenario_with_built_in_names(model):
    """The model, with each of pi, e, t and the order in use or not at the toss of a coin."""
    infection = model.flows[model.infections[0]]
    if model.chance(0.5):
        infection[2] += f"*(1 + 0.3*cos(2*{model.generator.choice(['pi', 'π'])}*t/7))"
    if model.chance(0.5):
        infection[2] += "*e^(-gamma*2)"
    if model.chance(0.5):
        model.flows[0][2] = model.flows[0][2].replace("gamma", "gamma^alpha")
    varied = str(model.generator.choice(["beta", "gamma"]))
    values = [model.parameters[varied] * share for share in (0.5, 0.8)]
    study = {"curves": {"against": {varied: np.clip(values, 0.06, 1).tolist()}}}
    return model.data() | {"alpha": 0.9, "time": {"end": 10, "points": 3}, "sensitivity": study}


def numbers(scenario):
    """The trajectory, and R0 along the curve that the scenario asks for."""
    (run,), (trajectory,) = scenario.runs, fracflu.simulate(scenario).runs
    (axis,) = find_varied(scenario, scenario.section.sensitivity.curves[0].against)
    ends = np.array([[axis.values.min(), axis.values.max()]])
    varying = ParametrisedSystem(run.case, run.order, 1.0, [axis.factor], ends)
    return np.append(trajectory.y, reproduction_numbers(varying, axis.values[:, None])[0])


def check_model(seed):
    model = random_model(seed)
    data = scenario_with_built_in_names(model)
    original = fracflu.load(data)
    assert original.warnings == ()
    other, names = renamed(data, model.generator)
    try:
        scenario = fracflu.load(other)
    except fracflu.InputError as error:
        # A compartment cannot be called alpha, nor stand where a constant did.
        if {*names.values()} & {"alpha", "pi", "e"}:
            return Counter({"renamings": 1, "renamings refused": 1})
        raise AssertionError(names) from error
    if {warning.code for warning in scenario.warnings} & NAME_WARNINGS:
        return Counter({"renamings": 1, "renamings warned of": 1})
    assert scenario.warnings == (), names
    np.testing.assert_allclose(numbers(scenario), numbers(original), rtol=1e-6, err_msg=str(names))
    return Counter(renamings=1)


@pytest.mark.parametrize("seed", range(24))
def test_a_renamed_random_model(seed):
    check_model(seed)
