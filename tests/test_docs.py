"""The manual's commands run, its YAML loads, and its links lead somewhere."""

import doctest
import inspect
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from support import CONFIGS, ROOT

import fracflu
from fracflu import limits
from fracflu.functions import FUNCTIONS
from fracflu.scenario.schema.scenario import json_schema

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text("utf-8") for page in PAGES)


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "sh")], ids=lambda p: p.stem
)
def test_commands_run(page, tmp_path):
    shutil.copytree(CONFIGS, tmp_path / "configs")
    text = page.read_text("utf-8")
    for name, content in re.findall(r"Save this as `(.+?)`:\s+```yaml\n(.*?)```", text, re.DOTALL):
        (tmp_path / name).write_text(content, "utf-8")
    script = "\n".join(blocks(page, "sh"))
    if not shutil.which("jq"):  # fracflu's half of the pipe is still run
        script = re.sub(r"\| jq .*", f"| {sys.executable} -m json.tool", script)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-euo", "pipefail", "-c", script]
    run = subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    for line in "".join(blocks(page, "text")).splitlines():
        assert line in run.stdout


def test_python_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    (code,) = (block for page in PAGES for block in blocks(page, "python"))
    exec(code, {})
    assert "beta/(mu + theta) ['unstable', 'stable']" in capsys.readouterr().out


@pytest.mark.parametrize(
    "name", [name for name in fracflu.__all__ if inspect.isfunction(getattr(fracflu, name))]
)
def test_a_public_function_explains_itself_and_its_example_runs(name, monkeypatch):
    monkeypatch.chdir(ROOT)
    function = getattr(fracflu, name)
    for word in (*inspect.signature(function).parameters, "Returns"):
        assert re.search(rf"^ *{word}:", function.__doc__, re.MULTILINE)
    (example,) = doctest.DocTestFinder().find(function, globs={"fracflu": fracflu})
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


@pytest.mark.parametrize(
    "text", [block for page in PAGES for block in blocks(page, "yaml")], ids=lambda text: ""
)
def test_yaml_loads(text, write):
    data = yaml.safe_load(text)
    if "compartments" in data:
        write(text, "model.yaml")
        text = {
            "model": "model.yaml",
            "initial": dict.fromkeys(data["compartments"], 1),
            "time": {"end": 1},
        }
    assert fracflu.load(write(text)).runs


def test_the_citation_is_of_this_version():
    assert (
        yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))["version"] == fracflu.__version__
    )


def test_ci_runs_the_readmes_test_command():
    command = next(block for block in blocks(PAGES[0], "bash") if "pytest" in block)
    assert command.strip() in (ROOT / ".ci" / "run").read_text()


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall("^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_every_key_function_and_limit_is_documented():
    schema = json_schema()
    keys = {
        key
        for section in (schema, *schema["$defs"].values())
        for key in section.get("properties", ())
    }
    for word in keys | {function.name for function in FUNCTIONS.values()} - {"^", "neg"}:
        assert re.search(rf"[`{{ ]{word}[`:(]", MANUAL), word
    text = (ROOT / "docs" / "limits.md").read_text("utf-8")
    for name, value in vars(limits).items():
        if name.endswith("BYTES"):
            assert f"{value / 1e6:g} MB" in text or f"{value / 1e9:g} GB" in text, name
        elif name.isupper():
            assert re.search(rf"(?<![\d,]){value:,}(?!,?\d)", text), name
