"""The compile cache after accidents. Each trial is a process of its own, as damage may abort it."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import sys
from fracflu.cli.terminal import TerminalWatcher
from fracflu.progress import watched_by
from fracflu.solvers.jit import EntryPoint

@EntryPoint
def double(x):
    return 2 * x

@EntryPoint
def square(x):
    return x * x

exec(sys.argv[1])
with watched_by(TerminalWatcher()):
    print(double(7), square(7))
print(sum(len(kernel._compiled.stats.cache_misses) for kernel in (double, square)))
"""


@pytest.fixture
def start(tmp_path, write):
    program = write(PROGRAM, "kernels.py")
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return lambda prelude="": subprocess.Popen(
        [sys.executable, program, prelude], env=environment, **pipes
    )


def finished(process):
    """How many kernels it compiled, and its messages. Its results must be right."""
    out, messages = process.communicate(timeout=300)
    assert process.returncode == 0, messages
    results, compiled = out.splitlines()
    assert results == "14 49"
    return int(compiled), messages


def flipped(content):
    middle = len(content) // 4
    return content[:middle] + bytes([content[middle] ^ 4]) + content[middle + 1 :]


def test_damage_of_any_kind_is_compiled_again(start, tmp_path):
    assert finished(start())[0] == 2
    files = sorted(tmp_path.rglob("*.nb?"))
    first, second = (path.read_bytes() for path in files)
    for damaged in (
        (first[:-100], b""),
        (bytes(len(first)), flipped(second)),
        (second, first),
    ):
        for path, content in zip(files, damaged, strict=True):
            path.write_bytes(content)
        compiled, messages = finished(start())
        assert (compiled, "is damaged" in messages) == (2, True)
    assert finished(start()) == (0, "")


def test_processes_that_meet_damage_together_compile_each_kernel_once(start, tmp_path):
    finished(start())
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(flipped(path.read_bytes()))
    assert sum(finished(process)[0] for process in [start() for _ in range(3)]) == 2


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_cache_with_no_room_costs_only_time(start, tmp_path):
    limit = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))"
    assert "cannot be kept" in finished(start(limit))[1]
    assert {path.suffix for path in tmp_path.glob("cache/*/*")} <= {".lock"}


def test_a_cache_folder_that_cannot_be_written_costs_only_time(start):
    # Permissions do not bind root, so a file takes the folder's place.
    block = "import os; path = double._cache.cache_path; os.rmdir(path); open(path, 'w').close()"
    assert "cannot be kept" in finished(start(block))[1]


SHARING = """
from fracflu.solvers.jit import EntryPoint, kernel, subroutine
from fracflu.solvers.lanes import filled, total
import sys

@kernel
def eightfold(x):
    return total(filled(x))

@subroutine
def shared(x):
    return max(eightfold(x), 0.0)

def first(x):
    return shared(x) + 1

def second(x):
    return shared(x) - eightfold(1.0)

print(EntryPoint(globals()[sys.argv[1]])(2.0), len(shared.stats.cache_misses))
"""


def test_a_later_process_links_the_inner_kernels_that_an_earlier_one_compiled(tmp_path, write):
    program, cache = write(SHARING, "sharing.py"), {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def printed(name):
        command = [sys.executable, program, name]
        return subprocess.check_output(command, env=os.environ | cache, text=True).split()

    assert (printed("first"), printed("second")) == (["17.0", "1"], ["8.0", "0"])
    for path in tmp_path.rglob("*.nb?"):
        path.write_bytes(flipped(path.read_bytes()))
    assert printed("second") == ["8.0", "1"]
