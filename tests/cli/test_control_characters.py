"""No text of a user's can make the terminal act."""

import sys
import unicodedata

import pytest
import typer
import yaml
from support import CLOSED_SIR

from fracflu.cli.app import app

CODES = "A\x1b]0;x\x07\x1bc\x9b2J\r\x08\x7f\u202eB"
MODEL = CLOSED_SIR | {"title": CODES, "reference": CODES, "descriptions": {"beta": CODES}}
SCENARIO = {
    "model": MODEL,
    "title": CODES,
    "alpha": 1,
    "time": {"unit": CODES, "points": 3},
    "interventions": [{"start": 1000, "scale": {"beta": 2}}],  # for a warning
    "cases": {CODES: {}, "other": {"parameters": {"beta": 0.6}}},
    "compare": {"solvers": [{"method": "abm", "step": 1}]},
    "sweep": {"grid": {"gamma": [0.1]}},
}
NAME = "s" if sys.platform == "win32" else CODES


def controls(outcome):
    found = {c for c in outcome.out + outcome.err if unicodedata.category(c) in ("Cc", "Cf")}
    return found - {"\n"}


@pytest.mark.parametrize(
    "command", ["simulate", "equilibria", "stability", "sensitivity", "compare", "sweep", "check"]
)
def test_in_a_scenario_and_its_file_name(cli, write, command):
    outcome = cli(command, write(SCENARIO, f"{NAME}.yaml"), *["--no-plot"] * (command != "check"))
    assert (outcome.code, controls(outcome)) == (0, set())
    assert command == "check" or r"A\x1b]0;x\x07" in outcome.out


@pytest.mark.parametrize(
    "arguments",
    [
        ["check", f"{CODES}.yaml"],
        ["check", "s.yaml", "--set", f"{CODES}=1"],
        ["models", CODES],
        ["simulate", f"--{CODES}"],
        ["check", "s.yaml", "--quiet", "--json", f"-{CODES}"],
        ["sweep", "s.yaml", CODES],
        [f"--{CODES}"],
        [CODES],
    ],
)
def test_in_errors(cli, write, arguments):
    write(SCENARIO)
    outcome = cli(*arguments)
    assert (outcome.code, controls(outcome)) == (2, set())


def test_in_a_model(cli, write):
    path = write(MODEL)
    for arguments in (["models"], ["models", "--yaml"], ["models", "--json"], ["init"]):
        outcome = cli(*arguments, path)
        assert (outcome.code, controls(outcome)) == (0, set())
    assert yaml.safe_load(outcome.out)["title"] == CODES


@pytest.mark.parametrize("command", [None, *typer.main.get_command(app).commands])
def test_help_shows_no_type_beside_a_flag(cli, command):
    text = cli(*filter(None, [command]), "--help").out
    assert "Show this message" in text
    assert "bool" not in text.lower()
