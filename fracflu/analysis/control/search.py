"""From several starts on a coarse mesh, to an optimum whose cost has settled."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fracflu.analysis.control import refinement
from fracflu.analysis.control.constraints import TOLERANCE, Constraint
from fracflu.analysis.control.descent import descend
from fracflu.analysis.control.discrete import DiscreteProblem, Evaluation
from fracflu.analysis.control.newton import hessian
from fracflu.analysis.control.optimality import Descent, scales
from fracflu.analysis.control.outcome import PolicyResult
from fracflu.analysis.control.penalty import Penalty
from fracflu.analysis.control.policy import Policy, policy_from, values_of
from fracflu.analysis.control.problem import ControlProblem
from fracflu.analysis.control.results import NOT_CONVERGED, Nodes
from fracflu.arrays import Booleans, Floats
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
HARD_RTOL = 1e-4  # in place of the default, with constraints or Newton's method
LABORIOUS = 200  # Newton steps on one mesh, as a train of pulses takes; ten times that will do
FIRST_STIFFNESS = 10.0  # times the size of the cost
SHARPNESSES = (1e2, 1e3)  # of the smooth maximum, in the search for the least excess
COARSE_ERROR = 0.02  # of an excess or of the cost under a limit, that the first mesh may cause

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
    rtol: float = 0.0  # that was aimed at
    constraints: tuple[Constraint, ...] = ()
    nodes: Nodes | None = None

    @property
    def shortfall(self) -> float:
        """The largest excess of a constraint that is not met, or else zero."""
        return max((one.excess for one in self.constraints if not one.met), default=0.0)


class Search:
    """The search for one strategy's optima. `verify` works out a policy's cost independently.

    `sizes` are those of the constraints, as in `Penalty`.
    """

    def __init__(
        self, problem: ControlProblem, section: ControlSection, verify: Verify, sizes: Floats
    ) -> None:
        self._problem, self._section, self._verify, self._sizes = problem, section, verify, sizes
        self._most_pieces = refinement.most_pieces(problem)

    def optima(self, guesses: Sequence[Guess]) -> list[Optimum]:
        """The different optima that the guesses lead to, with the cheapest first."""
        edges = refinement.first_edges(self._problem)
        if len(edges) > self._most_pieces:
            jumps = len(self._problem.breaks) - 2
            raise NumericalError(Message("control.too_many_jumps", count=jumps))
        discrete, _ = self._resolving(edges, guesses[0])
        tried = (discrete.evaluate(self._values(guess, discrete)) for guess in guesses)
        starts = [*filter(None, tried)]
        if starts and len(self._sizes):
            scale = FIRST_STIFFNESS * (max(start.size for start in starts) or 1.0)
            penalty = Penalty(self._sizes, np.zeros((len(self._sizes), 1)), scale)
            starts = [*filter(None, (discrete.evaluate(x.controls, penalty) for x in starts))]
        if not starts:
            raise _unsolvable(discrete)
        if len(self._sizes) and (nearest := self._out_of_reach(discrete, starts)):
            return [nearest]
        found = [descend(discrete, x, COARSE, self._section.max_iterations) for x in starts]
        if any(end.by_newton for end in found):
            found.sort(key=lambda end: end.best.cost)
        ends: list[Descent] = []
        for end in found:
            if not any(_is_same(discrete, end, other.best) for other in ends):
                ends.append(end)
        ends.sort(key=lambda end: end.best.cost)
        optima, failures = [], []
        for end in ends[:MOST_RIVALS]:
            try:
                optima.append(self._refined(discrete, end))
            except NumericalError as error:
                failures.append(error)
        if not optima:
            raise failures[0]
        return sorted(optima, key=lambda optimum: (optimum.shortfall, optimum.outcome.cost))

    def _out_of_reach(self, discrete: DiscreteProblem, starts: list[Evaluation]) -> Optimum | None:
        """The policy whose largest excess is least, if that excess is beyond doubt."""
        best, end = min(starts, key=lambda start: start.excess.max()), None
        penalty = best.penalty
        assert penalty
        for sharpness in SHARPNESSES:
            # The cost then only decides between controls that come equally near.
            own = penalty._replace(stiffness=10 * penalty.stiffness, sharpness=sharpness)
            if best.excess.max() <= 0 or not (start := discrete.evaluate(best.controls, own)):
                return None
            end = descend(discrete, start, FINE, self._section.max_iterations, end)
            best = end.best
        if not end or best.excess.max() <= COARSE_ERROR:
            return None
        for level in range(2):
            worst = refinement.worst_pieces(discrete, end.best)
            discrete, end, _ = self._finer(discrete, end, discrete.mesh.edges, worst, level)
        policy = policy_from(self._problem, discrete.mesh, end.controls)
        outcome = self._verify(policy, discrete.mesh.edges)
        found = tuple(outcome.readings.constraints(self._problem.objective, self._sizes))
        pieces = len(discrete.mesh)
        return Optimum(policy, outcome, np.nan, np.nan, pieces, end.iterations, constraints=found)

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
            mesh, best, rtol, most = discrete.mesh, end.best, section.rtol, self._most_pieces
            if end.by_newton:
                most = min(most, hessian.most_pieces(problem))
            if (end.by_newton or best.penalty) and "rtol" not in section.model_fields_set:
                rtol = HARD_RTOL * (10 if end.by_newton and end.iterations > LABORIOUS else 1)
            policy, size = policy_from(problem, mesh, end.controls), best.size or 1.0
            worst = refinement.worst_pieces(discrete, best)
            worst |= refinement.rough_states(discrete, best)
            room = most - len(mesh)
            is_spent = end.iterations >= section.max_iterations
            is_last = level == MOST_ROUNDS or (is_spent and end.optimality > NOT_CONVERGED)
            if change < rtol or is_last or room < worst.sum() or problem.objective.at_all_times:
                outcome = self._verify(policy, mesh.edges)
                error = max(change, abs(outcome.cost - best.own_cost) / size)
                is_over = self._over_a_limit(mesh, outcome)
                is_settled = error < rtol or room < worst.sum()
                worst = is_over if is_settled else worst | is_over
                if is_last or (is_settled and not 0 < worst.sum() <= room):
                    break
                if change < rtol and error > 30 * rtol and room >= len(mesh):
                    worst[:] = True  # the indicators have missed something
            discrete, end, edges = self._finer(discrete, end, edges, worst, level)
            used, change = used + end.iterations, abs(end.best.cost - best.cost) / size
        stake, unit = scales(discrete, best)
        if problem.chords:  # the conditions are those of the true cost
            discrete = DiscreteProblem(
                ControlProblem(problem.run, problem.objective, problem.controls), mesh
            )
            best = discrete.evaluate(best.controls) or best
        nodes = hessian.at_nodes(discrete, best, unit)
        return Optimum(
            policy,
            outcome,
            end.optimality,
            error,
            len(mesh),
            used,
            is_spent,
            stake,
            rtol,
            tuple(self._priced(outcome, nodes.multipliers @ mesh.weights)),
            nodes,
        )

    def _finer(
        self, discrete: DiscreteProblem, end: Descent, edges: Floats, worst: Booleans, level: int
    ) -> tuple[DiscreteProblem, Descent, Floats]:
        """Halve the `worst` pieces, and descend again.

        The `edges`, which are returned too, are the mesh's own without those round the switches.
        """
        problem, mesh, best = self._problem, discrete.mesh, end.best
        policy = policy_from(problem, mesh, end.controls)
        edges = np.union1d(edges, refinement.split(problem, mesh, worst))
        # Under a barrier, a switch would have to creep through short pieces one by one.
        finer = (
            edges if end.by_newton else refinement.with_switches(edges, policy, min(level + 2, 6))
        )
        discrete, start = self._resolving(finer, partial(values_of, policy))
        if start and (penalty := best.penalty):
            pressure = refinement.moved(best.pressure, mesh, discrete.mesh)
            penalty = penalty._replace(multipliers=pressure, softness=0.0)
            start = discrete.evaluate(start.controls, penalty)
        if not start:
            raise _unsolvable(discrete)
        end = descend(discrete, start, FINE, self._section.max_iterations, end)
        return discrete, end, np.union1d(edges, np.setdiff1d(discrete.mesh.edges, finer))

    def _over_a_limit(self, mesh: Mesh, outcome: PolicyResult) -> Booleans:
        """Mark the pieces on which the adaptive solver finds a limit broken."""
        readings, count = outcome.readings, len(self._problem.objective.at_all_times)
        is_over = (readings.excesses(self._sizes)[:count] > TOLERANCE / 2).any(axis=0)
        return np.histogram(readings.times[is_over], mesh.edges)[0] > 0

    def _priced(self, outcome: PolicyResult, integrals: Floats) -> Iterator[Constraint]:
        """Each constraint with its shadow price, from the integral of its multiplier."""
        found = [*outcome.readings.constraints(self._problem.objective, self._sizes)]
        for one, integral in zip(found, integrals.tolist(), strict=True):
            price = integral / self._problem.horizon if one.t is None else integral
            yield one._replace(
                shadow_price=price * one.binds if all(x.met for x in found) else None
            )


def _is_same(discrete: DiscreteProblem, end: Descent, other: Evaluation) -> bool:
    one, (stake, unit) = end.best, scales(discrete, end.best)
    # On a coarse mesh, there are many ways to slip past a limit between the nodes.
    same_cost = COARSE_ERROR if end.by_newton else SAME_COST
    gaps = (one.controls - other.controls) / unit
    distance = np.sqrt(np.sum(gaps**2 @ discrete.mesh.weights) / discrete.problem.horizon)
    return bool(abs(one.cost - other.cost) <= same_cost * stake or distance < SAME_CONTROL)


def _unsolvable(discrete: DiscreteProblem) -> NumericalError:
    if not discrete.failed:
        return NumericalError(Message("control.never_finite"))
    t = float(discrete.mesh.edges[min(discrete.failed)])
    return NumericalError(Message("control.no_solution", t=t), time=t)
