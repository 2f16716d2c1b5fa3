"""A paragraph on how the report's results were found, with its references."""

from collections.abc import Callable, Iterator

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
    "Matignon": "Matignon, D. (1996). Stability results for fractional differential equations with "
    "applications to control processing. Computational Engineering in Systems Applications 2, "
    "963–968.",
    "Shuai": "Shuai, Z. and van den Driessche, P. (2013). Global stability of infectious disease "
    "models using Lyapunov functions. SIAM Journal on Applied Mathematics 73, 1513–1532.",
    "Watmough": "van den Driessche, P. and Watmough, J. (2002). Reproduction numbers and "
    "sub-threshold endemic equilibria for compartmental models of disease transmission. "
    "Mathematical Biosciences 180, 29–48.",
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
    words: list[Span] = [f"The results were computed with fracflu {__version__}, "]
    words += [f"for {' and '.join(kinds)}. The solver is "]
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


def _analyses(results: Results, cite: Callable[[str], None]) -> Iterator[str]:
    """A sentence on each method that was used. `cite` is given the key of each source named."""
    if not isinstance(results.equilibria, Absent):
        runs = results.equilibria.runs
        if any(run.R0 is not None for run in runs):
            cite("Watmough")
            yield "R0 comes from the next-generation matrix (van den Driessche and Watmough, 2002)."
        if all(run.complete for run in runs):
            yield "The equilibria were found in exact arithmetic, so their list is complete."
        elif any(run.equilibria for run in runs):
            yield "The list of equilibria is not known to be complete."
        if any(run.equilibria for run in runs):
            yield "Each was confirmed by substituting it into the equations as written."
    if not isinstance(results.stability, Absent):
        judged = [run for run in results.stability.runs if run.equilibria]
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
    if not isinstance(results.sensitivity, Absent) and any(
        indices for run in results.sensitivity.runs for indices in run.indices.values()
    ):
        yield "Local indices come from exact derivatives, and were confirmed by differences."
    if not isinstance(results.sensitivity, Absent) and results.sensitivity.global_indices:
        yield _GLOBAL[results.sensitivity.global_indices.method == "sobol"]
    if results.fit and not isinstance(results.fit, Absent):
        yield "The fit maximises the likelihood, and its intervals come from its profiles."
    if results.control and not isinstance(results.control, Absent):
        yield (
            "The controls were optimised on a mesh with exact gradients, and their cost comes "
            "from solving them again with the adaptive solver."
        )
    if results.sweep and not isinstance(results.sweep, Absent):
        yield "The sweep uses the same solver."
