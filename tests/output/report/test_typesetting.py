"""The page in headless Chromium, and the LaTeX under pdflatex.

These skip where a program is missing, unless FRACFLU_REQUIRE_TOOLS is set, as it is in CI.
"""

import html
import json
import os
import re
import shutil
import subprocess
from functools import cache

import pytest
from support import CONFIGS, PITFALLS, age_structured, flows

import fracflu
from fracflu.model.language.latex import latex_pieces
from fracflu.output.report.latex_text import escaped, translated

TITLE = r"<script>document.title='run'</script> 100% $x$ & \input{absent} #1 ~^_ {a} à β 流"
CASE, MEANING = r"*</td>\\ [1] & $", r"[a] 5% \textbf{no} <b>x</b> " + "long words " * 20
AWKWARD = {
    "title": TITLE,
    "model": {
        "compartments": ["S_h", "É", "I_1", "I1"],
        "infected": ["É", "I_1", "I1"],
        "parameters": {"β": 0.912345, "γ_1": 0.212345, "long_name": 0.112345, "Λ": 0.012345},
        "descriptions": {"β": MEANING},
        "flows": flows(
            (None, "S_h", "Λ"),
            ("S_h", "É", "β*(I_1 + I1)*S_h"),
            ("É", "I_1", "long_name*É"),
            ("É", "I1", "floor(2.5)*abs(Λ)*sqrt(Λ)*exp(-Λ)*É"),
            *((name, None, f"γ_1*{name}") for name in ("É", "I_1", "I1")),
            ("S_h", None, "Λ*S_h"),
        ),
    },
    "initial": {"S_h": 1, "É": 0, "I_1": 0.01, "I1": 0},
    "parameters": {"long_name": "0.01*(" + " + ".join(["β*γ_1"] * 14) + ")"},
    "time": {"end": 50, "unit": "days_%"},
    "cases": {"[a]": {}, CASE: {"interventions": [{"start": 5, "scale": {"β": 0.5}}]}},
}
SCENARIOS = {
    "awkward": AWKWARD,
    "sirc": CONFIGS / "sirc.yaml",
    "eight": PITFALLS / "many_digits.yaml",
    "large": {"model": age_structured(12)[0], "time": {"end": 50}},
}
# The frame is as wide as a phone, which a headless window cannot be.
PROBE = """<iframe src="report.html" style="width: %dpx; height: 800px; border: 0"></iframe>
<pre></pre><script>onload = () => {
  const page = frames[0].document, all = query => [...page.querySelectorAll(query)];
  const lines = node => { const r = page.createRange(); r.selectNodeContents(node);
    return r.getClientRects().length; };
  const box = node => node.getBoundingClientRect();
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    text: page.body.innerText,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    images: all("img").map(image => image.naturalWidth),
    active: all("script, iframe, object, [href]:not([href^='#'], [href^='data:'])").length,
    fetched: frames[0].performance.getEntriesByType("resource").length,
    broken: all("mn").filter(number => lines(number) > 1).length,
    stacked: all("mfrac").map(f => box(f.children[0]).bottom <= box(f.children[1]).top),
    formulas: all("math").map(formula => formula.textContent).join(" "),
  });
};</script>"""


def program(*names):
    if found := next(filter(None, map(shutil.which, names)), None):
        return found
    if os.environ.get("FRACFLU_REQUIRE_TOOLS"):
        pytest.fail(f"{names[0]} is not installed")
    return pytest.skip(f"needs {names[0]}")


@cache
def paper(name):
    return fracflu.report(fracflu.load(SCENARIOS[name]), figures=name in ("awkward", "sirc"))


