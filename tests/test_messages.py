"""The catalogue of messages agrees with the code that uses it."""

import ast
import pickle
import re
from string import Formatter

import pytest
import yaml
from support import CLOSED_SIR, ROOT

import fracflu
from fracflu.messages.message import CATALOGUE, KINDS, Message, entries_of

TOPICS = sorted(path.stem for path in CATALOGUE.glob("*.yaml"))
ENTRIES = {f"{topic}.{name}": e for topic in TOPICS for name, e in entries_of(topic).items()}
NODES = [
    (f"{path.relative_to(ROOT)}:{node.lineno}", node)
    for path in sorted((ROOT / "fracflu").rglob("*.py"))
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
    if isinstance(node, ast.Call | ast.Constant)
]


def fields(template):
    found = set()
    for _, name, style, _ in Formatter().parse(template):
        if name is not None:
            found |= {name, *fields(style)}
    return found


def codes_in(node):
    """The codes that an argument can be, if they are written out there."""
    if isinstance(node, ast.IfExp):
        return codes_in(node.body) + codes_in(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def test_each_use_gives_just_the_values_that_its_wording_has():
    faults = []
    for place, call in NODES:
        callee = ast.unparse(call.func) if isinstance(call, ast.Call) else ""
        is_frame = callee.endswith(".within")
        if not (callee == "Message" or is_frame) or not (codes := codes_in(call.args[0])):
            continue
        given = {keyword.arg for keyword in call.keywords} | ({"message"} if is_frame else set())
        if unknown := [code for code in codes if code not in ENTRIES]:
            faults.append(f"{place}: the catalogue has no {unknown}")
            continue
        wanted = {name for code in codes for t in ENTRIES[code].values() for name in fields(t)}
        if None not in given and given != wanted:
            faults.append(f"{place}: gives {sorted(given)}, and {codes} has {sorted(wanted)}")
    assert faults == []


def test_every_code_in_the_source_is_in_the_catalogue_and_every_entry_is_used():
    texts = {node.value for _, node in NODES if isinstance(node, ast.Constant)}
    assert sorted(ENTRIES.keys() - texts) == []
    # Scenario keys and file names, such as fit.data and fit.json, have no underscore.
    code = re.compile(rf"({'|'.join(TOPICS)})\.[a-z0-9]+(_[a-z0-9]+)+")
    assert (
        sorted(t for t in texts - ENTRIES.keys() if isinstance(t, str) and code.fullmatch(t)) == []
    )


@pytest.mark.parametrize("topic", TOPICS)
def test_an_entry_is_of_one_kind_and_stands_once(topic):
    for name, entry in entries_of(topic).items():
        assert [key in KINDS for key in entry if key != "remedy"] == [True], name
        assert all(isinstance(text, str) and text for text in entry.values()), name
    root = yaml.compose((CATALOGUE / f"{topic}.yaml").read_bytes(), yaml.BaseLoader)
    assert len(root.value) == len(entries_of(topic))


def test_a_message_is_text_that_keeps_its_code_through_a_frame_and_a_process():
    message = Message("general.choose_from", names=["a", "b"]).about("run 1")
    for copy in (message, pickle.loads(pickle.dumps(message))):
        assert copy == "run 1: Choose from: a, b."
        assert (copy.code, copy.values) == ("general.choose_from", {"names": ["a", "b"]})


def test_an_error_has_the_code_values_and_remedy_of_its_cause(tmp_path):
    (tmp_path / "flu.yaml").write_text(yaml.safe_dump({"model": CLOSED_SIR}))
    with pytest.raises(fracflu.InputError) as raised:
        fracflu.load(tmp_path / "flue.yaml")
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert (error.code, error.values["similar"]) == ("general.no_file", "flu.yaml")
        assert error.remedy == "Did you mean 'flu.yaml'?"


def test_a_script_may_raise_an_error_with_plain_text():
    error = fracflu.InputError("cause", "Remedy.")
    assert (str(error), error.code, error.values) == ("cause\n  Remedy.", "", {})
