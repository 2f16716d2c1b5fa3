"""What scripts may rely on: everything in each stored/*/interface.json still exists.

Those files come from `describe_interface`, run on the releases: format_1 on commit 81f4e43, and
version_0_2 on 7fd5e83. They are never regenerated; a later release adds a folder of its own.
"""

import csv
import inspect
import json
from collections import defaultdict
from pathlib import Path

import typer
from support import CONFIGS, ROOT

import fracflu
from fracflu.cli.app import app

RELEASES = sorted((ROOT / "tests" / "stored").glob("*/interface.json"))
BOARDING_SCHOOL = CONFIGS / "examples" / "boarding_school.yaml"
STORED = ROOT / "tests" / "stored" / "version_0_2"
DATED, MEMORY = STORED / "dated.yaml", STORED / "memory.yaml"
CONTROL, FIT = STORED / "control.yaml", STORED / "fit.yaml"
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
DATED_STUDIES = (
    "sensitivity={trajectories: {beta: [0.5]},"
    " global: {size: 8, of: [R0, peak_share], ranges: {beta: [0.4, 0.8]}}}"
)
ONE_POINT = "sweep.grid={closure: [2020-10-04], beta: [0.5]}"
THRESHOLD = "beta=0.1:0.6:3"  # R0 passes through 1
EVERY_SECTION = [
    *("--set", "sweep.grid={beta: [0.5]}"),
    *("--set", "control={controls: {u: [0, 0.5]}, cost: I + 300*u^2, rtol: 1e-4}"),
    *("--set", "fit.derivatives=null"),
]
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
    "simulate dated": ["simulate", DATED],
    "simulate memory": ["simulate", MEMORY],
    "equilibria formulas": ["equilibria", DATED, "--at", 0],
    "stability threshold": ["stability", DATED, "--at", 0, "--scan", THRESHOLD],
    "stability memory": ["stability", MEMORY],
    "sensitivity dated": ["sensitivity", DATED, "--at", 0, "-j", 1, "--set", DATED_STUDIES],
    "baseline dated": ["compare", DATED, "--baseline", STORED / "dated"],
    "sweep dated": ["sweep", DATED, "-j", 1, "--set", ONE_POINT],
    "fit ranked": ["fit", FIT],
    "fit own order": ["fit", STORED / "own_order.yaml"],
    "control": ["control", CONTROL],
    "report": ["report", FIT, "--at", 0, "--scan", THRESHOLD, "-j", 1, *EVERY_SECTION],
    "export": ["export", "s.yaml"],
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
    files, columns, keys = {}, {}, {}
    for name, arguments in INVOCATIONS.items():
        outcome = cli(*arguments, "--json", "--no-plot", "--out", name)
        assert outcome.code == 0, outcome.err
        keys[name] = sorted(key_paths(outcome.json))
        files[name] = sorted(path.name for path in Path(name).iterdir())
        for path in sorted(Path(name).glob("*.csv")):
            with path.open(newline="") as file:
                columns[path.as_posix()] = next(csv.reader(file))
    for arguments in (["check", "s.yaml"], ["models", "sir"]):
        keys[arguments[0]] = sorted(key_paths(cli(*arguments, "--json").json))
    for command, fault in (("check", "alpha=2"), ("simulate", "solver.max_steps=1")):
        outcome = cli(command, "s.yaml", DATED, "--set", fault, "--json")
        keys[f"{command} failed"] = sorted(key_paths(outcome.json))
    return files, columns, keys


def scenario_keys(schema):
    """Each key's types, listed values and default, and whether it may be left out."""
    facts = defaultdict(set)

    def visit(node, path):
        if "$ref" in node:  # followed, as the names of the definitions are not public
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        if "type" in node:
            facts[path].add(node["type"])
        if "default" in node:
            facts[path].add(f"default={json.dumps(node['default'])}")
        facts[path].update(f"value={x}" for x in node.get("enum", node.get("examples", ())))
        for alternative in node.get("anyOf", ()):
            visit(alternative, path)
        for key, child in node.get("properties", {}).items():
            child_path = f"{path}.{key}".lstrip(".")
            visit(child, child_path)
            if key not in node.get("required", ()):
                facts[child_path].add("optional")
        if "items" in node:
            visit(node["items"], f"{path}[]")
        if isinstance(node.get("additionalProperties"), dict):
            visit(node["additionalProperties"], f"{path}.*")

    visit(schema, "")
    return {path: sorted(found) for path, found in facts.items()}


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
    dated = fracflu.load(DATED)
    threshold = fracflu.stability(dated, at=0, scan=THRESHOLD)
    ranked = fracflu.fit(fracflu.load(FIT))
    control = fracflu.control(fracflu.load(CONTROL))
    report = fracflu.report(fracflu.load({"model": "sir", "alpha": 1}), figures=False)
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
        "equilibria.runs.closed_forms": threshold.runs[0].closed_forms()[0],
        "stability.runs.global_stability": threshold.runs[0].global_stability(),
        "stability.scans.bifurcations": threshold.scans[0].bifurcations[0],
        "fit.holdout": ranked.holdout,
        "fit.ranking": ranked.ranking[0],
        "fit.peaks": fit.peaks["in_bed"],
        "control": control,
        "control.runs": control.runs[0],
        "control.runs.switches": control.runs[1].switches["v"][0],
        "report": report,
        "report.sections": report.sections[0],
        "export": fracflu.export(dated),
        "InputError": fracflu.InputError("cause"),
        "NumericalError": fracflu.NumericalError("cause"),
    }
    return {
        name: [attribute for attribute in dir(result) if not attribute.startswith("_")]
        for name, result in results.items()
    }


def describe_interface(cli):
    files, columns, keys = files_and_keys(cli)
    return {
        "flags": flags(),
        "files": files,
        "columns": columns,
        "keys": keys,
        "scenario": scenario_keys(cli("schema").json),
        "names": {"fracflu": [name for name in fracflu.__all__ if hasattr(fracflu, name)]},
        "signatures": signatures(),
        "attributes": attributes(),
    }


def losses(release, today):
    for part, entries in json.loads(release.read_text("utf-8")).items():
        for name, text in entries.items():
            released, present = text.split(), today[part].get(name, [])
            if part in ("columns", "signatures"):  # read by position too, so new ones go last
                lost = [x for i, x in enumerate(released) if present[i : i + 1] != [x]]
            else:
                lost = [x for x in released if x not in present]
            if lost or name not in today[part]:
                yield f"{release.parent.name}, {part} of {name}: {' '.join(lost)}"


def test_nothing_released_is_renamed_or_removed(cli):
    assert RELEASES
    today = describe_interface(cli)
    lost = [loss for release in RELEASES for loss in losses(release, today)]
    assert not lost, "\n".join(lost)
