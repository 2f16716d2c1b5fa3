"""New infections in a model where people leave a stage a fixed time after their infection.

In I′ = βSI − q·βS(t−τ)I(t−τ) − μI the delayed term takes back a share of the infections, and
R0 = βS(1 − q)/μ. Counted as a transition it would give βS/(μ + qβS), which has only the right
threshold. So such a term belongs to F, both where it leaves and where it arrives.
"""

from collections import Counter
from dataclasses import replace
from functools import lru_cache

from fracflu.model.language.expression import Name, Node, names_in, substitute
from fracflu.model.language.scope import dependents
from fracflu.model.memory.delays import reads_delays
from fracflu.model.structure import Model, balance
from fracflu.model.terms import Term, expanded, terms_of

_Shape = frozenset[tuple[tuple[str, Node], int]]


@lru_cache(maxsize=16)
def with_net_infections(model: Model) -> Model:
    """Move the delayed terms that take back infections into the model's `new_infections`.

    A model with no such term is returned as it is.
    """
    if not (model.delays and model.new_infections):
        return model
    present: dict[str, Node] = {delay.name: Name(delay.compartment) for delay in model.delays}
    counted = dict(
        zip(model.new_infections, expanded(model, [*model.new_infections.values()]), strict=True)
    )
    infections = {_shape(term, present) for terms in counted.values() for term in terms}
    healthy = {*model.compartments} - {*model.infected}
    healthy |= {delay.name for delay in model.delays if delay.compartment in healthy}
    of_healthy = dependents(model.definitions, healthy)

    def is_infection(term: Term) -> bool:
        above = {name for sign, node in term.variables if sign == "*" for name in names_in(node)}
        return _shape(term, present) in infections or not of_healthy.isdisjoint(above)

    uncounted = {
        name: [
            term
            for term in terms_of(model)[model.compartments.index(name)]
            if reads_delays(model, term.node)
            and is_infection(term)
            and not any((t.sign, _shape(t, {})) == (term.sign, _shape(term, {})) for t in own)
        ]
        for name, own in counted.items()
    }
    # Follow the infected from the stages that they enter first, one lag at a time.
    stages = [name for name, own in counted.items() if any(term.variables for term in own)]
    leaving = set[_Shape]()
    for stage in stages:
        leaving |= {_shape(term, {}) for term in uncounted[stage] if term.sign < 0}
        stages += [
            name
            for name, terms in uncounted.items()
            if name not in stages and any(t.sign > 0 and _shape(t, {}) in leaving for t in terms)
        ]
    if not leaving:
        return model
    net = dict(model.new_infections)
    for stage in stages:
        moved = [term.node for term in uncounted[stage] if _shape(term, {}) in leaving]
        net[stage] = balance([net[stage], *moved], [])
    return replace(model, new_infections=net)


def _shape(term: Term, renamed: dict[str, Node]) -> _Shape:
    """Identify a term by its factors that depend on the state, whatever their order."""
    factors = ((sign, substitute(node, renamed)) for sign, node in term.variables)
    return frozenset(Counter(factors).items())
