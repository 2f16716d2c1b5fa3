"""Names that would read as numbers if they were not declared."""

import math
from pathlib import Path

import pytest
from pytest import approx
from support import flow_model, read_csv, scalar, solved

import fracflu

NAMES = ["inf", "Inf", "nan", "NaN", "Infinity"]


def test_a_definition_called_inf():
    run = solved(Path(__file__).parent / "name_inf.yaml")
    assert run.summary["peak_I"] == approx(1 - 0.4 * (1 + math.log(0.99 / 0.4)), rel=1e-7)


@pytest.mark.parametrize("name", NAMES)
def test_a_parameter_stands_wherever_a_formula_does(name):
    data = {
        "model": flow_model(
            {"y": name}, [], {name: 2, "k": name, "c": 0}, (None, "y", name), (None, "y", "k + c")
        ),
        "interventions": {"start": name, "set": {"c": f"-{name}"}, "scale": {"k": name}},
        "outputs": {"o": name},
        "time": {"end": 3},
    }
    run = solved(data)
    assert (run["y"][-1], run["o"][-1]) == approx((2 + 4 * 2 + 4 * 1, 2))


@pytest.mark.parametrize("name", NAMES)
def test_a_compartment_keeps_its_name_in_files(cli, write, name):
    path = write(
        f"model: {{compartments: [{name}], equations: {{{name}: -{name}}}}}\n"
        f"initial: {{{name}: 1}}\ntime: {{end: 1}}"
    )
    assert cli("simulate", path, "--no-plot", "--out", "o").code == 0
    assert float(read_csv("o/trajectories.csv")[-1][name]) == approx(math.exp(-1))
    assert cli("compare", path, "--baseline", "o").code == 0


@pytest.mark.parametrize("value", [*NAMES, "-inf", ".inf", "-.Inf", math.inf, math.nan])
@pytest.mark.parametrize(
    "key", ["initial.y", "model.equations.y", "time.end", "outputs.o", "alpha"]
)
def test_undeclared_it_is_refused(key, value):
    with pytest.raises(fracflu.InputError, match=f"{key}.*not a finite number"):
        fracflu.load(scalar("-y", 1, time={"end": 1}), {key: value})
