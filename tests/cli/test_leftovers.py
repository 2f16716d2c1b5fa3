"""What earlier runs leave in a folder of results."""

import os
import subprocess
import sys
import time
from pathlib import Path

from support import CONFIGS

from fracflu.output import staging

SIMULATE = ("simulate", CONFIGS / "sir.yaml", "-o", "o")
WRITER = """
import pathlib
from fracflu.output.staging import staging_folder
with staging_folder(pathlib.Path("o")) as folder:
    (folder / "half.csv").write_text("case,")
    print(folder, flush=True)
    input()
"""


def hidden():
    return sorted(path.name for path in Path("o").glob(".*"))


def test_stale_figures_are_noted_until_they_are_gone(cli):
    assert cli(*SIMULATE, "--format", "svg", "--json").json["stale"] == []
    for options in ([], ["--quiet"], []):
        assert "trajectories.svg" in cli(*SIMULATE, "--no-plot", *options).err
    assert cli(*SIMULATE, "--no-plot", "--json").json["stale"] == ["trajectories.svg"]
    Path("o/trajectories.svg").unlink()
    assert "left from" not in cli(*SIMULATE, "--no-plot").err


def test_a_writers_folder_is_cleared_only_once_it_is_dead(cli):
    Path("o").mkdir()
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", WRITER], **pipes) as writer:
        folder = Path(writer.stdout.readline().strip())
        assert cli(*SIMULATE, "--no-plot").code == 0
        assert (folder / "half.csv").exists()
        writer.kill()
    assert cli(*SIMULATE, "--no-plot").code == 0
    assert hidden() == []


def test_folders_of_the_first_release_and_of_other_machines(cli):
    for name in ("a1b2_c3d", "elsewhere-recent", "elsewhere-old"):
        Path(f"o/.writing-{name}").mkdir(parents=True)
    long_ago = time.time() - 2 * staging.ABANDONED_AFTER
    os.utime("o/.writing-elsewhere-old", (long_ago, long_ago))
    assert cli(*SIMULATE, "--no-plot").code == 0
    assert hidden() == [".writing-elsewhere-recent"]
