"""A paragraph on how the report's results were found, with its references."""

from collections.abc import Callable, Iterator

from fracflu.analysis.equilibria.results import RunEquilibria
from fracflu.analysis.report.command import Absent, Results
from fracflu.analysis.simulate.command import Simulation
from fracflu.output.report.blocks import (
    Block,
    Heading,
    Items,
    Paragraph,
    Rounded,
    Span,
    joined,
    prose,
)
from fracflu.solvers.registry import SOLVERS
from fracflu.version import __version__

_OPTIONS = {"step": "a step of ", "rtol": "a relative tolerance of "}
_GLOBAL = {
    True: "The Sobol indices come from a Saltelli design on a Sobol sequence.",
    False: "The partial rank correlations come from a Latin hypercube sample.",
}
_SOURCES = {
    "Bacaër": "Bacaër, N. and Guernaoui, S. (2006). The epidemic threshold of vector-borne "
    "diseases with seasonality. Journal of Mathematical Biology 53, 421–436.",
    "Matignon": "Matignon, D. (1996). Stability results for fractional differential equations with "
    "applications to control processing. Computational Engineering in Systems Applications 2, "
    "963–968.",
    "Shuai": "Shuai, Z. and van den Driessche, P. (2013). Global stability of infectious disease "
    "models using Lyapunov functions. SIAM Journal on Applied Mathematics 73, 1513–1532.",
    "Watmough": "van den Driessche, P. and Watmough, J. (2002). Reproduction numbers and "
    "sub-threshold endemic equilibria for compartmental models of disease transmission. "
    "Mathematical Biosciences 180, 29–48.",
    "Wang": "Wang, W. and Zhao, X.-Q. (2008). Threshold dynamics for compartmental epidemic models "
    "in periodic environments. Journal of Dynamics and Differential Equations 20, 699–717.",
}


def methods(results: Results) -> Iterator[Block]:
    """The solver, its accuracy and the method of each analysis that has results."""
    solver = results.scenario.solver
    settings: list[list[Span]] = [
        [text, Rounded(solver.options()[key])]
        for key, text in _OPTIONS.items()
        if key in solver.options()
    ]
    kinds = dict.fromkeys(case.derivative.title for case in results.scenario.cases)
    delays = ", with delays" if results.scenario.model.delays else ""
    words: list[Span] = [f"The results were computed with fracflu {__version__}, "]
    words += [f"for {' and '.join(kinds)}{delays}. The solver is "]
    words += [f"{SOLVERS[solver.method].title} ({solver.method}), with ", *joined(settings), "."]
    if not isinstance(results.simulation, Absent):
        words += _accuracy(results.simulation)
    authors: set[str] = set()
    analyses = "".join(f" {text}" for text in _analyses(results, cite=authors.add))
    yield Paragraph([*words, *prose(analyses)])
    if cited := [source for author, source in _SOURCES.items() if author in authors]:
        yield Heading("References")
        yield Items(cited)


def _accuracy(simulation: Simulation) -> list[Span]:
    known = [run.error_estimate for run in simulation.runs if run.error_estimate is not None]
    unknown = len(simulation.runs) - len(known)
    if not known:
        return [" The error of the trajectories could not be estimated."]
    return [
        " Each trajectory was solved again at a much tighter tolerance, which gives an error "
        "estimate of at most ",
        Rounded(max(known), 2),
        " of a compartment's peak",
        f"; for {unknown} of {len(simulation.runs)} runs it is unknown." if unknown else ".",
    ]


def _periodic(runs: list[RunEquilibria], cite: Callable[[str], None]) -> Iterator[str]:
    if not runs:
        return
    cite("Bacaër")
    yield "With seasons, R0 is the periodic one of Bacaër and Guernaoui (2006)."
    if any(run.alpha == 1 for run in runs):
        cite("Wang")
        yield "At order 1 it comes from the monodromy matrix (Wang and Zhao, 2008)."
    if any(run.alpha != 1 for run in runs):
        yield (
            "Below order 1 the definition is fracflu's own extension, in which the derivative acts "
            "on periodic functions."
        )
    yield "It was checked by a simulation, and it decides the verdict on the disease-free solution."


def _analyses(results: Results, cite: Callable[[str], None]) -> Iterator[str]:
    """A sentence on each method that was used. `cite` is given the key of each source named."""
    if not isinstance(results.equilibria, Absent):
        periodic = [run for run in results.equilibria.runs if run.periodic and run.R0 is not None]
        yield from _periodic(periodic, cite)
        runs = [run for run in results.equilibria.runs if not run.periodic]
        if any(run.R0 is not None for run in runs):
            cite("Watmough")
            subject = "Without seasons, R0" if periodic else "R0"
            source = "van den Driessche and Watmough, 2002"
            yield f"{subject} comes from the next-generation matrix ({source})."
        if runs and all(run.complete for run in runs):
            yield "The equilibria were found in exact arithmetic, so their list is complete."
        elif any(run.equilibria for run in runs):
            yield "The list of equilibria is not known to be complete."
        if any(run.equilibria for run in runs):
            yield "Each was confirmed by substituting it into the equations as written."
    if not isinstance(results.stability, Absent):
        judged = [run for run in results.stability.runs if run.equilibria and not run.periodic]
        plain = [not run.memory and not isinstance(run.alpha, str) for run in judged]
        if any(plain):
            cite("Matignon")
            yield "Stability at a common Caputo order follows the test of Matignon (1996)."
        if not all(plain):
            subject = "Otherwise it" if any(plain) else "Stability"
            yield f"{subject} follows from the roots of the characteristic equation."
        if any(is_plain and run.R0 for is_plain, run in zip(plain, judged, strict=True)):
            cite("Shuai")
            yield "Global stability is examined as by Shuai and van den Driessche (2013)."
        if results.stability.scans:
            yield "Branches were followed by Newton's method, and changes located by bisection."
    if not isinstance(results.sensitivity, Absent):
        indexed = [run for run in results.sensitivity.runs if any(run.indices.values())]
        codes = [{note.code for note in run.notes} for run in indexed]
        if any("sensitivity.of_periodic_r0" in own for own in codes):
            yield "The indices of a periodic R0 come from central differences."
        if any("sensitivity.of_periodic_r0" not in own for own in codes):
            yield "Local indices come from exact derivatives, and were confirmed by differences."
    if not isinstance(results.sensitivity, Absent) and results.sensitivity.global_indices:
        yield _GLOBAL[results.sensitivity.global_indices.method == "sobol"]
    if results.fit and not isinstance(results.fit, Absent):
        yield "The fit maximises the likelihood, and its intervals come from its profiles."
    if results.forecast and not isinstance(results.forecast, Absent):
        yield (
            "The forecast takes the logarithms of the counts as the model's curve plus a drift "
            "that persists for weeks, and conditions on the data near the most probable parameters."
        )
    if results.control and not isinstance(results.control, Absent):
        yield (
            "The controls were optimised on a mesh with exact gradients, and their cost comes "
            "from solving them again with the adaptive solver."
        )
    if results.sweep and not isinstance(results.sweep, Absent):
        yield "The sweep uses the same solver."
