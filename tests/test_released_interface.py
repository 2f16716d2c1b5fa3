"""What scripts may rely on: everything in stored/format_1/interface.json still exists.

That file is `describe_interface` run on the first release, commit 81f4e43. It is never
regenerated; a later release adds a file of its own beside it.
"""

import csv
import inspect
import json
from pathlib import Path

import pytest
import typer
from support import CONFIGS, ROOT

import fracflu
from fracflu.cli.app import app

RELEASES = sorted((ROOT / "tests" / "stored").glob("*/interface.json"))
BOARDING_SCHOOL = CONFIGS / "examples" / "boarding_school.yaml"
SCENARIO = {
    "model": "sirc",
    "alpha": [1, 0.9],
    "time": {"end": 1, "points": 3},
    "cases": {"low": {}, "high": {"parameters": {"gamma": 0.6}}},
    "compare": {"solvers": [{"method": "abm", "step": 0.002}]},
    "sweep": {"grid": {"beta": [90, 120]}},
    "sensitivity": {
        "curves": {"against": {"beta": [90, 120]}, "for": {"mu": [0.01, 0.02]}},
        "contour": {"beta": [90, 120], "theta": [60, 70]},
        "trajectories": {"beta": [90]},
        "global": {"size": 8, "ranges": {"beta": [90, 120]}},
    },
}
INVOCATIONS = {
    "simulate": ["simulate", "s.yaml"],
    "simulate several": ["simulate", "s.yaml", CONFIGS / "sir.yaml"],
    "equilibria": ["equilibria", "s.yaml"],
    "stability": ["stability", "s.yaml", "--scan", "beta=90:120:2"],
    "sensitivity": ["sensitivity", "s.yaml", "-j", 1],
    "prcc": ["sensitivity", "s.yaml", "-j", 1, "--set", "sensitivity.global.method=prcc"],
    "compare": ["compare", "s.yaml", "--convergence"],
    "baseline": ["compare", "s.yaml", "--baseline", "simulate"],
    "sweep": ["sweep", "s.yaml", "-j", 1],
    "fit": ["fit", BOARDING_SCHOOL, "--set", "fit.estimate.alpha=[0.5, 1]"],
}


def key_paths(value, path=""):
    """Such as runs[].summary.peak_I, for every key at any depth."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    paths = {key: f"{path}.{key}".lstrip(".") for key in value}
    return {*paths.values(), *(found for k, v in value.items() for found in key_paths(v, paths[k]))}


def flags():
    program = typer.main.get_command(app)
    return {
        name: sorted(flag for p in command.params for flag in p.opts if flag.startswith("-"))
        for name, command in {"": program, **program.commands}.items()
    }


def files_and_keys(cli):
    Path("s.yaml").write_text(json.dumps(SCENARIO))
    columns, keys = {}, {}
    for name, arguments in INVOCATIONS.items():
        outcome = cli(*arguments, "--json", "--no-plot", "--out", name)
        assert outcome.code == 0, outcome.err
        keys[name] = sorted(key_paths(outcome.json))
        for path in sorted(Path(name).glob("*.csv")):
            with path.open(newline="") as file:
                columns[path.as_posix()] = next(csv.reader(file))
    for arguments in (["check", "s.yaml"], ["models", "sir"]):
        keys[arguments[0]] = sorted(key_paths(cli(*arguments, "--json").json))
    return columns, keys


def signatures():
    functions = {name: getattr(fracflu, name) for name in fracflu.__all__}
    return {
        name: [
            p.name if p.default is p.empty else f"{p.name}={p.default!r}"
            for p in inspect.signature(function).parameters.values()
        ]
        for name, function in functions.items()
        if inspect.isfunction(function)
    }


def attributes():
    """Of each result that docs/python.md names. `simulate/` holds a baseline by now."""
    scenario = fracflu.load(SCENARIO)
    simulation, found = fracflu.simulate(scenario), fracflu.equilibria(scenario)
    stability = fracflu.stability(scenario, scan="beta=90:120:2")
    sensitivity, comparison = fracflu.sensitivity(scenario), fracflu.compare(scenario)
    fit = fracflu.fit(fracflu.load(BOARDING_SCHOOL, {"fit.estimate.alpha": [0.5, 1]}))
    results = {
        "simulate": simulation,
        "simulate.runs": simulation.runs[0],
        "equilibria": found,
        "equilibria.runs": found.runs[0],
        "equilibria.runs.equilibria": found.runs[0].equilibria[0],
        "stability": stability,
        "stability.runs": stability.runs[0],
        "stability.runs.equilibria": stability.runs[0].equilibria[0],
        "stability.runs.equilibria.characteristic": stability.runs[0].equilibria[0].characteristic,
        "stability.scans": stability.scans[0],
        "sensitivity": sensitivity,
        "sensitivity.runs": sensitivity.runs[0],
        "sensitivity.contours": sensitivity.contours[0],
        "sensitivity.variations": sensitivity.variations[0],
        "sensitivity.global_indices": sensitivity.global_indices,
        "compare": comparison,
        "compare.runs": comparison.runs[0],
        "compare.runs.solvers": comparison.runs[0].solvers[0],
        "compare.baseline": fracflu.compare(scenario, baseline="simulate").baseline,
        "sweep": fracflu.sweep(scenario),
        "fit": fit,
        "fit.estimates": fit.estimates["beta"],
        "fit.memory": fit.memory,
        "fit.observed": fit.observed,
        "fit.curves": fit.curves,
        "InputError": fracflu.InputError("cause"),
        "NumericalError": fracflu.NumericalError("cause"),
    }
    return {
        name: [attribute for attribute in dir(result) if not attribute.startswith("_")]
        for name, result in results.items()
    }


def describe_interface(cli):
    columns, keys = files_and_keys(cli)
    return {
        "flags": flags(),
        "columns": columns,
        "keys": keys,
        "names": {"fracflu": [name for name in fracflu.__all__ if hasattr(fracflu, name)]},
        "signatures": signatures(),
        "attributes": attributes(),
    }


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.parent.name)
def test_nothing_released_is_renamed_or_removed(cli, release):
    today = describe_interface(cli)
    for part, entries in json.loads(release.read_text("utf-8")).items():
        for name, text in entries.items():
            released, present = text.split(), today[part][name]
            if part in ("columns", "signatures"):  # read by position too, so new ones go last
                assert present[: len(released)] == released, name
            else:
                assert sorted({*released} - {*present}) == [], name
