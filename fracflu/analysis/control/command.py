"""The controls that minimise a cost, for each run and strategy."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fracflu.analysis.control.economics import appraise
from fracflu.analysis.control.optimality import NOT_SMALL
from fracflu.analysis.control.outcome import PolicyResult, outcome_of
from fracflu.analysis.control.policy import Policy, merged
from fracflu.analysis.control.problem import ControlProblem
from fracflu.analysis.control.results import NOT_CONVERGED, Control, ControlRun
from fracflu.analysis.control.search import SAME_COST, Guess, Optimum, Search
from fracflu.arrays import Floats
from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.progress import watcher
from fracflu.scenario.binding.objective import refuse_unsupported
from fracflu.scenario.scenario import Run, Scenario
from fracflu.solvers import audit
from fracflu.solvers.registry import DEFAULT
from fracflu.solvers.sampling import solve_densely

STARTS = 0.5, 1.0, 0.0, 0.25, 0.75  # constant controls, as shares of their ranges
ROUNDING = 1e-8  # a share that the adaptive solver cannot tell from zero
QUICK = 100  # compartments
UNSETTLED = 10  # times control.rtol


@np.errstate(all="ignore")
def control(scenario: Scenario) -> Control:
    """Find the controls that minimise the cost in the scenario's `control` section.

    Args:
        scenario: What `load` returned.

    Returns:
        `runs`, one for each case, order and strategy, with `cost`, `uncontrolled_cost`,
        `optimality`, and the `controls` and states `y` at the times `t`; and `warnings`. A run
        that has not `converged` holds the best control that was found.

    Raises:
        InputError: If the cost is not finite, or the model has what control does not support.
        NumericalError: If the model cannot be solved.

    Example:
        >>> result = fracflu.control(fracflu.load("configs/examples/control.yaml", {"alpha": 1}))
        >>> [run.strategy for run in result.runs if run.cost < run.uncontrolled_cost]
        ['vaccination', 'treatment', 'both']
    """
    with scenario.document.locating():
        if not ((section := scenario.section.control) and (objective := scenario.objective)):
            raise InputError(Message("control.no_section"))
        scenario.refuse_if_vast("control")
        for run in scenario.runs:
            refuse_unsupported(objective, run.case, run.order)
        found, warnings = list[ControlRun](), list(scenario.warnings)
        if (count := len(scenario.compartments)) > QUICK:
            watcher().notice(Message("control.large_model", count=count))
        if scenario.solver.method != DEFAULT:
            warnings.append(Message("control.solver_ignored", method=scenario.solver.method))
        with watcher().task("Optimising", len(scenario.runs) * len(section.sets)) as show:
            for run in scenario.runs:
                with run.named_in_failures():
                    comparison, own = _Comparison(scenario, run), dict[str, ControlRun]()
                    # The smaller sets come first, as their optima are starts for the larger.
                    for name in sorted(section.sets, key=lambda name: len(section.sets[name])):
                        show(len(found) + len(own))
                        own[name] = comparison.optimise(name, [*own.values()])
                found += _appraised(
                    [own[name] for name in section.sets], comparison.idle_is_allowed
                )
                warnings += comparison.warnings
    return Control(scenario, tuple(found), tuple(dict.fromkeys(warnings)))


class _Comparison:
    """The strategies of one run, beside that run with no control."""

    def __init__(self, scenario: Scenario, run: Run) -> None:
        assert scenario.objective
        assert scenario.section.control
        self._run, self._objective = run, scenario.objective
        self._section = scenario.section.control
        is_adaptive = scenario.solver.method == DEFAULT
        self._solve = audit.adaptive({}, **scenario.solver.options() if is_adaptive else {})
        self._idle = idle = ControlProblem(run, self._objective, ())
        dense, _ = solve_densely(idle.plain, self._solve, None)
        self._uncontrolled = self._outcome(idle, (), merged(idle.breaks, dense.times))
        readings = self._uncontrolled.readings
        self._sizes = readings.sizes(self._objective)
        self._idle_constraints = tuple(readings.constraints(self._objective, self._sizes))
        self.idle_is_allowed = all(one.met for one in self._idle_constraints)
        self.warnings = [
            warning.within("control.without_control", run=run.label)
            for warning in self._uncontrolled.warnings
        ]

    def _outcome(self, problem: ControlProblem, policy: Policy, edges: Floats) -> PolicyResult:
        outcome = outcome_of(problem, policy, edges, self._idle, self._solve)
        if (t := outcome.undefined_at) is not None:
            cause = Message(
                "control.infinite_cost", t=t, run=self._run.label, is_controlled=bool(policy)
            )
            raise InputError(
                cause, key=("control", "final_cost" if t == problem.horizon else "cost")
            )
        return outcome

    def optimise(self, strategy: str, earlier: Sequence[ControlRun]) -> ControlRun:
        """Find one strategy's best controls. The `earlier` strategies serve as starts."""
        run, section, idle = self._run, self._section, self._uncontrolled
        best = Optimum((), idle, 0.0, 0.0, 0, 0, constraints=self._idle_constraints)
        if names := section.sets[strategy]:
            best, *rivals = self._optima(ControlProblem(run, self._objective, names), earlier)
            has_others = len(section.sets) > 1
            self.warnings += [
                warning.within(
                    "control.with_strategy", run=run.label, strategy=strategy, has_others=has_others
                )
                for warning in self._review(names, best, rivals)
            ]
        outcome = best.outcome
        infections, averted = outcome.infections, None
        if infections is not None and idle.infections is not None:
            averted = idle.infections - infections
            averted *= abs(averted) > ROUNDING * abs(idle.infections)
        return ControlRun(
            case=run.case.name,
            alpha=run.order.value,
            strategy=strategy,
            cost=outcome.cost,
            uncontrolled_cost=idle.cost,
            optimality=best.optimality,
            error_estimate=best.error,
            t=run.problem.times.copy(),
            compartments=run.case.model.compartments,
            y=outcome.states,
            uncontrolled=idle.states,
            controls=dict(zip(section.controls, outcome.controls.T, strict=True)),
            courses=dict(zip(names, best.policy, strict=True)),
            control_cost=outcome.control_cost,
            infections=infections,
            infections_averted=averted,
            pieces=best.pieces,
            iterations=best.iterations,
            limits=best.constraints[: len(self._objective.at_all_times)],
            budgets=best.constraints[len(self._objective.at_all_times) :],
            readings=outcome.readings,
            uncontrolled_readings=idle.readings,
            nodes=best.nodes,
        )

    def _optima(self, problem: ControlProblem, earlier: Sequence[ControlRun]) -> list[Optimum]:
        """Search, with the chord in place of a concave cost if the optimum then stays on bounds."""

        def search(own: ControlProblem) -> list[Optimum]:
            verify, guesses = partial(self._outcome, problem), [*self._guesses(own, earlier)]
            return Search(own, self._section, verify, self._sizes).optima(guesses)

        chords = problem.concave_controls(self._run.problem.times, self._uncontrolled.states)
        if chords and not self._objective.constraints:
            found = search(ControlProblem(self._run, self._objective, problem.controls, chords))
            if not any(course.singular for course in found[0].policy):
                return found
        return search(problem)

    def _guesses(self, problem: ControlProblem, earlier: Sequence[ControlRun]) -> Iterator[Guess]:
        """The starts: the scenario's own values, the best smaller strategy, and some constants."""
        times, low, high = self._run.problem.times, problem.low, problem.high
        own = dict(zip(self._section.controls, self._uncontrolled.controls.T, strict=True))
        smaller = [run for run in earlier if {*run.courses} <= {*problem.controls}]
        cheapest = sorted(smaller, key=lambda run: run.cost)[:1]
        for columns in (own, *(run.controls for run in cheapest)):
            yield partial(_interpolated, times, [columns[name] for name in problem.controls])
        for level in (low + share * (high - low) for share in STARTS):
            if (level != [own[name] for name in problem.controls]).any():
                yield partial(_interpolated, times[:1], level)

    def _review(
        self, names: Sequence[str], best: Optimum, rivals: Sequence[Optimum]
    ) -> Iterator[Message]:
        outcome = best.outcome
        yield from outcome.warnings
        if best.shortfall:
            return
        advice = Message(
            "control.stalling_advice", has_corners=self._idle.has_corners, ran_out=best.ran_out
        )
        if best.optimality > NOT_SMALL:
            yield Message(
                "control.not_converged"
                if best.optimality > NOT_CONVERGED
                else "control.ended_early",
                gradient=best.optimality,
                iterations=best.iterations,
                advice=advice,
            )
        elif best.error > UNSETTLED * best.rtol:
            yield Message(
                "control.cost_unsettled", pieces=best.pieces, error=best.error, advice=advice
            )
        limit = (
            outcome.cost
            + max(SAME_COST, UNSETTLED * best.rtol) * best.stake
            + ROUNDING * self._uncontrolled.size
        )
        costs = [
            r.outcome.cost for r in rivals if r.optimality <= NOT_CONVERGED and not r.shortfall
        ]
        if others := [f"{cost:.6g}" for cost in costs if cost > limit]:
            yield Message("control.several_optima", cost=outcome.cost, others=others)
        for name, course in zip(names, best.policy, strict=True):
            # Along a limit that binds, it is the limit that fixes the shape.
            if course.singular and not any(
                one.binds and one.t is not None for one in best.constraints
            ):
                spans = [Message("control.time_span", start=a, end=b) for a, b in course.singular]
                yield Message("control.singular_arc", name=name, spans=spans)


def _interpolated(times: Floats, columns: Sequence[Floats] | Floats, at: Floats) -> Floats:
    return np.array([np.interp(at, times, column) for column in columns])


def _appraised(runs: list[ControlRun], idle_is_allowed: bool) -> list[ControlRun]:
    """The strategies of one run, with the cost-effectiveness of those that meet the constraints."""
    ranked = [run for run in runs if run.feasible]
    effects = [run.infections_averted for run in ranked if run.infections_averted is not None]
    costs = [run.control_cost for run in ranked]
    if not (effects and np.isfinite(costs).all()):
        return runs
    appraisals = dict(zip(ranked, appraise(costs, effects, idle_is_allowed), strict=True))
    return [
        replace(
            run,
            icer=own.icer,
            icer_against=None if own.against is None else ranked[own.against].strategy,
            dominated=own.dominated,
        )
        if (own := appraisals.get(run))
        else run
        for run in runs
    ]
