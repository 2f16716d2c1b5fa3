"""The tables and JSON of `stability`."""

from collections.abc import Iterator
from dataclasses import asdict
from functools import partial
from typing import Any

from fracflu.analysis.stability.bifurcation import Scan
from fracflu.analysis.stability.command import ClassifiedEquilibrium, RunStability, Stability
from fracflu.analysis.stability.lyapunov import GlobalStability
from fracflu.messages.phrases import listed, shorten
from fracflu.model.symbols import Symbols
from fracflu.output.content import Cell, Figures, Presentation, Table, with_states
from fracflu.output.equilibria.formulas import as_data, provisos
from fracflu.output.equilibria.tables import LEADING_COLUMNS, leading_cells, overview, run_content
from fracflu.output.grouping import alike
from fracflu.output.stability.invariance import invariance_content, invariance_screen
from fracflu.output.terminal import shown, shown_key, wrapped
from fracflu.scenario.scenario import Scenario

MOST_TERMS = 16  # of the Lyapunov function, on the terminal


def draw(result: Stability) -> Figures:
    """The figures. Nothing is drawn, and Matplotlib is not loaded, until the first is taken."""
    from fracflu.output.stability.figures import figures

    yield from figures(result)


def present(result: Stability) -> Presentation:
    """The verdict and eigenvalues of each equilibrium at each order, and any scan."""
    scenario = result.scenario
    listing = [(run, n, e) for run in result.runs for n, e in enumerate(run.equilibria, 1)]
    tables = {
        "stability.csv": Table(
            with_states([*LEADING_COLUMNS, "critical_alpha", "verdict"], scenario),
            [
                [*leading_cells(run, number, e), e.critical_alpha, e.verdict, *e.state.values()]
                for run, number, e in listing
            ],
        ),
        "eigenvalues.csv": Table(
            ["case", "alpha", "equilibrium", "kind", "re", "im"],
            [
                [run.case, run.alpha, number, e.kind, value.real, value.imag]
                for run, number, e in listing
                for value in e.eigenvalues
            ],
        ),
    }
    content: dict[str, Any] = {
        "at": result.at,
        "runs": [_run_content(scenario, run) for run in result.runs],
    }
    screen = list(_screen(result))
    if result.scans:
        label = result.scans[0].varied.factor.label
        tables["bifurcation.csv"] = _scan_table(scenario, result.scans)
        runs = [
            {"case": s.case, "alpha": s.alpha, "changes": s.changes}
            | {"bifurcations": [one._asdict() for one in s.bifurcations]}
            for s in result.scans
        ]
        content["scan"] = {"of": label, "runs": runs}
        screen.append(bifurcation_table(scenario, result.scans))
    return Presentation(
        "stability", scenario, content, tables, screen, result.warnings, partial(draw, result)
    )


def bifurcation_table(scenario: Scenario, scans: tuple[Scan, ...]) -> Table:
    """The bifurcations of each scan for the terminal, with "none" for a scan without any."""
    rows: list[list[Cell]] = []
    for scan in scans:
        rows += [
            [scan.case, scan.alpha, f"{one.at:.4g}", shown(one.R0, 4), one.name]
            for one in scan.bifurcations
        ] or [[scan.case, scan.alpha, "none", None, None]]
    label = f"{shown_key(scenario, scans[0].varied.factor.label)} at which the equilibria change"
    return Table(["case", scenario.symbols["order"], label, "R0", "bifurcation"], rows)


def _run_content(scenario: Scenario, run: RunStability) -> dict[str, Any]:
    content = run_content(scenario, run)
    for entry, e in zip(content["equilibria"], run.equilibria, strict=True):
        polynomial = e.characteristic
        entry |= {
            "eigenvalues": e.eigenvalues,
            "critical_alpha": e.critical_alpha,
            "verdict": e.verdict,
            "reason": e.reason,
            "jacobian": e.jacobian,
            "characteristic_polynomial": polynomial.coefficients,
            "routh_hurwitz": {
                "determinants": polynomial.determinants,
                "satisfied": polynomial.routh_hurwitz,
            },
            "cubic": asdict(polynomial.cubic) if polynomial.cubic else None,
        }
    if run.invariance:
        content["invariance"] = invariance_content(run.invariance)
    if run.global_stability:
        found = run.global_stability()
        keys = ("conclusion", "weights", "g", "region", "condition", "points", "violation")
        content["global_stability"] = {key: getattr(found, key) for key in keys} | {
            "g": as_data(found.g),
            "g_condition": found.g_condition and found.g_condition.text,
        }
    return content


