"""`report` arranges the other commands' results, and says what is missing and why."""

import re
import subprocess
import sys
from functools import cache
from html.parser import HTMLParser

import pytest
from support import CLOSED_SIR, CONFIGS, age_structured, epidemic, scalar

import fracflu
from fracflu.output.report.blocks import CaptionedTable, Equations, Rounded, spans
from fracflu.output.report.sections import trajectories

ALWAYS = ["model", "parameters", "R0", "equilibria", "stability", "sensitivity", "trajectories"]


def paper(data, **options):
    return fracflu.report(fracflu.load(data), figures=False, **options)


@cache
def of_sirc():
    return paper({"model": "sirc"}, scan="beta=50:100:5")


def blocks(found, name, kind):
    (section,) = (section for section in found.sections if section.name == name)
    return [block for block in section.blocks if isinstance(block, kind)]


def formulas(found, name):
    return [line for block in blocks(found, name, Equations) for line in block.lines]


def statuses(document):
    return {section["name"]: section["status"] for section in document["sections"]}


def visible(html):
    class Reader(HTMLParser):
        def handle_data(self, data):
            parts.append(data)

    parts = []
    Reader().feed(html.partition("<body>")[2])
    return "".join(parts)


def test_the_files_and_the_results_are_those_of_the_other_commands(cli, tmp_path):
    scenario = CONFIGS / "seirs.yaml"
    done = cli("report", scenario, "--json", "--format", "pdf", "-o", "out")
    assert done.code == 0
    assert statuses(done.json) == dict.fromkeys(
        ["model", "diagram", *ALWAYS[1:], "invariance", "warnings", "methods"], "done"
    )
    assert {path.name for path in (tmp_path / "out").iterdir()} == {*done.json["files"]}
    source = (tmp_path / "out" / "report.tex").read_text("utf-8")
    included = re.findall(r"includegraphics\[.*?\]\{(.*?)\}", source)
    stems = ("diagram", "eigenvalues", "tornado_R0", "trajectories")
    assert included == [f"report_{stem}.pdf" for stem in stems]
    assert {*included} < {*done.json["files"]}
    for command in ("simulate", "stability", "sensitivity"):
        own = cli(command, scenario, "--json", "--no-plot").json
        assert done.json["results"][command]["runs"] == own["runs"]


def test_the_equations_and_r0_are_as_the_paper_has_them():
    operator = r"{}^{\mathrm{C}}D_{t}^{\alpha}\, "
    assert formulas(of_sirc(), "model")[1] == (
        operator + r"I = \beta\, S\, I + \sigma\, \beta\, C\, I - \theta\, I - \mu\, I"
    )
    assert formulas(of_sirc(), "R0") == [
        rf"R_{{0}} = \frac{{\beta}}{{\mu + \theta}} = {100 / 73.02:.8g}"
    ]
    for text in (of_sirc().html, of_sirc().latex):
        assert f"{73.02:.4g}" in text.partition("Bifurcations")[2]
        assert "forward transcritical" in text
        assert f"fracflu {fracflu.__version__}, for Caputo" in text
        assert "The solver is adaptive" in text
        assert "Matignon, D. (1996)" in text


def test_each_peak_stands_in_the_row_of_its_run():
    (table,) = blocks(of_sirc(), "trajectories", CaptionedTable)
    runs = fracflu.simulate(fracflu.load({"model": "sirc"})).runs
    expected = [[run.alpha, run.summary[f"peak_{name}"]] for name in "SIRC" for run in runs]
    assert [[cell.value for cell in row[1:3]] for row in table.rows] == expected


