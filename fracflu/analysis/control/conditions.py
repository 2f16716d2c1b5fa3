"""Pontryagin's conditions as a paper states them."""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import symengine as se

from fracflu.messages.message import Message
from fracflu.model.compile.symbolic import Expression, branch, build, jacobian, symbol
from fracflu.model.language.expression import (
    ORDER,
    Name,
    names_in,
    own_order,
)
from fracflu.model.language.scope import dependents
from fracflu.model.memory.derivative import KINDS
from fracflu.model.printing import Formula, Printer
from fracflu.model.symbols import Symbols
from fracflu.scenario.binding.case import Case
from fracflu.scenario.binding.objective import Objective

_HAMILTONIAN = Formula("<hamiltonian> = <right>", "<hamiltonian> = <right>")
_ADJOINT = Formula("D^<power> <p> = <right>", "{}_{t}D_{<horizon>}^{<power>} <p> = <right>")
_AT_THE_END = Formula(
    "Int^(1 - <power>) <p>(<horizon>) = <right>",
    r"{}_{t}\mathcal{I}_{<horizon>}^{1 - <power>} <p>(<horizon>) = <right>",
)
_INTEGRAL_FORM = Formula(
    "<p> = (<instant> + <integral>*Int^<power>)[<right>]",
    r"<p> = \left(<instant> + <integral>\, {}_{t}\mathcal{I}_{<horizon>}^{<power>}\right)"
    r" \bigl[ <right> \bigr]",
)
_SLOPE = Formula(
    "d<hamiltonian>/d<u> = <right>", r"\frac{\partial <hamiltonian>}{\partial <u>} = <right>"
)
_MINIMISER = Formula(
    "<u> = min(<high>, max(<low>, <right>))",
    r"<u>^{*} = \min\left\{<high>, \max\left\{<low>, <right>\right\}\right\}",
)
_ON_A_BOUND = Formula(
    "<u> = <right>",
    "<u>^{*} = <right>",
)
WEIGHT = "#weight"


class Conditions(NamedTuple):
    """Pontryagin's conditions for one case, while one set of interventions is in force.

    Each formula is a whole equation.
    """

    case: str
    hamiltonian: Formula | None  # None if it was withheld
    adjoint: dict[str, Formula]  # by compartment
    transversality: dict[str, Formula]
    controls: dict[str, Formula]  # the minimiser of H, or else what it satisfies
    notes: tuple[Message, ...]
    during: tuple[tuple[float, float], ...] = ()  # if they differ at other times

    @property
    def groups(self) -> list[tuple[str, list[Formula]]]:
        """The equations under their headings."""
        groups = {
            "Hamiltonian": [self.hamiltonian] if self.hamiltonian else [],
            "Adjoint equations": [*self.adjoint.values()],
            "Conditions at the end": [*self.transversality.values()],
            "Controls": [*self.controls.values()],
        }
        return [(title, formulas) for title, formulas in groups.items() if formulas]


def conditions_for(
    case: Case,
    objective: Objective,
    is_mixed: bool,
    active: Sequence[int] = (),
    convex: Collection[str] | None = None,
    concave: Collection[str] = (),
) -> Conditions:
    """Derive the conditions for a case. With `is_mixed`, each compartment has its own order.

    `active` are the interventions in force. H is `convex` along the optimum in some controls, by
    default in all, and `concave` in others.
    """
    model, (meanings, named) = case.model, _meanings(case, objective, active)
    symbols, filled = case.symbols, partial(_filled, case.symbols)
    adjoint = {name: f"#adjoint {name}" for name in model.compartments}
    letters = {key: symbols.member("adjoint", name) for name, key in adjoint.items()}
    terms = [build(objective.cost, meanings), *_coupling(case, meanings, adjoint)]
    for index, one in enumerate(objective.constraints, 1):
        letters[key := f"#multiplier {index}"] = symbols.member("multiplier", index)
        bound = build(one.bound, meanings) if index <= len(objective.at_all_times) else 0
        terms.append(symbol(key) * (one.sign * (build(one.amount, meanings) - bound)))
    weights = [name for name in case.parameters if name not in objective.bounds]
    names = [*weights, *objective.bounds, *named, *model.compartments, *letters]
    printer = Printer(symbols, names, letters | {WEIGHT: symbols["weight"]})
    final, equations, ends = build(objective.final_cost, meanings), {}, {}
    for name, own in adjoint.items():
        order = printer.of_tree(Name(own_order(name) if is_mixed else ORDER))
        p, slope = printer.of_tree(Name(own)), printer.formula(*_slopes(terms, name, named))
        if case.derivative.has_instant_term:
            power = order if KINDS[case.derivative.kind].power_law else Formula("1", "1")
            equations[name] = filled(_INTEGRAL_FORM, p=p, power=power, right=slope)
        else:
            end = printer.formula(*_slopes([final], name, named))
            equations[name] = filled(_ADJOINT, p=p, power=order, right=slope)
            ends[name] = filled(_AT_THE_END, p=p, power=order, right=end)
    controls, linear = {}, []
    for name, bounds in objective.bounds.items():
        u, slopes = printer.of_tree(Name(name)), jacobian(terms, [symbol(name)])
        curvature = se.Add(*jacobian(slopes, [symbol(name)]))
        is_quadratic = curvature != 0 and symbol(name) not in curvature.free_symbols
        if name in concave:  # the least of H is on the bound to which its chord falls
            low, high = (build(bound, {n: symbol(n) for n in names_in(bound)}) for bound in bounds)
            ends_of = [[term.xreplace({symbol(name): x}) for x in (low, high)] for term in terms]
            of_cost, *others = ((first - last) / (high - low) for first, last in ends_of)
            fall = se.Add(se.expand(of_cost), *others)
            zero = se.Integer(0)
            best = low + (high - low) * branch(se.Le(zero, fall), se.Integer(1), zero)
            controls[name] = filled(_ON_A_BOUND, u=u, right=printer.formula(best))
        elif is_quadratic and (convex is None or name in convex):
            at_zero = se.Add(*slopes).xreplace({symbol(name): se.Integer(0)})
            free = printer.formula(se.Mul(_negated(at_zero), 1 / curvature))
            lowest, highest = map(printer.of_tree, bounds)
            controls[name] = filled(_MINIMISER, u=u, low=lowest, high=highest, right=free)
        else:
            controls[name] = filled(_SLOPE, u=u, right=printer.formula(*slopes))
            linear += [name] * (curvature == 0)
    hamiltonian = filled(_HAMILTONIAN, right=printer.formula(*terms))
    notes = _notes(case, objective, linear)
    return Conditions(case.name, hamiltonian, equations, ends, controls, notes)


