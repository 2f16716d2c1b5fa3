"""`simulate` and the commands around it, as a user meets them."""

import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import jsonschema
import pytest
import yaml
from support import CLOSED_SIR, CONFIGS, FRACFLU, REFERENCE, age_structured, read_csv, scalar

import fracflu
from fracflu.output.drawing import style

SIRC = CONFIGS / "sirc.yaml"


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_simulate_writes_what_the_library_returns(cli):
    outcome = cli("simulate", SIRC)
    assert outcome.code == 0
    assert "0.10306245" in outcome.out
    files = contents("outputs/sirc")
    assert files.keys() == {"trajectories.csv", "summary.csv", "trajectories.png", "simulate.json"}
    assert files["trajectories.png"].startswith(b"\x89PNG")
    runs = fracflu.simulate(fracflu.load(SIRC)).runs
    rows = read_csv("outputs/sirc/trajectories.csv")
    assert list(rows[0]) == ["case", "alpha", "t", "S", "I", "R", "C"]
    assert [float(row["I"]) for row in rows] == [value for run in runs for value in run["I"]]
    assert float(read_csv("outputs/sirc/summary.csv")[1]["peak_I"]) == runs[1].summary["peak_I"]


def test_json_is_the_only_output_and_matches_the_file(cli):
    outcome = cli("simulate", REFERENCE / "mixed_orders.yaml", "--json", "--no-plot", "--out", "o")
    assert outcome.json == json.loads(Path("o/simulate.json").read_text())
    assert (outcome.json["format"], outcome.json["version"]) == (1, fracflu.__version__)
    assert (
        outcome.json["runs"][0]["alpha"] == read_csv("o/summary.csv")[0]["alpha"] == "0.9/0.6/0.7"
    )
    assert "does not conserve" in outcome.err


def test_the_library_neither_prints_nor_writes(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fracflu.simulate(fracflu.load(REFERENCE / "mixed_orders.yaml"))
    assert tuple(capfd.readouterr()) == ("", "")
    assert not list(tmp_path.iterdir())


def test_figures_on_request(cli):
    options = ["--log", "--phase", "S,I", "--phase", "S,I,R", "--format", "pdf", "--format", "SVG"]
    assert cli("simulate", SIRC, "-o", "o", "--quiet", *options).out == ""
    assert contents("o")["phase_S_I_R.pdf"].startswith(b"%PDF")
    assert b"time (years)" in contents("o")["trajectories.svg"]
    assert "trajectories.pdf" in cli("simulate", SIRC, "-o", "o", "--no-plot").err


def test_many_compartments_fill_several_pages(cli, write):
    outcome = cli("simulate", write({"model": age_structured(5)[0]}), "--json")
    assert {"trajectories.png", "trajectories_page2.png"} < set(outcome.json["files"])


def test_users_text_stays_text(cli, write):
    cases = {"=1+1": {}, "_$\\bad{$ ../x": {}}
    path = write({"model": CLOSED_SIR, "title": "$5 or $\\frac", "cases": cases, "alpha": [1, 0.9]})
    outcome = cli("simulate", path, "--format", "svg", "--json", "-o", "o")
    assert outcome.json["runs"][0]["case"] == "=1+1"
    assert read_csv("o/summary.csv")[0]["case"] == "'=1+1"
    drawing = Path("o/trajectories.svg").read_text(encoding="utf-8")
    assert "$5 or $\\frac" in drawing
    assert "_$\\bad{$ ../x" in drawing
    assert set(outcome.json["files"]) == contents("o").keys()


def test_a_failure_leaves_earlier_results_whole(cli, write):
    path = write(scalar("k*y^2", 1, parameters={"k": -1}, time={"end": 2}))
    cli("simulate", path, "-o", "o", "--no-plot")
    before = contents("o")
    outcome = cli("simulate", path, "-o", "o", "--set", "parameters.k=1", "--json")
    assert (outcome.code, outcome.out) == (3, "")
    assert "blows up at t = 1," in outcome.err
    assert contents("o") == before


def test_an_interruption_while_writing_leaves_earlier_results_whole(cli, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    cli("simulate", SIRC, "-o", "o", "--no-plot")
    before = contents("o")
    monkeypatch.setattr(style, "save_figures", interrupt)
    assert cli("simulate", SIRC, "-o", "o", "--set", "alpha=0.5").code == 130
    assert contents("o") == before


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_solve_that_shows_progress(write, tmp_path):
    path = write(scalar("sin(1e7*t)*1e7", 5, time={"end": 1e3}, solver={"max_steps": 10**12}))
    command = [*FRACFLU, "simulate", path]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any(line.startswith("Solving: ") for line in process.stderr)
            time.sleep(0.1)
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=30) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()
    assert not (tmp_path / "outputs").exists()


def test_an_unusable_output_folder(cli, write):
    outcome = cli("simulate", SIRC, "--out", write("text", "file") / "below")
    assert outcome.code == 2
    assert "is a file" in outcome.err


@pytest.mark.parametrize("name", ["sir", "swine_flu", "SIRC", "seirs"])
def test_init_gives_the_models_defaults_and_working_examples(cli, write, name):
    text = cli("init", name).out
    resolved = fracflu.load(write(text)).resolved()
    assert resolved == fracflu.load({"model": name, "title": resolved["title"]}).resolved()
    head, examples = text.split("# interventions:")
    assert (
        len(fracflu.load(write(head + "interventions:" + examples.replace("\n# ", "\n"))).runs) == 6
    )


def test_a_copy_of_a_built_in_model_gives_the_same_numbers(cli, write):
    write(cli("models", "sirc", "--yaml").out, "mine.yaml")
    write(cli("init", "mine.yaml").out)
    own, built_in = (cli("simulate", p, "--json", "--no-plot").json for p in ("s.yaml", SIRC))
    assert own["runs"] == built_in["runs"]


def test_models(cli):
    assert "swine_flu" in cli("models").out
    assert "beta*S*I/(1 + rho*I)" in cli("models", "seirs").out
    assert cli("models", "--json").json["models"]["sirc"]["parameters"]["theta"] == 73
    assert cli("models", "nothing").code == 2


def test_check_reports_every_file(cli, write):
    outcome = cli("check", write("model: nothing"), SIRC, "absent.yaml")
    assert outcome.code == 2
    assert "sirc.yaml: valid, 3 runs" in outcome.out
    assert outcome.err.count("error:") == 2


def test_the_schema_accepts_the_shipped_scenarios_and_refuses_a_typo(cli):
    validator = jsonschema.Draft202012Validator(cli("schema").json)
    for path in [*CONFIGS.rglob("*.yaml"), *REFERENCE.glob("*.yaml")]:
        data = json.loads(json.dumps(yaml.safe_load(path.read_text("utf-8")), default=str))
        if "model" in data:
            validator.validate(data)
    assert not validator.is_valid({"model": "sirc", "alhpa": 1})


@pytest.mark.parametrize("arguments", [["--help"], ["simulate", "--help"], ["--version"]])
def test_help_imports_no_numerical_library(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "fracflu", *arguments]
    run = subprocess.run(command, capture_output=True, text=True, check=True, errors="replace")
    imported = {line.rpartition("|")[2].strip() for line in run.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "scipy", "symengine", "sympy", "matplotlib"}
