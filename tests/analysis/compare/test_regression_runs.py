"""Baselines of several scenarios, and of R0 and the verdicts."""

import json

import pytest
from support import CONFIGS, PITFALLS

SIR, SIRC = CONFIGS / "sir.yaml", CONFIGS / "sirc.yaml"


def store(cli, folder, *commands, scenario=SIRC, flags=()):
    for command in commands:
        cli(command, scenario, "--no-plot", "--out", folder, *flags, code=0)


def test_several_scenarios_have_one_summary_and_one_exit_code(cli, tmp_path):
    cli("simulate", SIR, SIRC, "--no-plot", "--out", folder := tmp_path / "stored")
    assert "their baselines: 2 of 2" in cli("compare", SIR, SIRC, "--baseline", folder).out
    assert cli("compare", SIRC, "--baseline", folder, "--json").json["baseline"]["agrees"]
    store(cli, folder / "sir", "simulate", scenario=SIR, flags=["--set", "initial.I=2"])
    result = cli("compare", SIR, SIRC, "--baseline", folder, code=1)
    assert "their baselines: 1 of 2" in result.out
    assert f"{SIR}: the results differ" in result.err
    (folder / "sir" / "trajectories.csv").unlink()
    found = cli("compare", SIR, SIRC, "--baseline", folder, "--json", code=2).json["scenarios"]
    assert "there is no baseline" in found[0]["error"]
    assert found[1]["baseline"]["agrees"]


@pytest.mark.parametrize(
    ("command", "kept"),
    [("equilibria", "*.csv"), ("stability", "*.json"), ("stability", "*"), ("report", "*.json")],
)
def test_r0_is_guarded_by_any_file_that_holds_it(cli, tmp_path, command, kept):
    store(cli, folder := tmp_path / "stored", command, scenario=SIR)
    for path in {*folder.glob("*.*")} - {*folder.glob(kept)}:
        path.unlink()
    assert "R0" in cli("compare", SIR, "--baseline", folder, "--json").json["baseline"]["guarded"]
    error = cli("compare", SIR, "--baseline", folder, "--set", "parameters.beta=0.7", code=1).err
    assert "R0 is" in error


def test_a_changed_verdict_fails_although_the_trajectories_agree(cli, tmp_path):
    store(cli, folder := tmp_path / "stored", "simulate", "stability")
    table = folder / "stability.csv"
    saved = table.read_text().replace(",", ";").replace(".", ",")
    table.write_text(saved, encoding="utf-16")
    check = cli("compare", SIRC, "--baseline", folder, "--json").json["baseline"]
    assert check["guarded"] == ["trajectories", "R0", "equilibria", "verdicts"]
    table.write_text(saved.replace(";stable", ";unstable", 1))
    error = cli("compare", SIRC, "--baseline", folder, code=1).err
    assert "equilibrium 2 (endemic) is stable but was unstable" in error


def test_the_stored_time_is_used_for_rates_that_vary(cli, tmp_path):
    seasonal = PITFALLS / "seasonal_report_says_dies_out.yaml"
    store(cli, folder := tmp_path / "stored", "stability", scenario=seasonal, flags=["--at", 100])
    cli("compare", seasonal, "--baseline", folder, code=0)
    document = json.loads((path := folder / "stability.json").read_text())
    path.write_text(json.dumps(document | {"at": 0}))
    assert "R0 is" in cli("compare", seasonal, "--baseline", folder, code=1).err
    path.write_text("{")
    assert "not as fracflu wrote it" in cli("compare", seasonal, "--baseline", folder, code=2).err


def test_leftovers_of_a_run_with_other_values_do_not_fail_a_baseline(cli, tmp_path):
    store(cli, folder := tmp_path / "stored", "simulate")
    store(cli, folder, "equilibria", flags=["--set", "parameters.beta=50"])
    assert "other settings" in cli("compare", SIRC, "--baseline", folder, code=0).err
