"""What each of an SBML model's symbols is: its first value, and the rule that governs it."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from fracflu.errors import InputError
from fracflu.messages.message import Message
from fracflu.messages.suggestions import nearest
from fracflu.model.language.expression import TIME, Name, Node, names_in, substitute
from fracflu.scenario.sbml.mathml import PI, Mathematics, finite
from fracflu.scenario.sbml.trees import ONE, product

Element = Any  # of libSBML


class SbmlSymbols:
    """An SBML model's symbols by id, with their first values, rules and rate laws."""

    def __init__(self, model: Element, file: str) -> None:
        self.model, self.file = model, file
        self.mathematics = Mathematics({f.getId(): f for f in model.getListOfFunctionDefinitions()})
        self.elements: dict[str, Element] = {}
        self.first: dict[str, Node | None] = {}  # None where the file gives no value
        self.assigned: dict[str, Node] = {}  # by assignment rules; a reaction's is its rate law
        self.rates: dict[str, Node] = {}  # by rate rules
        self.warnings: list[Message] = []
        self.read: set[str] = set()  # by any formula
        self.reactions = [*model.getListOfReactions()]
        references = [r for x in self.reactions for r, _ in participants(x) if r.isSetId()]
        groups = (
            model.getListOfCompartments(),
            model.getListOfSpecies(),
            model.getListOfParameters(),
        )
        for element in chain(*groups, references, self.reactions):
            with self.reading(element):
                if element.getId() in self.elements:
                    raise InputError(Message("sbml.repeated_id", name=element.getId()))
                self.elements[element.getId()] = element
        self.ids = dict.fromkeys(self.elements)  # the file's own, in its order
        for name, element in [*self.elements.items()]:
            with self.reading(element):
                self._declare(name, element)
        self._read_rules()

    @contextmanager
    def reading(self, element: Element) -> Iterator[None]:
        """Place any input error raised in the block at this element's line."""
        try:
            yield
        except InputError as error:
            error.place = error.place or self.place(element)
            raise

    def place(self, element: Element) -> str:
        return f"{self.file}, line {element.getLine()}"

    def kind(self, name: str) -> str:
        """The kind of element that an id names, such as species, parameter or reaction."""
        self.require(name)
        kind = str(self.elements[name].getElementName())
        return "species" if kind == "specie" else kind  # as Level 1 spells it

    def require(self, name: str) -> None:
        """Refuse an id that the model does not declare."""
        if name not in self.elements:
            raise InputError(Message("sbml.undeclared", name=name), nearest(name, self.elements))

    def fresh(self, name: str, like: Element) -> str:
        """Make an unused id for something that SBML leaves unnamed, or names only locally."""
        while name in self.elements:
            name += "_"
        self.elements[name] = like
        return name

    def formula(self, tree: Any, local: dict[str, Node] | None = None) -> Node:
        """Convert a libSBML formula, and record what it reads. `local` has a rate law's names."""
        node, local = self.mathematics.read(tree), local or {}
        for name in names_in(node):
            if name not in self.ids and name not in (TIME, PI.name, *local):
                raise InputError(Message("sbml.undeclared", name=name), nearest(name, self.ids))
        node = substitute(node, local)
        self.read.update(names_in(node))
        return node

    def has_rule(self, name: str) -> bool:
        return name in self._ruled

    def is_worked_out(self, name: str) -> bool:
        """Whether a rule or an initial assignment replaces its stated value."""
        return name in self._ruled or name in self._started

    def volume(self, species: str) -> Node:
        """What the symbol of a species is multiplied by to give its amount: a size, or 1."""
        element = self.elements[species]
        self.require(name := element.getCompartment())
        is_point = self.elements[name].getSpatialDimensionsAsDouble() == 0
        return ONE if element.getHasOnlySubstanceUnits() or is_point else Name(name)

    def _declare(self, name: str, element: Element) -> None:
        kind = self.kind(name)
        if kind == "reaction":
            self.assigned[name] = self._rate_law(element)
        elif kind == "species":
            self.first[name] = self._first_of_species(element)
        elif kind == "speciesReference":
            self.first[name] = stoichiometry_of(element)
        elif kind == "compartment":
            is_given = element.isSetSize() or element.getLevel() == 1
            self.first[name] = finite(element.getSize()) if is_given else None
        else:
            self.first[name] = finite(element.getValue()) if element.isSetValue() else None

    def _first_of_species(self, element: Element) -> Node | None:
        volume = self.volume(element.getId())
        if element.isSetInitialAmount():
            return product([finite(element.getInitialAmount())], [volume])
        if not element.isSetInitialConcentration():
            return None
        size = Name(element.getCompartment()) if volume == ONE else ONE
        return product([finite(element.getInitialConcentration()), size])

    def _rate_law(self, reaction: Element) -> Node:
        if reaction.isSetFast() and reaction.getFast():
            raise InputError(Message("sbml.fast_reaction"))
        if not (reaction.isSetKineticLaw() and (law := reaction.getKineticLaw()).isSetMath()):
            raise InputError(Message("sbml.no_kinetic_law", name=reaction.getId()))
        local: dict[str, Node] = {}
        own = law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters()
        for parameter in own:
            name = self.fresh(f"{reaction.getId()}_{parameter.getId()}", parameter)
            self.first[name] = finite(parameter.getValue()) if parameter.isSetValue() else None
            local[parameter.getId()] = Name(name)
        return self.formula(law.getMath(), local)

    def _read_rules(self) -> None:
        started: dict[str, Node] = {}
        for rule in [*self.model.getListOfRules(), *self.model.getListOfInitialAssignments()]:
            with self.reading(rule):
                is_initial = rule.getElementName() == "initialAssignment"
                if not is_initial and rule.isAlgebraic():
                    raise InputError(Message("sbml.algebraic_rule"))
                self.require(name := rule.getSymbol() if is_initial else rule.getVariable())
                group = started if is_initial else self.rates if rule.isRate() else self.assigned
                if name in self.assigned or name in (started if is_initial else self.rates):
                    raise InputError(Message("sbml.defined_twice", name=name))
                if rule.isSetMath():
                    group[name] = self.formula(rule.getMath())
                else:
                    self.warnings.append(Message("sbml.empty_rule", name=name))
        self.first |= started
        self._ruled = {*self.assigned, *self.rates}
        self._started = {*started}
        if self.model.getNumConstraints():
            self.warnings.append(Message("sbml.constraints_ignored"))


def participants(reaction: Element) -> list[tuple[Element, int]]:
    """Each reference to a species, with −1 for a reactant and 1 for a product."""
    sides = (reaction.getListOfReactants(), -1), (reaction.getListOfProducts(), 1)
    return [(reference, sign) for side, sign in sides for reference in side]


def stoichiometry_of(reference: Element) -> Node | None:
    """The stated stoichiometry of a reactant or product, or None if the file gives none."""
    if reference.getLevel() > 2 and not reference.isSetStoichiometry():
        return None
    return finite(reference.getStoichiometry() / reference.getDenominator())