@pytest.mark.parametrize(
    ("keys", "left", "words"),
    [
        ({"derivative": "CF"}, r"{}^{\mathrm{CF}}D_{t}^{\alpha}\, I", "Caputo-Fabrizio"),
        ({"derivative": "ABC"}, r"{}^{\mathrm{ABC}}D_{t}^{\alpha}\, I", "with a jump"),
        ({"derivative": {"fractal": 0.8}}, r"{}^{\mathrm{C}}D_{t}^{\alpha,0.8}\, I", "fractal"),
        (
            {"alpha": [{"S": 1, "I": 0.9, "R": 1}]},
            r"{}^{\mathrm{C}}D_{t}^{\alpha_{I}}\, I",
            "1/0.9/1",
        ),
        ({"cases": {"a": {}, "b": {"derivative": "CF"}}}, r"D_{t}^{\alpha}\, I", "differs between"),
        (
            {"derivative": {"kind": "waiting_time", "flows": ["recovery"]}},
            r"\frac{dI}{dt} = \beta\, S\, I - \operatorname{W}\left(\gamma\, I\right)",
            "waiting time: recovery",
        ),
    ],
)
def test_the_equations_name_the_memory_that_was_solved(keys, left, words):
    found = paper({"model": CLOSED_SIR, "alpha": 0.9, **keys})
    assert formulas(found, "model")[1].startswith(left)
    assert words in visible(found.html)
    assert found.exit_code == 0


def test_the_order_gives_way_to_a_parameter_called_alpha():
    data = epidemic(
        {"S": "1 - alpha*S*I - S", "I": "alpha*S*I - I"}, [1, 0.1], {"I": "alpha*S*I"}, alpha=2
    )
    assert formulas(paper(data | {"alpha": 0.9}), "model")[1] == (
        r"{}^{\mathrm{C}}D_{t}^{q}\, I = \alpha\, S\, I - I"
    )


def test_cases_and_interventions_are_listed():
    lockdown = {"start": "2020-01-11", "end": 20, "scale": {"beta": 0.5}}
    cases = {"usual": {}, "other": {"parameters": {"gamma": "1/4"}, "interventions": [lockdown]}}
    found = paper({"model": CLOSED_SIR, "time": {"start": "2020-01-01", "end": 50}, "cases": cases})
    *_, differences, interventions = blocks(found, "parameters", CaptionedTable)
    assert [(row[0], row[-1].value) for row in differences.rows] == [("other", 0.25)]
    assert [row[:3] for row in interventions.rows] == [["other", "2020-01-11", "2020-01-21"]]
    assert [row[1].value for row in blocks(found, "R0", CaptionedTable)[0].rows] == pytest.approx(
        [2.5, 2]
    )
    assert "interventions are left out" in visible(found.html).rpartition("Warnings")[2]


def test_a_long_definition_leaves_its_table_and_is_said_to_follow():
    found = paper({"model": "sirc", "parameters": {"beta": " + ".join(["0.1*theta"] * 14)}})
    assert formulas(found, "parameters") == [r"\beta = " + " + ".join([r"0.1\, \theta"] * 14)]
    text = visible(found.html)
    assert "see below" in text
    assert "What is defined through a parameter moves with it." in text
    assert "moves with it" not in visible(of_sirc().html)
    assert "The subscript dfe marks" in visible(of_sirc().html)  # of g, as R0 has none


def test_a_sum_that_recurs_in_a_wide_fraction_is_named_once():
    lines = formulas(paper({"model": "seirs", "alpha": 1}), "equilibria")
    assert lines[-1] == r"K_{1} = \mu + \gamma + \delta"
    (infected,) = (line for line in lines if line.startswith("I = "))
    assert (infected.count("K_{1}"), r"\delta" in infected) == (3, False)


def test_a_part_that_does_not_apply_says_why(cli, write, tmp_path):
    scenario = write({"model": "sirc", "parameters": {"beta": "100*exp(-t)"}})
    done = cli("report", scenario, "--no-plot", "--json", "-o", "out")
    assert done.code == 0
    absent = [name for name, status in statuses(done.json).items() if status == "not_applicable"]
    assert absent == ["R0", "equilibria", "stability", "sensitivity"]
    for name in ("report.html", "report.tex"):
        assert "does not apply: the model depends on t" in (tmp_path / "out" / name).read_text(
            "utf-8"
        )
    fixed = cli("report", scenario, "--no-plot", "--json", "--at", "0")
    assert {*statuses(fixed.json).values()} == {"done"}