def _scan_table(scenario: Scenario, scans: tuple[Scan, ...]) -> Table:
    label = scans[0].varied.factor.label
    header = ["case", "alpha", label, "R0", "branch", "kind", "critical_alpha", "verdict"]
    rows = [
        [
            s.case,
            s.alpha,
            p.value,
            p.R0,
            p.branch,
            p.equilibrium.kind,
            p.critical_alpha,
            p.verdict,
            *p.equilibrium.state.values(),
        ]
        for s in scans
        for p in s.points
    ]
    if label == "alpha":
        header, rows = [header[0], *header[2:]], [[row[0], *row[2:]] for row in rows]
    return Table(with_states(header, scenario), rows)


def _screen(result: Stability) -> Iterator[Table | str]:
    symbols = result.scenario.symbols
    for heading, runs in alike(
        result.scenario, result.runs, lambda r: (r.case, id(r.reproduction))
    ):
        yield heading
        yield from overview(result.scenario, runs[0], result.at)
        for index, equilibrium in enumerate(runs[0].equilibria):
            lines = [
                f"Equilibrium {index + 1}, {equilibrium.kind}",
                *_details(equilibrium, symbols["eigenvalue"]),
            ]
            for run in runs:
                e = run.equilibria[index]
                lines.append(
                    f"  {symbols['order']} = {shown(run.alpha)}: {e.verdict}, as {e.reason}"
                )
                if e.characteristic.cubic and not isinstance(run.alpha, str):
                    case = e.characteristic.cubic.case or "none applies"
                    lines.append(f"    the cubic's fractional Routh-Hurwitz case: {case}")
            yield "\n".join(lines)
        if runs[0].global_stability and runs[0].R0 is not None:
            yield _global(symbols, runs[0].global_stability())
        yield wrapped(runs[0].notes)
        claims = [(run.alpha, run.invariance) for run in runs if run.invariance]
        yield from invariance_screen(result.scenario, claims)


def _global(symbols: Symbols, found: GlobalStability) -> str:
    form = "<infected>' = (<new_infections> - <transitions>) <infected> - <remainder>"
    lines = [f"Global stability of the disease-free point, with {symbols.filled(form)}"]
    if found.condition:
        terms = [name if w == 1 else f"{w:.6g}*{name}" for name, w in found.weights.items() if w]
        whole = " + ".join(terms if len(terms) <= MOST_TERMS else [*terms[:MOST_TERMS], "..."])
        lines += [f"  Lyapunov function: {symbols['lyapunov']} = {whole}"]
        g = symbols["remainder"]
        lines += [f"  {g} for {name}: {x.text}" for name, x in found.g.items() if x.text != "0"]
        lines += provisos({}, found.g_condition)
        lines += [wrapped([f"  region: {shorten(found.region or '', 400)}"])]
    return "\n".join([*lines, wrapped([f"  {found.conclusion}"])])


def _details(equilibrium: ClassifiedEquilibrium, x: str) -> Iterator[str]:
    values, polynomial = equilibrium.eigenvalues, equilibrium.characteristic
    texts = [
        f"{v.real:.7g}" + (f" +/- {v.imag:.7g}i" if v.imag else "") for v in values if v.imag >= 0
    ]
    if polynomial.coefficients is not None:
        yield f"  eigenvalues: {listed(texts, 6) or 'none'}"
    elif texts:
        yield f"  eigenvalues at rest: {listed(texts, 6)}"
    if equilibrium.critical_alpha is not None:
        yield f"  critical order: {shown(equilibrium.critical_alpha)}"
    if polynomial.coefficients is not None and polynomial.determinants is not None:
        degree = len(polynomial.coefficients) - 1
        terms = [
            f"{'-' if c < 0 else '+'} {abs(c):.7g}"
            + {0: "", 1: f" {x}"}.get(degree - k, f" {x}^{degree - k}")
            for k, c in enumerate(polynomial.coefficients)
        ]
        yield f"  characteristic polynomial: {' '.join(terms).removeprefix('+ 1 ')}"
        outcome = "all positive" if polynomial.routh_hurwitz else "not all positive"
        determinants = listed(f"{value:.7g}" for value in polynomial.determinants)
        yield f"  Routh-Hurwitz determinants: {determinants} ({outcome})"
    if cubic := polynomial.cubic:
        factor = "" if cubic.linear_root is None else f" beside the root {cubic.linear_root:.7g}"
        yield (
            f"  cubic{factor}: a1 = {cubic.a1:.7g}, a2 = {cubic.a2:.7g}, a3 = {cubic.a3:.7g},\n"
            f"    discriminant D = {cubic.discriminant:.7g}, a1*a2 - a3 = {cubic.a1a2_minus_a3:.7g}"
        )
