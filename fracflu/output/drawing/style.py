"""The look that all figures share.

This and every `figures` module load Matplotlib, so import them only to draw.
"""

import io
import math
import re
import string
import textwrap
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from fracflu.arrays import Floats
from fracflu.messages.phrases import shorten
from fracflu.model.language.latex import GREEK, latex_name, split_name
from fracflu.output.content import Figures
from fracflu.output.drawing.date_axis import show_dates
from fracflu.scenario.factors import Factor, Varied
from fracflu.scenario.scenario import Run, Scenario

# Okabe and Ito's colour-blind-safe palette, without its yellow, which is faint on white.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
DASHES = (
    "-",
    (0, (5, 1.5)),
    (0, (4, 1.2, 1, 1.2)),
    (0, (1, 1)),
    (0, (8, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
)
GREY = "#666666"
LONGEST_ORDERS = 16  # characters
FLAT = 1e-9
MOST_PANELS = 16
MOST_LEGEND_ENTRIES = 24
MOST_LINES = 500  # in a panel; beyond that, curves that look alike share a line
CURVES_IN_A_LINE = 50  # Agg fails on a path that is too long
_SETTINGS: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "figure.titlesize": 11.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.5,
    "legend.frameon": False,
    "legend.handlelength": 2.8,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.xmargin": 0.01,
    "text.usetex": False,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.fonttype": "none",  # text stays editable
    "svg.hashsalt": "fracflu",
}


class _PowersOfTen(ScalarFormatter):
    """Writes an axis's multiplier 1e7 as ×10⁷.

    Matplotlib's own option for that typesets every tick, which is slow.
    """

    def get_offset(self) -> str:
        raised = str.maketrans("0123456789−", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")
        return re.sub(
            r"^1e(−?\d+)", lambda m: f"×10{m[1].translate(raised)} ", super().get_offset()
        )


def save_figures(draw: Callable[[], Figures], folder: Path, formats: Sequence[str]) -> list[str]:
    """Write each figure to the folder in each format, and return the files' names."""
    names = []
    for stem, extension, image in images(draw, formats):
        names.append(f"{stem}.{extension}")
        (folder / names[-1]).write_bytes(image)
    return names


def images(draw: Callable[[], Figures], formats: Sequence[str]) -> Iterator[tuple[str, str, bytes]]:
    """Each figure in each format: its stem, the extension and the file's content."""
    with mpl.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it shows as a box
        for stem, figure in draw():
            for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
                if type(plain := axis.get_major_formatter()) is ScalarFormatter:
                    axis.set_major_formatter(_PowersOfTen(useOffset=plain.get_useOffset()))
            for extension in dict.fromkeys(formats):
                figure.savefig(image := io.BytesIO(), format=extension)
                yield stem, extension, image.getvalue()
            for line in [line for axes in figure.axes for line in axes.lines]:
                line.remove()  # a figure refers to itself, and would keep its points for long


def drop_title(figure: Figure, title: str) -> None:
    """Remove `title` from the start of the figure's title, and keep the rest, such as a case."""
    start = r"\s*".join(map(re.escape, "".join(literal(title, 200).split())))  # `panels` wraps it
    rest = re.sub(rf"^{start}(: |$)", "", figure.get_suptitle())
    if title and rest != figure.get_suptitle():
        figure.suptitle(rest).set_visible(bool(rest))
        figure.set_figheight(figure.get_figheight() - (0 if rest else 0.25))


def literal(text: str, width: int = 60) -> str:
    """Users' text cut to a width, and escaped so that no $ starts a formula."""
    return shorten(text, width).replace("$", r"\$")


def pretty(name: str) -> str:
    """A parameter's name as a paper prints it."""
    if name == "R0":
        return "$R_0$"
    head, parts = split_name(name)
    if parts and all(word.isascii() or word in GREEK.values() for word in (head, *parts)):
        return f"${latex_name(name)}$"
    return GREEK.get(name) or literal(name)


def name_label(scenario: Scenario, name: str) -> str:
    """The same for any name of the scenario. An element has its levels in brackets."""
    array, levels = scenario.strata.parts_of.get(name, (name, ()))
    return pretty(array) + (f" [{literal(', '.join(levels))}]" if levels else "")


def order_name(scenario: Scenario) -> str:
    """What a figure calls the order: α, unless the model has one of its own."""
    return "α" if scenario.symbols["order"] == "alpha" else "order"


def factor_label(scenario: Scenario, label: str) -> str:
    """The label of what a study varies or estimates, such as beta, initial.S or alpha.S."""
    kind, dot, name = label.partition(".")
    if kind == "alpha":
        return order_name(scenario) + (f"({literal(name)})" if dot else "")
    if dot and kind in ("initial", "parameters"):
        return name_label(scenario, name) + ("(0)" if kind == "initial" else "")
    return name_label(scenario, label)


def order_label(scenario: Scenario, alpha: float | str) -> str:
    """The label of an order, such as "α = 0.9".

    A long list of mixed orders is given as its range, and numbered if there are several.
    """
    name = order_name(scenario)
    if not isinstance(alpha, str):
        return f"{name} = {alpha:.10g}"
    if len(alpha) <= LONGEST_ORDERS:
        return f"{name} = {alpha}"
    orders, mixed = [*map(float, alpha.split("/"))], [o.label for o in scenario.orders if o.mixed]
    place = f" (set {mixed.index(alpha) + 1})" if alpha in mixed and len(mixed) > 1 else ""
    return f"mixed {name}, {min(orders):.3g}–{max(orders):.3g}{place}"


def run_label(scenario: Scenario, case: str, alpha: float | str | None) -> str:
    """The label of a run: its case if there are several, and its order if that is given."""
    parts = [literal(case)] if len(scenario.cases) > 1 else []
    return ", ".join(parts if alpha is None else [*parts, order_label(scenario, alpha)])


def setting(scenario: Scenario, factor: Factor, value: float) -> str:
    """The label of one value of a varied quantity, such as "β = 120"."""
    text = factor.calendar.day_of(value) if factor.calendar else f"{value:.6g}"
    return f"{factor_label(scenario, factor.label)} = {text}"


def output_label(name: str) -> str:
    """The label of R0 or of a key of the summary, such as "peak I" for peak_I."""
    for prefix, words in (("peak_time_", "time of peak"), ("peak_", "peak"), ("final_", "final")):
        if name.startswith(prefix):
            return f"{words} {pretty(name.removeprefix(prefix))}"
    return pretty(name)


def factor_axis(scenario: Scenario, axes: Axes, letter: str, varied: Varied) -> None:
    """Label and scale the x or y axis, as `letter` says, for a quantity that is varied."""
    scale = "log" if varied.log else "linear"
    axes.set(
        **{f"{letter}label": factor_label(scenario, varied.factor.label), f"{letter}scale": scale}
    )
    if varied.factor.calendar and not varied.log:
        show_dates(getattr(axes, f"{letter}axis"), varied.factor.calendar)


def time_axes(scenario: Scenario, axes: Axes) -> None:
    """Label and scale axes that already hold curves against time."""
    axes.set_xlabel(f"time ({literal(scenario.unit)})")
    if scenario.plot.log:
        logarithmic(axes)
    if scenario.plot.log_time:
        axes.set_xscale("log", nonpositive="mask")
    if scenario.calendar and scenario.plot.log_time:
        axes.set_xlabel(f"time ({literal(scenario.unit)} from {scenario.calendar.day_of(0)})")
    elif scenario.calendar:
        axes.set_xlabel("date")
        show_dates(axes.xaxis, scenario.calendar)
    widen_if_flat(axes)


def mark_interventions(scenario: Scenario, axes: Axes, runs: Sequence[Run]) -> None:
    """Draw a line wherever an intervention of these runs starts or ends, unless there are many."""
    changes = {segment.end for run in runs for segment in run.problem.segments[:-1]}
    changes = {t for t in changes if t > scenario.cases[0].transient}
    has_knots = any(run.case.tables for run in runs)
    for t in changes if len(changes) <= 12 and not has_knots else ():
        axes.axvline(
            t, color=GREY, linewidth=0.7, linestyle=":", label="intervention starts or ends"
        )


def flat_limits(low: float, high: float) -> tuple[float, float] | None:
    """Wider limits for an axis if the values are constant and positive, or else None.

    The rounding errors of a conserved total would otherwise fill the scale.
    """
    return (0.9 * low, 1.1 * high) if 0 < low <= high < low * (1 + FLAT) else None


def widen_if_flat(axes: Axes) -> None:
    """Widen the y axis if its curves are constant but for rounding."""
    if limits := flat_limits(*axes.dataLim.intervaly):
        axes.set_ylim(limits)


def compartment_label(scenario: Scenario, name: str) -> str:
    """A quantity's name, with its description in brackets if there is room."""
    meaning = scenario.model_file.section.descriptions.get(name)
    room = 33 - len(name)
    return name_label(scenario, name) + (
        f" ({literal(meaning, room)})" if meaning and room > 5 else ""
    )


def colours(count: int) -> list[Any]:
    """That many distinct colours, from the palette if it has enough and else from a gradient."""
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    return list(mpl.colormaps["viridis"](np.linspace(0, 0.9, count)))


def line_styles(count: int) -> list[dict[str, Any]]:
    """That many looks for lines, which differ in colour and, for print in grey, in dashes."""
    return [
        {"color": colour, "linestyle": DASHES[index % len(DASHES)]}
        for index, colour in enumerate(colours(count))
    ]


def joined(
    curves: Sequence[Sequence[Floats]], looks: Sequence[dict[str, Any]]
) -> Iterator[tuple[Sequence[Floats], dict[str, Any]]]:
    """The coordinates and look of each line to draw.

    If there are very many curves, those that look alike are joined into one line, since a line
    costs far more than its points do.
    """
    if len(curves) <= MOST_LINES:
        yield from zip(curves, looks, strict=True)
        return
    alike = defaultdict(list)
    for curve, look in zip(curves, looks, strict=True):
        alike[mpl.colors.to_hex(look["color"]), look["linestyle"]].append(curve)
    for (colour, dashes), group in alike.items():
        for first in range(0, len(group), CURVES_IN_A_LINE):
            coordinates = zip(*group[first : first + CURVES_IN_A_LINE], strict=True)
            line = [np.concatenate([np.append(x, np.nan) for x in each]) for each in coordinates]
            yield line, {"color": colour, "linestyle": dashes}


def panels(
    count: int, title: str, columns: int = 0, size: tuple[float, float] = (3.6, 2.6), **options: Any
) -> tuple[Figure, list[Axes]]:
    """A new figure and its `count` lettered axes, in a grid that is by default nearly square."""
    columns = columns or (count if count <= 3 else math.ceil(math.sqrt(count)))
    rows = math.ceil(count / columns)
    width, height = (5.6, 3.6) if count == 1 and size[1] < 3.6 else size
    figure = Figure(figsize=(columns * width, rows * height + 0.7), layout="constrained")
    if title:
        lines = textwrap.wrap(shorten(title, 200), int(columns * width * 11))
        figure.suptitle("\n".join(literal(line, 200) for line in lines))
    grid = [figure.add_subplot(rows, columns, i + 1, **options) for i in range(count)]
    for axes, letter in zip(grid if count > 1 else (), string.ascii_lowercase, strict=False):
        # Left of the tick labels' column, so that it meets neither the title nor a power of ten.
        axes.annotate(
            f"({letter})",
            (0, 1),
            (-20, 7),
            "axes fraction",
            "offset points",
            ha="right",
            weight="bold",
        )
    return figure, grid


def legend_below(figure: Figure, *axes: Axes) -> None:
    """Add one legend below the panels. Unlike Matplotlib's, it keeps labels that start with _."""
    entries = {
        str(artist.get_label()): artist
        for panel in axes
        for artist in (*panel.lines, *panel.collections, *panel.patches)
        if artist.get_label()
        and not re.fullmatch(r"_(child\d+|nolegend_)", str(artist.get_label()))
    }
    if not entries or len(entries) > MOST_LEGEND_ENTRIES:
        return
    entry_width = 0.7 + 0.075 * max(map(len, entries))
    rows = math.ceil(len(entries) / max(1, int(figure.get_figwidth() / entry_width)))
    figure.set_figheight(figure.get_figheight() + 0.2 * (rows - 1))
    figure.legend(
        list(entries.values()),
        [f"\u200b{label}" if label.startswith("_") else label for label in entries],
        loc="outside lower center",
        ncols=math.ceil(len(entries) / rows),
    )


def logarithmic(axes: Axes) -> None:
    """Make the y axis logarithmic, if there is anything positive to show on it."""
    if any(np.any(np.asarray(line.get_ydata()) > 0) for line in axes.lines):
        axes.set_yscale("log", nonpositive="mask")


def pages(names: Sequence[str], stem: str) -> list[tuple[str, Sequence[str]]]:
    """Split names into groups that fit one figure, each with its file's stem."""
    return [
        (f"{stem}_page{first // MOST_PANELS + 1}" if first else stem, names[first:][:MOST_PANELS])
        for first in range(0, len(names), MOST_PANELS)
    ]
