import gc
import json
import os
from typing import NamedTuple

import pytest
import yaml
from hypothesis import HealthCheck, settings

from fracflu.cli.app import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Containers often set this, and each command in a child process would then compile the package.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers fill the cores already


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, as a worker often waits for a child or for another's compiling."""
    return (yield) + 1


def pytest_collection_finish():
    gc.freeze()  # or each full collection would walk through all the imported modules


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not valid JSON")

        return json.loads(self.out, parse_constant=refuse)


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command in this process, in an empty folder, and check any exit `code`."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, code=None):
        capsys.readouterr()
        outcome = Outcome(run([str(argument) for argument in arguments]), *capsys.readouterr())
        assert code in (None, outcome.code), outcome.err
        return outcome

    return invoke


@pytest.fixture
def write(tmp_path):
    """Save text, bytes or a scenario's data in the test's folder."""

    def save(content, name="s.yaml"):
        if isinstance(content, dict):
            content = yaml.safe_dump(content, sort_keys=False)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save
