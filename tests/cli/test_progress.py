"""Progress shows by itself, even while the work reports nothing."""

import sys
import time

import pytest

from fracflu.cli import progress


@pytest.fixture
def display(monkeypatch):
    for name in ("TICK", "SHOWN_AFTER", "FIRST_LINE", "LINE_EVERY"):
        monkeypatch.setattr(progress, name, 0.01)
    return progress.ProgressDisplay()


def appears(text, capsys):
    seen, deadline = "", time.monotonic() + 60
    while text not in seen and time.monotonic() < deadline:
        time.sleep(0.01)
        seen += capsys.readouterr().err
    return text in seen


def test_lines_name_the_innermost_task(display, capsys):
    with display.task("Working", 0):
        assert appears("Working (", capsys)
        with display.task("Runs\x1b", 4) as show:
            show(1)
            assert appears("Runs\\x1b: 25% (", capsys)
        assert appears("Working (", capsys)
    capsys.readouterr()
    time.sleep(0.1)
    assert capsys.readouterr().err == ""


def test_a_terminal_gets_bars(display, capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with display.task("Working", 0), display.task("Runs", 4) as show:
        show(3)
        assert appears("75%", capsys)
