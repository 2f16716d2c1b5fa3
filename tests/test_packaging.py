"""What pip is told to install."""

import tomllib

import pytest
from packaging.requirements import Requirement
from support import ROOT


@pytest.mark.parametrize(("machine", "takes_later"), [("x86_64", False), ("arm64", True)])
def test_intel_macs_get_a_numba_that_has_wheels(machine, takes_later):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    mac = {"sys_platform": "darwin", "platform_machine": machine}
    ranges = [
        wanted.specifier
        for wanted in map(Requirement, project["dependencies"])
        if wanted.name == "numba" and (not wanted.marker or wanted.marker.evaluate(mac))
    ]
    assert all("0.62.1" in versions for versions in ranges)
    assert all("0.63.0" in versions for versions in ranges) == takes_later
