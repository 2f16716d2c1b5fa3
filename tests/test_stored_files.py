"""Files of version 0.2.0 still open, and mean what they meant. Their README says what each is."""

import json
import math
import shutil
from pathlib import Path

import pytest
import yaml
from support import ROOT, read_csv

import fracflu

STORED = ROOT / "tests" / "stored" / "version_0_2"
TABLES = yaml.safe_load((STORED / "tables.yaml").read_text("utf-8"))
DIAGNOSTICS = {"optimality", "error_estimate"}  # these describe the method, not the answer


@pytest.fixture
def succeed(cli):
    """Run a command beside a copy of the stored files, with its results in `today/`."""
    shutil.copytree(STORED, ".", dirs_exist_ok=True)

    def invoke(*arguments, out="today"):
        outcome = cli(*arguments, "--json", "--no-plot", "--out", out)
        assert outcome.code == 0, outcome.err
        return outcome.json

    return invoke


def same_cell(cell, expected, rtol):
    try:
        return math.isclose(float(cell), float(expected), rel_tol=rtol, abs_tol=1e-9)
    except ValueError:
        return cell == expected


def assert_same_rows(path, expected_path, rtol):
    """In the expected columns, as later versions may add others."""
    for row, expected in zip(read_csv(path), read_csv(expected_path), strict=True):
        for column in expected.keys() - DIAGNOSTICS:
            assert same_cell(row[column], expected[column], rtol), (path, column)


@pytest.mark.parametrize(
    ("scenario", "baseline"),
    [("dated.yaml", "dated"), ("memory.yaml", "memory"), ("fit/fitted.yaml", "fitted")],
)
def test_a_scenario_agrees_with_its_baseline(succeed, scenario, baseline):
    assert succeed("compare", scenario, "--baseline", baseline)["baseline"]["agrees"]


def test_the_scenario_in_a_json_document_gives_that_documents_results(succeed, write):
    document = json.loads(Path("dated/simulate.json").read_text("utf-8"))
    (run,) = succeed("simulate", write(document["scenario"]))["runs"]
    assert run["peak_dates"] == document["runs"][0]["peak_dates"]
    assert_same_rows("today/trajectories.csv", "dated/trajectories.csv", rtol=1e-6)


def test_an_exported_model_agrees_with_the_scenario_that_it_came_from(succeed, write):
    scenario = write({"model": "exported/model.xml", "time": {"end": 20, "points": 5}})
    succeed("simulate", scenario)
    assert_same_rows("today/trajectories.csv", "exported/trajectories.csv", rtol=1e-6)


@pytest.mark.parametrize(
    ("command", "name"), [("control", "control"), ("fit", "fit"), ("fit", "own_order")]
)
def test_an_optimisation_finds_what_it_found(succeed, command, name):
    succeed(command, f"{name}.yaml")
    tables = sorted(Path(name).glob("*.csv"))
    assert tables
    for table in tables:
        assert_same_rows(Path("today") / table.name, table, rtol=5e-3)


def observed(path, options):
    """What a fit reads from a file of new cases. The model is only the quickest to fit."""
    model = {"compartments": ["C"], "flows": {"infection": {"to": "C", "rate": "rate"}}}
    fit = {
        "data": {"file": str(path), **options},
        "observe": {"cases": {"incidence": "infection"}},
        "estimate": {"rate": [0.01, 10]},
        "starts": 1,
    }
    scenario = {"model": model, "initial": {"C": 0}, "time": {"end": 300}, "fit": fit}
    return fracflu.fit(fracflu.load(scenario)).observed


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_data_file_is_read_as_it_was(write, table):
    found = observed(write(table["text"], "table.txt"), table["data"])
    assert list(found.t) == table["t"]
    assert list(found.series["cases"]) == pytest.approx(table["cases"], nan_ok=True)


@pytest.mark.parametrize("torn", [b"", b"7,0.4,o"], ids=["as killed", "with a torn row"])
def test_a_killed_sweep_resumes_and_equals_an_unbroken_one(succeed, torn):
    """The kill left whole rows. A full disk can leave part of one."""
    rows = Path("sweep.unfinished/rows.csv")
    finished, before = len(read_csv(rows)), rows.read_bytes()
    rows.write_bytes(before + torn)
    resumed = succeed("sweep", "dated.yaml", "--resume", "-j", 1, out=".")
    assert 0 < resumed["resumed"] == finished < resumed["total"]
    assert Path("sweep.csv").read_bytes().startswith(before)
    assert not rows.parent.exists()
    succeed("sweep", "dated.yaml", "-j", 1)
    assert_same_rows("sweep.csv", "today/sweep.csv", rtol=1e-6)
