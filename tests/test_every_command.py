"""Every command and every library once. CI runs this at the lowest allowed versions too."""

import datetime
import json

import openpyxl
import pytest
from pytest import approx
from support import CONFIGS, free_port, read_csv

SIR = {"model": "sir", "alpha": 0.9, "time": {"end": 30}}
EXAMPLES = CONFIGS / "examples"


@pytest.mark.parametrize("command", ["--help", "models", "init sir", "simulate --help"])
def test_helpers(cli, command):
    assert cli(*command.split(), code=0).out


def test_the_schema(cli):
    assert "model" in json.loads(cli("schema", code=0).out)["properties"]


def test_bad_input(cli, write):
    assert "'time'" in cli("check", write(SIR | {"tme": 1}), code=2).err
    assert "--jsn" in cli("simulate", write(SIR), "--jsn", code=2).err


@pytest.mark.parametrize("command", ["simulate", "stability", "sensitivity", "export", "report"])
def test_commands(cli, write, command):
    assert cli(command, write(SIR), "--json", code=0).json["files"]


def test_control(cli):
    run = cli("control", EXAMPLES / "control.yaml", "--json", code=0).json["runs"][0]
    assert run["cost"] < run["uncontrolled_cost"]


def test_a_sweep_and_a_sample(cli, write):
    cli("sweep", write(SIR | {"sweep": {"grid": {"beta": [0.2, 0.3]}}}), "-o", "o", code=0)
    assert [row["status"] for row in read_csv("o/sweep.csv")] == ["ok", "ok"]
    cli("sensitivity", EXAMPLES / "global_sensitivity.yaml", "--no-plot", code=0)


def test_a_sweep_on_a_cluster(cli, write):
    from distributed import LocalCluster

    path = write(SIR | {"sweep": {"grid": {"beta": [0.2, 0.3]}}})
    local = {"host": "127.0.0.1", "scheduler_port": free_port(), "dashboard_address": None}
    with LocalCluster(n_workers=1, processes=False, protocol="tcp://", **local) as cluster:
        cli("sweep", path, "--scheduler", cluster.scheduler_address, "-o", "o", code=0)
    assert len(read_csv("o/sweep.csv")) == 2


def test_sbml_and_a_baseline(cli, write):
    path = write({"model": "sirc", "alpha": 1, "time": {"end": 0.1}})
    cli("simulate", path, "--no-plot", "-o", "stored", code=0)
    cli("export", path, "-o", "x", code=0)
    back = write({"model": "x/model.xml", "time": {"end": 0.1}}, "back.yaml")
    cli("compare", back, "--baseline", "stored", code=0)


@pytest.mark.parametrize("name", ["d.xlsx", "d.csv"])
def test_a_fit_to_dated_counts(cli, write, tmp_path, name):
    rows = [(datetime.date(2024, 2, 1 + day), 100 * 0.9**day) for day in range(20)]
    if name == "d.csv":
        lines = [f"{day.day} février 2024;{count}" for day, count in rows]
        write("\n".join(["date;X", *lines]).encode("cp1252"), name)
    else:
        book = openpyxl.Workbook()
        for row in [("date", "X"), *rows]:
            book.active.append(row)
        book.save(tmp_path / name)
    model = {"compartments": ["X"], "parameters": {"k": 0.3}, "equations": {"X": "-k*X"}}
    fit = {
        "data": {"file": name, "time": "date", "origin": "2024-02-01"},
        "observe": {"X": "X"},
        "estimate": {"k": [0.01, 1]},
    }
    scenario = {"model": model, "initial": {"X": 100}, "time": {"unit": "days"}, "fit": fit}
    cli("fit", write(scenario), "-o", "o", code=0)
    assert float(read_csv("o/estimates.csv")[0]["value"]) == approx(0.1053605, rel=1e-4)


def test_forecast(cli):
    found = cli("forecast", EXAMPLES / "forecast.yaml", "--json", code=0).json
    assert found["forecasts"][0]["reference_date"] == "2025-01-11"


def test_control_under_a_limit(cli):
    (run,) = cli("control", EXAMPLES / "capacity.yaml", "--json", code=0).json["runs"]
    assert run["limits"][0]["binds"]
    assert run["feasible"]