def test_a_part_that_fails_leaves_the_rest_written(cli, write, tmp_path):
    done = cli("report", write(scalar("y^2 - y", 2, time={"end": 5})), "--no-plot", "-o", "out")
    assert done.code == 3
    assert "the report is written, but a part of it failed\n  Trajectories: " in done.err
    page = visible((tmp_path / "out" / "report.html").read_text("utf-8"))
    assert "This part failed: alpha 1:" in page
    assert "every eigenvalue has" in page
    assert "error estimate" not in page


def test_a_fault_of_our_own_in_one_section_spares_the_others(monkeypatch):
    monkeypatch.delenv("FRACFLU_DEBUG", raising=False)
    monkeypatch.setattr(trajectories, "table", lambda *_: 1 / 0)
    found = paper({"model": CLOSED_SIR})
    assert [s.name for s in found.sections if s.status != "done"] == ["trajectories"]
    assert found.exit_code == 70


@pytest.mark.parametrize("option", [("--scan", "beta=1"), ("--at", "-1"), ("--jobs", "0")])
def test_a_bad_option_is_refused_before_any_work(cli, tmp_path, option):
    done = cli("report", CONFIGS / "sirc.yaml", *option)
    assert (done.code, option[0] in done.err) == (2, True)
    assert not (tmp_path / "outputs").exists()


def test_a_fit_is_set_apart_from_the_scenarios_own_values(cli, tmp_path):
    scenario = CONFIGS / "examples" / "boarding_school.yaml"
    alone = cli("fit", scenario, "--no-plot", "--json", "-o", "fit").json
    found = paper(scenario)
    (table,) = blocks(found, "fit", CaptionedTable)
    beta = alone["estimates"]["beta"]
    numbers = [
        s.value for cell in table.rows[0][1:3] for s in spans(cell) if isinstance(s, Rounded)
    ]
    assert numbers == pytest.approx([beta["value"], beta["low"], beta["high"]])
    assert any("not the estimates" in text for text in found.warnings)
    again = paper(tmp_path / "fit" / "fitted.yaml")
    assert not any("not the estimates" in text for text in again.warnings)
    assert again.results.equilibria.runs[0].R0 == pytest.approx(alone["R0"])


def test_control_and_sweep_sections_and_a_missing_data_file(cli, write):
    model = CLOSED_SIR | {"parameters": {"beta": 0.5, "gamma": "0.2 + u", "u": 0}}
    data = {
        "model": model,
        "control": {"controls": {"u": [0, 0.3]}, "cost": "I + u^2"},
        "sweep": {"grid": {"beta": [0.3, 0.5]}},
        "fit": {
            "data": {"file": "none.csv", "time": "t"},
            "observe": {"I": "I"},
            "estimate": {"beta": [0, 1]},
        },
    }
    done = cli("report", write(data), "--no-plot", "--json", "-j", "1")
    assert done.code == 2
    assert [statuses(done.json)[name] for name in ("fit", "control", "sweep")] == [
        "failed",
        "done",
        "done",
    ]
    assert "none.csv" in done.err
    assert done.json["results"]["sweep"]["total"] == 2
    assert formulas(paper(data), "control")[0] == r"J = \int_{0}^{T} \left(I + u^{2}\right) dt"


def test_a_large_model_says_what_it_leaves_out():
    found = paper({"model": age_structured(18)[0], "alpha": [1, 0.9], "time": {"end": 50}})
    assert found.exit_code == 0
    page = visible(found.html)
    assert "a diagram is drawn for up to 24 compartments" in page
    assert "8 of these equations" in page
    assert "4 further rows, which report.json has" in page


def test_the_function_is_not_hidden_by_the_package_of_its_name():
    code = "import fracflu.output.files, fracflu; assert callable(fracflu.report)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_tables_of_several_cases_name_their_case():
    found = paper({"model": "sirc", "cases": {"low": {}, "high": {"parameters": {"beta": 200}}}})
    for name in ("equilibria", "sensitivity"):
        starts = [spans(table.caption)[0] for table in blocks(found, name, CaptionedTable)]
        assert starts == ["Case low, ", "Case high, "]


def test_no_command_of_latex_is_left_in_the_page():
    assert "\\" not in visible(paper({"model": "sirc", "alpha": 0.9, "derivative": "ABC"}).html)
