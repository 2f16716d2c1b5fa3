"""Reactions as flows between species, as far as they are such."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.model.language.arithmetic import evaluate
from fracflu.model.language.expression import Name, Node, names_in
from fracflu.scenario.sbml.symbols import Element, SbmlSymbols, participants, stoichiometry_of
from fracflu.scenario.sbml.trees import ONE, number, per, product, total


class Transfer(NamedTuple):
    """A flow that a reaction causes. An end that is None lies outside the model."""

    reaction: str
    source: str | None
    target: str | None
    rate: Node


def transfers(
    symbols: SbmlSymbols, amounts: Mapping[str, str], named: Collection[str]
) -> list[Transfer]:
    """The flows that the model's reactions amount to.

    `amounts` has the states that stand for some species. The rates of the `named` reactions are
    defined apart, so their flows refer to them by name.
    """
    found: list[Transfer] = []
    for reaction in symbols.reactions:
        name = reaction.getId()
        law, own = Name(name) if name in named else symbols.assigned[name], list[Transfer]()
        with symbols.reading(reaction):
            for species, is_gain, count in _changes(symbols, reaction):
                rate = product([count, _conversion(symbols, species), law])
                rate = rate if species in amounts else per(rate, symbols.volume(species))
                state = amounts.get(species, species)
                own.append(
                    Transfer(name, None if is_gain else state, state if is_gain else None, rate)
                )
        found += _paired(own)
    # Many models write one movement as a loss and, in another reaction, an equal gain.
    return _paired(found)


def _changes(symbols: SbmlSymbols, reaction: Element) -> Iterator[tuple[str, bool, Node]]:
    """The net change of each species that reactions move: whether it is a gain, and its size."""
    sides: dict[str, dict[int, list[Node]]] = defaultdict(lambda: {-1: [], 1: []})
    for reference, sign in participants(reaction):
        if symbols.kind(name := reference.getSpecies()) != "species":
            raise InputError(Message("sbml.not_a_species", name=name))
        species = symbols.elements[name]
        if species.getBoundaryCondition():
            continue
        if species.getConstant() or symbols.has_rule(name):
            raise InputError(Message("sbml.fixed_species_changed", name=name))
        sides[name][sign].append(_stoichiometry(symbols, reference))
    for name, own in sides.items():
        net = total(own[1], own[-1])
        if not names_in(net):
            if value := evaluate(net, {}):
                yield name, value > 0, number(abs(value))
        else:
            yield (name, True, net) if own[1] else (name, False, total(own[-1]))


def _stoichiometry(symbols: SbmlSymbols, reference: Element) -> Node:
    if reference.isSetStoichiometryMath() and reference.getStoichiometryMath().isSetMath():
        return symbols.formula(reference.getStoichiometryMath().getMath())
    node = Name(reference.getId()) if reference.isSetId() else stoichiometry_of(reference)
    if (
        isinstance(node, Name)
        and node.name not in symbols.read
        and not symbols.is_worked_out(node.name)
    ):
        node = symbols.first[node.name]
    if node is None:
        raise InputError(Message("sbml.no_stoichiometry", name=reference.getSpecies()))
    return node


def _conversion(symbols: SbmlSymbols, species: str) -> Node:
    for owner in (symbols.elements[species], symbols.model):
        if owner.isSetConversionFactor():
            symbols.require(owner.getConversionFactor())
            return Name(owner.getConversionFactor())
    return ONE


def _paired(transfers: list[Transfer]) -> list[Transfer]:
    """Join a loss and a gain at the same rate into one flow.

    They must come from one reaction, or else the rate must read what is lost.
    """
    found: list[Transfer] = []
    for one in transfers:
        for index, other in enumerate(found):
            loss, gain = (one, other) if one.target is None else (other, one)
            is_pair = (loss.target, gain.source, loss.rate) == (None, None, gain.rate)
            is_related = loss.reaction == gain.reaction or loss.source in names_in(loss.rate)
            if is_pair and loss.source != gain.target and is_related:
                found[index] = Transfer(other.reaction, loss.source, gain.target, one.rate)
                break
        else:
            found.append(one)
    return found
