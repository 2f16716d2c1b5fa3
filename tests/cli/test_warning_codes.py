"""Warnings can be looked up by the codes that the JSON gives."""

import re

from support import CONFIGS, ROOT

from fracflu.messages.message import all_warnings


def test_a_code_in_the_json_leads_to_its_wording(cli):
    outcome = cli("equilibria", CONFIGS / "examples" / "intervention.yaml", "--json")
    code = outcome.json["warning_codes"][0]
    assert code == "equilibria.interventions_left_out"
    assert cli("warnings", code).out.startswith(code + "\n  ")
    assert cli("warnings", "nonsense").code == 2


def test_the_manual_lists_only_codes_that_exist():
    listed = re.findall(r"`(\w+\.\w+)`", (ROOT / "docs" / "warnings.md").read_text("utf-8"))
    codes = [code for code in listed if not code.startswith(("time.", "fit.data", "solver.rtol"))]
    assert len(codes) > 10
    assert {*codes} <= all_warnings().keys()