def _meanings(
    case: Case, objective: Objective, active: Sequence[int]
) -> tuple[dict[str, Expression], dict[str, Expression]]:
    """What each name stands for; and the definitions with no control, which keep their names."""
    model, parameters = case.model, case.parameters_under(active)
    controlled = dependents({**parameters, **model.definitions}, objective.bounds) - {
        *objective.bounds
    }
    through = {n: node for n, node in parameters.items() if n in controlled} | {**model.definitions}
    nodes = (*through.values(), *model.equations, *objective.nodes)
    meanings = {name: symbol(name) for node in nodes for name in names_in(node)}
    named: dict[str, Expression] = {}
    for name, node in through.items():
        is_written_out = name in controlled or case.strata.is_made_up(name)
        (meanings if is_written_out else named)[name] = build(node, meanings)
    return meanings, named


def _slopes(
    terms: list[Expression], name: str, named: Mapping[str, Expression]
) -> list[Expression]:
    """Differentiate each term by a compartment, with the chain rule through the definitions."""
    inner = {symbol(name): se.Integer(1)}

    def total(expression: Expression) -> Expression:
        return se.Add(
            *(d * x for d, x in zip(jacobian([expression], [*inner]), inner.values(), strict=True))
        )

    for own, expression in named.items():
        inner[symbol(own)] = total(expression)
    return [total(term) for term in terms]


def _coupling(
    case: Case, meanings: Mapping[str, Expression], adjoint: Mapping[str, str]
) -> list[Expression]:
    """The terms of p·f. A flow's is its rate times the rise of p along it."""
    model, p = case.model, {name: symbol(own) for name, own in adjoint.items()}
    weight = symbol(WEIGHT) if case.derivative.fractal is not None else 1
    rises = [(f.rate, p.get(f.target or "", 0) - p.get(f.source or "", 0)) for f in model.flows]
    pairs = rises or zip(model.equations, p.values(), strict=True)
    return [weight * build(node, meanings) * factor for node, factor in pairs]


def _filled(symbols: Symbols, form: Formula, **parts: Formula) -> Formula:
    whole = symbols.filled(*form, **{key: part.notation for key, part in parts.items()})
    return Formula(str(whole), whole.latex)


def _negated(expression: Expression) -> Expression:
    """Negate a sum, taking the sign into each term's difference, as in S·(p_S − p_R)."""
    terms = []
    for term in expression.args if expression.is_Add else (expression,):
        factors = list(term.args) if term.is_Mul else [term]
        sums = [x for x in factors if x.is_Add and all(len(a.free_symbols) == 1 for a in x.args)]
        if sums and not any(x.is_Number and x < 0 for x in factors):
            factors[factors.index(sums[0])] = se.Add(*(-part for part in sums[0].args))
            terms.append(se.Mul(*factors))
        else:
            terms.append(-term)
    return se.Add(*terms)


def _notes(case: Case, objective: Objective, linear: list[str]) -> tuple[Message, ...]:
    symbols, end = case.symbols, case.symbols["horizon"]
    notes = [Message("control.derivative_form", end=end)]
    if case.derivative.has_instant_term:
        a, b = symbols["instant"], symbols["integral"]
        notes = [Message("control.integral_form", end=end, a=a, b=b)]
    if case.derivative.fractal is not None:
        notes.append(Message("control.fractal_weight", weight=symbols["weight"]))
    if case.interventions:
        notes.append(Message("control.values_in_force"))
    for index, one in enumerate(objective.constraints, 1):
        code = "control.of_limit" if index <= len(objective.at_all_times) else "control.of_budget"
        notes.append(Message(code, letter=symbols.member("multiplier", index), text=one.text))
    if linear:
        notes.append(Message("control.linear_controls", h=symbols["hamiltonian"], names=linear))
    return tuple(notes)