def browse(folder, *arguments):
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    flags += " --disable-background-networking --disable-component-update --disable-dev-shm-usage"
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # where the sandbox refuses to start
    command = [program("chromium", "chromium-browser"), *flags.split(), *["--no-sandbox"] * is_root]
    command += [f"--user-data-dir={folder / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()


def compiled(folder, source):
    (folder / "report.tex").write_text(source, "utf-8")
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "report.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=240)
    log = (folder / "report.log").read_text("latin-1")
    assert done.returncode == 0, log[-2000:]
    return log


def pdf_text(path):
    command = [program("pdftotext"), "-enc", "UTF-8", path, "-"]
    return " ".join(
        subprocess.run(command, capture_output=True, check=True).stdout.decode().split()
    )


@pytest.mark.parametrize("name", SCENARIOS)
def test_both_forms_are_typeset_and_fit_their_pages(name, tmp_path):
    program("pdflatex"), program("chromium", "chromium-browser")
    found = paper(name)
    assert found.exit_code == 0
    # The page is opened before the figures' files exist.
    (tmp_path / "report.html").write_text(found.html, "utf-8")
    (tmp_path / "probe.html").write_text(PROBE % 360, "utf-8")
    dom = browse(
        tmp_path, "--allow-file-access-from-files", "--dump-dom", (tmp_path / "probe.html").as_uri()
    )
    page = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", dom, re.DOTALL)[1]))
    assert [page[key] for key in ("overflow", "active", "fetched", "broken")] == [0, 0, 0, 0]
    assert len(page["images"]) == len(found.figures)
    assert all(page["images"])
    assert {*page["stacked"]} == {True}
    assert "\\" not in page["formulas"]
    for file, image in found.figures.items():
        (tmp_path / file).write_bytes(image)
    log = compiled(tmp_path, found.latex)
    assert not re.findall(r"Overfull.*|Missing character.*|Float too large.*", log)
    if name == "awkward":
        assert page["title"] == TITLE
        assert all(text.strip() in page["text"] for text in (TITLE, CASE, MEANING))
        printed = pdf_text(tmp_path / "report.pdf")
        assert all(text in printed for text in (r"\input{absent} #1", r"5% \textbf{no} <b>x</b>"))
        assert "[U+6D41]" in printed
        assert any("no letters for 流" in text for text in found.warnings)


def test_the_printed_page_keeps_every_section(tmp_path):
    (tmp_path / "report.html").write_text(paper("eight").html, "utf-8")
    browse(tmp_path, f"--print-to-pdf={tmp_path / 'page.pdf'}", (tmp_path / "report.html").as_uri())
    printed = pdf_text(tmp_path / "page.pdf")
    for number, section in enumerate(paper("eight").sections, 1):
        assert f"{number} {section.title}" in printed


def test_tables_and_equations_can_be_pasted_into_a_manuscript(tmp_path):
    pattern = r"\\begin\{(?:table|align)\}.*?\\end\{(?:table|align)\}"
    parts = re.findall(pattern, paper("eight").latex, re.DOTALL)
    assert len(parts) > 10
    preamble = r"\documentclass{article}\usepackage{amsmath,array,graphicx}\begin{document}"
    compiled(tmp_path, "\n".join([preamble, *parts, r"\end{document}"]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a--b", "a-{}-b"),
        ("São Łódź", r"S\~{a}o \L{}\'{o}d\'{z}"),
        ("e\u0301", r"\'{e}"),
        (
            "β₁ ≥ 10²",
            r"\ensuremath{\beta}\textsubscript{1} \ensuremath{\geq} 10\textsuperscript{2}",
        ),
    ],
)
def test_text_beyond_ascii_becomes_commands(text, expected):
    assert translated(escaped(text)) == expected


def test_only_a_wide_bracket_outside_fractions_may_break():
    text = r"x = \left(a + b\right) - \frac{\left(c + d + e\right)}{2} + \left(f + g + h\right)"
    assert latex_pieces(text, 7) == [
        "x",
        r"= \left(a + b\right)",
        r"- \frac{\left(c + d + e\right)}{2}",
        r"+ \bigl(f",
        "+ g",
        r"+ h\bigr)",
    ]
