"""From several starts on a coarse mesh, to an optimum whose cost has settled."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fracflu.analysis.control import refinement
from fracflu.analysis.control.descent import Descent, descend, scales
from fracflu.analysis.control.discrete import DiscreteProblem, Evaluation
from fracflu.analysis.control.outcome import PolicyResult
from fracflu.analysis.control.policy import Policy, policy_from, values_of
from fracflu.analysis.control.problem import ControlProblem
from fracflu.analysis.control.results import NOT_CONVERGED
from fracflu.arrays import Floats
from fracflu.errors import NumericalError
from fracflu.messages.message import Message
from fracflu.scenario.schema.control import ControlSection
from fracflu.solvers.transcription.mesh import Mesh

# Targets for the projected gradient. The cost's error is about its square.
COARSE, FINE = 1e-4, 1e-6
SAME_COST, SAME_CONTROL = 1e-4, 0.05  # in the stake, and in each control's unit
MOST_RIVALS = 3
MOST_ROUNDS = 16
RESOLVING_ROUNDS = 40

Guess = Callable[[Floats], Floats]  # the controls at those times
Verify = Callable[[Policy, Floats], PolicyResult]


class Optimum(NamedTuple):
    """A locally optimal policy, with its checked outcome and how well the search converged."""

    policy: Policy
    outcome: PolicyResult
    optimality: float
    error: float  # of the cost, as a share of its size
    pieces: int
    iterations: int  # on all meshes
    ran_out: bool = False  # whether the last mesh used up its iterations
    stake: float = 0.0


class Search:
    """The search for one strategy's optima. `verify` works out a policy's cost independently."""

    def __init__(self, problem: ControlProblem, section: ControlSection, verify: Verify) -> None:
        self._problem, self._section, self._verify = problem, section, verify
        self._most_pieces = refinement.most_pieces(problem)

    def optima(self, guesses: Sequence[Guess]) -> list[Optimum]:
        """The different optima that the guesses lead to, with the cheapest first."""
        edges = refinement.first_edges(self._problem)
        if len(edges) > self._most_pieces:
            jumps = len(self._problem.breaks) - 2
            raise NumericalError(Message("control.too_many_jumps", count=jumps))
        discrete, _ = self._resolving(edges, guesses[0])
        ends: list[Descent] = []
        for guess in guesses:
            if start := discrete.evaluate(self._values(guess, discrete)):
                end = descend(discrete, start, COARSE, self._section.max_iterations)
                if not any(_is_same(discrete, end.best, other.best) for other in ends):
                    ends.append(end)
        if not ends:
            raise _unsolvable(discrete)
        ends.sort(key=lambda end: end.best.cost)
        optima, failures = [], []
        for end in ends[:MOST_RIVALS]:
            try:
                optima.append(self._refined(discrete, end))
            except NumericalError as error:
                failures.append(error)
        if not optima:
            raise failures[0]
        return sorted(optima, key=lambda optimum: optimum.outcome.cost)

    def _values(self, guess: Guess, discrete: DiscreteProblem) -> Floats:
        return guess(discrete.mesh.times).clip(self._problem.low, self._problem.high)

    def _resolving(self, edges: Floats, guess: Guess) -> tuple[DiscreteProblem, Evaluation | None]:
        """A mesh with these edges and more, on which the state under the guess can be followed."""
        for _ in range(RESOLVING_ROUNDS):
            discrete = DiscreteProblem(self._problem, Mesh(edges))
            found = discrete.evaluate(self._values(guess, discrete))
            if found:
                more = refinement.split(
                    self._problem, discrete.mesh, refinement.rough_states(discrete, found)
                )
            else:  # what went wrong may have begun on the piece before
                pieces = {max(piece - back, 0) for piece in discrete.failed for back in (0, 1)}
                more = refinement.split(self._problem, discrete.mesh, pieces)
            if not 0 < len(more) <= self._most_pieces - len(edges):
                break
            edges = np.union1d(edges, more)
        return discrete, found

    def _refined(self, discrete: DiscreteProblem, end: Descent) -> Optimum:
        """Refine the mesh until a finer one, and then the adaptive solver, give the same cost."""
        problem, section = self._problem, self._section
        edges, used, change = discrete.mesh.edges, end.iterations, np.inf
        for level in range(MOST_ROUNDS + 1):
            mesh, best = discrete.mesh, end.best
            policy, size = policy_from(problem, mesh, best.controls), best.size or 1.0
            worst = refinement.worst_pieces(discrete, best) | refinement.rough_states(
                discrete, best
            )
            room = self._most_pieces - len(mesh)
            is_spent = end.iterations >= section.max_iterations
            is_last = level == MOST_ROUNDS or room < worst.sum()
            is_last |= is_spent and end.optimality > NOT_CONVERGED
            if change < section.rtol or is_last:
                outcome = self._verify(policy, mesh.edges)
                error = max(change, abs(outcome.cost - best.cost) / size)
                if error < section.rtol or is_last:
                    break
                if error > 30 * max(change, section.rtol) and room >= len(mesh):
                    worst[:] = True  # the indicators have missed something
            edges = np.union1d(edges, refinement.split(problem, mesh, worst))
            finer = refinement.with_switches(edges, policy, min(level + 2, 6))
            discrete, start = self._resolving(finer, partial(values_of, policy))
            if not start:
                raise _unsolvable(discrete)
            edges = np.union1d(edges, np.setdiff1d(discrete.mesh.edges, finer))
            end = descend(discrete, start, FINE, section.max_iterations)
            used, change = used + end.iterations, abs(end.best.cost - best.cost) / size
        return Optimum(
            policy,
            outcome,
            end.optimality,
            error,
            len(mesh),
            used,
            is_spent,
            scales(discrete, best).stake,
        )


def _is_same(discrete: DiscreteProblem, one: Evaluation, other: Evaluation) -> bool:
    stake, unit = scales(discrete, one)
    gaps = (one.controls - other.controls) / unit
    distance = np.sqrt(np.sum(gaps**2 @ discrete.mesh.weights) / discrete.problem.horizon)
    return bool(abs(one.cost - other.cost) <= SAME_COST * stake or distance < SAME_CONTROL)


def _unsolvable(discrete: DiscreteProblem) -> NumericalError:
    if not discrete.failed:
        return NumericalError(Message("control.never_finite"))
    t = float(discrete.mesh.edges[min(discrete.failed)])
    return NumericalError(Message("control.no_solution", t=t), time=t)
