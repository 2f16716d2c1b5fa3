"""Make the README's picture: the top of a report, cut into columns. It needs Chromium.

python scripts/report_picture.py
"""

import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.image import imread, imsave

import fracflu

ROOT = Path(__file__).resolve().parent.parent
WIDTH, HEIGHT, COLUMNS = 620, 900, 3
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync --hide-scrollbars"
FLAGS += " --disable-background-networking --disable-component-update"
# The tables of values would fill the picture.
HIDDEN = "nav, #parameters, #stability > :not(h2, figure), #stability .table, #stability ~ *"


def screenshot(page, folder):
    page = page.replace("</style>", HIDDEN + " { display: none }</style>")
    (folder / "report.html").write_text(page, "utf-8")
    options = [
        f"--window-size={WIDTH},{HEIGHT * (COLUMNS + 1)}",
        f"--user-data-dir={folder / 'profile'}",
    ]
    options += ["--no-sandbox"] * (os.geteuid() == 0)
    shot, address = folder / "page.png", (folder / "report.html").as_uri()
    subprocess.run(
        ["chromium", *FLAGS.split(), *options, f"--screenshot={shot}", address],
        check=True,
        capture_output=True,
    )
    return imread(shot)[:, :, :3]


def columns(image):
    """Each ends in the last wide gap between two blocks."""
    is_blank = np.convolve((image == 1).all(axis=(1, 2)), np.ones(18), "same") == 18
    start = 0
    for _ in range(COLUMNS):
        stop = np.flatnonzero(is_blank[: start + HEIGHT])[-1]
        column = np.pad(
            image[start:stop], ((0, HEIGHT - stop + start), (0, 0), (0, 0)), constant_values=1
        )
        yield np.pad(column, ((1, 1), (1, 1), (0, 0)), constant_values=0.8)
        start = stop


if __name__ == "__main__":
    page = fracflu.report(fracflu.load(ROOT / "configs" / "seirs.yaml")).html
    with tempfile.TemporaryDirectory() as folder:
        image = screenshot(page, Path(folder))
    imsave(ROOT / "docs" / "figures" / "report.png", np.hstack(list(columns(image))))
