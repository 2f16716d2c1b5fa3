"""The flow diagram shows the model's own transfers, and keeps its parts apart."""

from itertools import combinations

import pytest
from support import CONFIGS, PITFALLS, epidemic

import fracflu
from fracflu.output.report.diagram import _flows, flow_diagram, influences
from fracflu.output.report.naming import Names


def drawn(source):
    scenario = fracflu.load(source)
    figure = flow_diagram(scenario, Names(scenario).glyphs)
    figure.draw_without_rendering()
    return scenario, figure.axes[0]


def test_equations_give_an_arrow_for_each_transfer_and_a_dashed_one_for_shedding():
    sides = {
        "S": "mu - beta*S*B - mu*S",
        "I": "beta*S*B - (gamma + mu)*I",
        "R": "gamma*I - mu*R",
        "B": "xi*I - d*B",
    }
    rates = {"mu": 0.01, "beta": 0.5, "gamma": 0.2, "xi": 3, "d": 1}
    scenario, axes = drawn(epidemic(sides, [1, 0.1, 0, 0], {"I": "beta*S*B"}, ["I", "B"], **rates))
    labels = [text.get_text() for text in axes.texts[4:]]
    assert labels == [r"$\beta\, S\, B$", r"$\gamma\, I$", "", ""]
    assert influences(scenario) == [("B", "I"), ("I", "B")]
    assert [arrow.get_linestyle() == "solid" for arrow in axes.patches[4:]] == [1, 1, 0, 0]
    across = {text.get_text(): text.get_position()[0] for text in axes.texts}
    assert across["$S$"] < across["$I$"] < across["$R$"]


@pytest.mark.parametrize(
    ("births", "infection"),
    [("mu*N", "beta*S*I"), ("mu", "beta*exp(-2*mu)*S(t - 2)*I(t - 2)")],
)
def test_births_are_no_transfers_and_a_delayed_infection_is_one(births, infection):
    sides = {
        "S": f"{births} - beta*S*I - mu*S",
        "I": f"{infection} - (g + mu)*I",
        "R": "g*I - mu*R",
    }
    data = epidemic(sides, [1, 0.1, 0], {"I": infection}, mu=0.01, beta=0.5, g=0.2)
    data["model"]["define"] = {"N": "S + I + R"}
    assert [arrow[:2] for arrow in _flows(fracflu.load(data), {})] == [("S", "I"), ("I", "R")]


def test_a_host_that_only_dilutes_the_bites_drives_nothing():
    host, vector = "H*W/(H + I + R)", "V*I/(H + I + R)"
    sides = {"H": f"-{host}", "I": f"{host} - I", "R": "I", "V": f"-{vector}", "W": vector}
    data = epidemic(sides, [9, 1, 0, 9, 1], {"I": host, "W": vector}, ["I", "W"])
    assert influences(fracflu.load(data)) == [("I", "W"), ("W", "I")]


@pytest.mark.parametrize(
    "source",
    [
        CONFIGS / "sirc.yaml",
        CONFIGS / "examples" / "control.yaml",
        PITFALLS / "many_digits.yaml",
    ],
    ids=lambda path: path.stem,
)
def test_no_text_overlaps_and_no_arrow_crosses_a_box(source):
    scenario, axes = drawn(source)
    texts = [text.get_window_extent() for text in axes.texts if text.get_text()]
    assert not any(one.overlaps(other) for one, other in combinations(texts, 2))
    boxes, arrows = (
        axes.patches[: len(scenario.compartments)],
        axes.patches[len(scenario.compartments) :],
    )
    assert len(arrows) >= len(boxes)
    for arrow in arrows:
        points = axes.transData.transform(arrow.get_path().vertices[:-5])
        assert not any(box.get_window_extent().count_contains(points) for box in boxes)
