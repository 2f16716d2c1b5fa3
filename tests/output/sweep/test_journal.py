"""A sweep's rows are on disk once, and survive a failure at any step of finishing."""

from pathlib import Path

import pytest

from fracflu.output.drawing import style

DATA = {"model": "sir", "alpha": 1, "sweep": {"grid": {"beta": {"from": 0.3, "to": 1}}}}


@pytest.fixture
def sweep(cli, write):
    return lambda *options: cli("sweep", write(DATA), "-j", 1, "-o", "o", "--json", *options)


def test_the_rows_are_never_copied(sweep, monkeypatch):
    held = []

    def look(*_):
        held.extend(p.stat().st_ino for p in Path("o").rglob("*.csv") if p.stat().st_size > 1000)
        return []

    monkeypatch.setattr(style, "save_figures", look)
    assert sweep().code == 0
    assert sweep("--resume").json["resumed"] == 51
    assert held == [Path("o/sweep.csv").stat().st_ino] * 2
    assert sorted(path.name for path in Path("o").iterdir()) == ["sweep.csv", "sweep.json"]


@pytest.mark.parametrize("failing", ["sweep.json", "sweep.csv"])
def test_a_failure_while_moving_the_results_loses_no_rows(sweep, monkeypatch, failing):
    replace = Path.replace

    def fail(source, target):
        if target.name == failing:
            raise OSError
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", fail)
        assert sweep("--no-plot").code == 2
    assert sweep("--no-plot", "--resume").json["resumed"] == 51


def test_a_finished_file_that_was_cut_short_is_completed(sweep):
    sweep("--no-plot")
    path = Path("o/sweep.csv")
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    assert 20 < sweep("--no-plot", "--resume").json["resumed"] < 30
    assert path.read_bytes() == whole
