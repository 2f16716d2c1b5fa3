"""Time courses and phase portraits."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fracflu.analysis.simulate.command import Simulation
from fracflu.analysis.simulate.orbit import OrbitDiagram
from fracflu.output.content import Figures, file_stems
from fracflu.output.drawing import style
from fracflu.output.simulate.curves import Curve, DenseRuns
from fracflu.output.simulate.level_figures import level_figures
from fracflu.scenario.scenario import Scenario


def figures(result: Simulation, most_drawn: int | None = None) -> Figures:
    """The trajectories, and any overlays and phase portraits that the scenario asks for."""
    scenario, curves = result.scenario, DenseRuns(result)
    names = scenario.plot.compartments or scenario.main_quantities[:most_drawn]
    for stem, page in style.pages(names, "trajectories"):
        yield stem, _by_compartment(scenario, curves.of(page), page, scenario.title)
    if 1 < len(scenario.cases) <= style.MOST_PANELS and len(scenario.orders) > 1:
        stems = file_stems([case.name for case in scenario.cases])
        for case, case_stem in zip(scenario.cases, stems, strict=True):
            own = [run for run in scenario.runs if run.case is case]
            title = f"{scenario.title}: {case.name}".removeprefix(": ")
            for stem, page in style.pages(names, f"trajectories_case_{case_stem}"):
                yield stem, _by_compartment(scenario, curves.of(page, own), page, title)
    yield from level_figures(scenario, curves)
    if scenario.plot.together:
        shared = (
            scenario.plot.compartments or scenario.main_compartments
        )  # outputs have other units
        yield (
            "together",
            _by_run(scenario, curves.of(shared, scenario.runs[: style.MOST_PANELS]), shared),
        )
    stems = file_stems(["_".join(portrait) for portrait in scenario.plot.phase])
    for portrait, stem in zip(scenario.plot.phase, stems, strict=True):
        yield f"phase_{stem}", _portrait(scenario, curves.of(portrait), portrait)
    if result.orbit:
        yield "orbit", _orbit(scenario, result.orbit)


def _orbit(scenario: Scenario, orbit: OrbitDiagram) -> Figure:
    runs = [*dict.fromkeys(point.run for point in orbit.points)][: style.MOST_PANELS]
    figure, panels = style.panels(max(1, len(runs)), scenario.title, size=(6.0, 4.2))
    for axes, run in zip(panels, runs, strict=False):
        for is_settled, label, colour in (
            (True, "settled", "black"),
            (False, "not settled", style.colours(2)[1]),
        ):
            dots = [
                (value, height)
                for own, value, seasons in orbit.points
                if own is run and (seasons.cycle is not None) == is_settled
                for height in seasons.peaks[orbit.name][0].tolist()
            ]
            if dots:
                axes.plot(*zip(*dots, strict=True), ".", markersize=3, color=colour, label=label)
        style.factor_axis(scenario, axes, "x", orbit.varied)
        axes.set_ylabel(f"each season's peak of {style.compartment_label(scenario, orbit.name)}")
        if len(runs) > 1:
            order = None if orbit.varied.factor.label == "alpha" else run.order.value
            axes.set_title(style.run_label(scenario, run.case.name, order))
        if scenario.plot.log:
            style.logarithmic(axes)
    style.legend_below(figure, *panels)
    return figure


def _looks(scenario: Scenario, curves: Sequence[Curve]) -> list[dict[str, Any]]:
    """The look and label of each curve.

    With several cases and orders, colour tells the case and dashes the order.
    """
    cases = list(dict.fromkeys(c.run.case for c in curves))
    looks = style.line_styles(len(curves))
    colours = dict(zip(cases, style.colours(len(cases)), strict=True))
    for look, (run, _, _) in zip(looks, curves, strict=True):
        look["label"] = style.order_label(scenario, run.order.value)
        if len(cases) > 1:
            dashes = style.DASHES[scenario.orders.index(run.order) % len(style.DASHES)]
            look["label"] = style.run_label(scenario, run.case.name, run.order.value)
            if len(scenario.orders) > 1:
                look |= {"color": colours[run.case], "linestyle": dashes}
    return looks


def _time_axes(scenario: Scenario, axes: Axes, curves: Sequence[Curve]) -> None:
    style.time_axes(scenario, axes)
    style.mark_interventions(scenario, axes, [curve.run for curve in curves])


def _by_compartment(
    scenario: Scenario, curves: Sequence[Curve], names: Sequence[str], title: str
) -> Figure:
    figure, panels = style.panels(len(names), title)
    for axes, name in zip(panels, names, strict=True):
        lines = [(curve.t, curve.columns[name]) for curve in curves]
        for line, look in style.joined(lines, _looks(scenario, curves)):
            axes.plot(*line, **look)
        axes.set_ylabel(style.compartment_label(scenario, name))
        _time_axes(scenario, axes, curves)
    style.legend_below(figure, panels[0])
    return figure


def _by_run(scenario: Scenario, curves: Sequence[Curve], names: Sequence[str]) -> Figure:
    figure, panels = style.panels(len(curves), scenario.title)
    for axes, one in zip(panels, curves, strict=True):
        for name, look in zip(names, style.line_styles(len(names)), strict=True):
            axes.plot(
                one.t, one.columns[name], label=style.compartment_label(scenario, name), **look
            )
        axes.set_title(style.run_label(scenario, one.run.case.name, one.run.order.value))
        axes.set_ylabel(
            "population"
            if {*names} <= {*scenario.compartments, *scenario.main_compartments}
            else "value"
        )
        _time_axes(scenario, axes, [one])
    style.legend_below(figure, *panels)
    return figure


def _portrait(scenario: Scenario, curves: Sequence[Curve], names: Sequence[str]) -> Figure:
    """A phase portrait, which has a panel for each order if there are several cases."""
    orders = scenario.orders[: style.MOST_PANELS] if len(scenario.cases) > 1 else ()
    groups = [[one for one in curves if one.run.order == order] for order in orders] or [[*curves]]
    projection = "3d" if len(names) == 3 else None
    size = (6.0, 4.8) if len(groups) == 1 else (4.6, 4.0)
    figure, panels = style.panels(len(groups), scenario.title, size=size, projection=projection)
    first = "end of the transient" if scenario.cases[0].transient else "start"
    for axes, group in zip(panels, groups, strict=True):
        looks = style.line_styles(len(group))
        for (run, _, _), look in zip(group, looks, strict=True):
            alpha = None if orders else run.order.value
            look["label"] = style.run_label(scenario, run.case.name, alpha)
        for line, look in style.joined([[one.columns[n] for n in names] for one in group], looks):
            axes.plot(*line, **look)
        starts = ([one.columns[name][0] for one in group] for name in names)
        axes.plot(*starts, "o", color="black", markerfacecolor="white", markersize=5, label=first)
        for letter, name in zip("xyz", names, strict=False):
            axes.set(**{f"{letter}label": style.compartment_label(scenario, name)})
        axes.set_title(style.order_label(scenario, group[0].run.order.value) if orders else "")
        axes.locator_params(nbins=5)
        if projection:
            axes.set_box_aspect(None, zoom=0.88)  # type: ignore[call-arg]
        else:
            axes.margins(0.04)
            if scenario.plot.log:
                style.logarithmic(axes)
    style.legend_below(figure, panels[0])
    return figure
