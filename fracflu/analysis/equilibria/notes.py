"""What a reader needs to know about a list of equilibria: totals kept, and what is left out."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from fracflu.analysis.equilibria.autonomous.delayed_infections import with_net_infections
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import keeps_totals
from fracflu.analysis.equilibria.states.distinct import Root
from fracflu.arrays import Floats
from fracflu.messages.message import Message, Notation
from fracflu.model.language.expression import names_in, walk
from fracflu.model.language.latex import latex_number
from fracflu.model.language.lowering import is_jump
from fracflu.model.language.scope import dependents
from fracflu.model.structure import Model

MOST_TOTALS = 3  # that are listed for a model with strata


def notes_on(
    autonomous: AutonomousSystem, roots: Sequence[Root], disease_free: Floats | None
) -> Iterator[Message]:
    """Say which totals the listed equilibria keep, and what the list leaves out."""
    names, structure = autonomous.model.compartments, autonomous.structure
    if len(structure.laws):
        totals: list[str] = [*_kept_totals(autonomous, roots)]
        count = len(totals) if autonomous.case.strata and len(totals) > MOST_TOTALS else 0
        yield Message(
            "equilibria.conserves_total", totals=totals[:1] if count else totals, count=count
        )
        if autonomous.order.mixed:
            yield Message("equilibria.mixed_orders_lose_total")
    yield from notes_on_disease_free(autonomous, disease_free)
    if not all(root.isolated for root in roots):
        yield Message("equilibria.continuum")
    if _jumps_with_the_state(autonomous.model):
        yield Message("equilibria.may_rest_on_switch")
    if unsettled := sorted({i for root in roots for i in structure.unsettled_at(root.state)}):
        yield Message("equilibria.running_totals", names=[names[i] for i in unsettled])
    yield from _on_memory(autonomous)


def notes_on_disease_free(
    autonomous: AutonomousSystem, disease_free: Floats | None
) -> Iterator[Message]:
    """Say which disease-free point is used, where it depends on the initial population."""
    names, structure = autonomous.model.compartments, autonomous.structure
    if disease_free is not None and len(structure.disease_free.laws):
        strata, sizes = autonomous.case.strata, defaultdict[str, float](float)
        for i in structure.uninfected:
            sizes[strata.array_of.get(names[i], names[i])] += disease_free[i]
        point = [f"{name} = {size:.10g}" for name, size in sizes.items()]
        present = [i for i in autonomous.system.infected if autonomous.initial[i]]
        returned = [i for i in present if i in autonomous.susceptibles.returned]
        yield Message(
            "equilibria.disease_free_point",
            point=point,
            returned=strata.gathered(names[i] for i in returned),
        )
        if others := strata.gathered(names[i] for i in present if i not in returned):
            yield Message("equilibria.not_returned", names=others)


def _on_memory(autonomous: AutonomousSystem) -> Iterator[Message]:
    model = autonomous.dynamic_case.model
    if autonomous.waits:
        symbols = autonomous.case.symbols
        yield Message(
            "equilibria.waits_at_rest",
            flow=symbols.filled("<rate>*<source>", r"<rate>\, <source>"),
            at_rest=symbols.filled(
                "<rate>*<tempering>^(1 - <order>)*<source>",
                r"<rate>\, <tempering>^{1 - <order>} <source>",
            ),
            tempering=symbols["tempering"],
            source=symbols["source"],
        )
    if with_net_infections(model) is not model:
        yield Message("equilibria.delayed_infections")


def _jumps_with_the_state(model: Model) -> bool:
    of_state = dependents(model.definitions, model.compartments)
    return any(
        is_jump(part) and not of_state.isdisjoint(names_in(part))
        for node in (*model.definitions.values(), *model.equations)
        for part in walk(node)
    )


def _kept_totals(autonomous: AutonomousSystem, roots: Sequence[Root]) -> Iterator[Notation]:
    """Write out each total that all the roots keep at its initial value, as in "S + I = 1000".

    Plain sums come first, since counting the infected as susceptible may change a weighted one.
    """
    structure, named = autonomous.structure, list[Floats]()
    plain = [
        np.isin(range(structure.size), members).astype(float) for members in structure.plain_totals
    ]
    states = np.array([root.state for root in roots]).reshape(-1, structure.size)
    for law in (*plain, *structure.laws):
        on_continuum = structure.disease_free.is_continuum and not any(law is one for one in plain)
        if on_continuum and any(law @ one for one in named):
            continue  # such as how the removed divide into recovered and dead
        is_new = np.linalg.matrix_rank(np.array([*named, law])) > len(named)
        if is_new and keeps_totals(law[None], states, autonomous.initial).all():
            named.append(law)
            total, value = _sum(law, autonomous), float(law @ autonomous.initial)
            yield Notation(f"{total} = {value:.10g}", f"{total.latex} = {latex_number(value, 10)}")


def _sum(law: Floats, autonomous: AutonomousSystem) -> Notation:
    strata, weights = (
        autonomous.case.strata,
        dict(zip(autonomous.model.compartments, law, strict=True)),
    )
    arrays = strata.gathered(weights)
    if all(len({weights[x] for x in strata.elements(name)}) == 1 for name in arrays):
        weights = {name: weights[strata.elements(name)[0]] for name in arrays}

    def written(spell: Callable[[str], str], space: str, dots: str) -> str:
        terms = [spell(n) if w == 1 else f"{w:g}{space}{spell(n)}" for n, w in weights.items() if w]
        shown = terms if len(terms) <= 10 else [*terms[:3], dots, terms[-1]]
        return " + ".join(shown).replace(f"+ -1{space}", "- ").replace("+ -", "- ")

    symbols = autonomous.case.symbols
    return Notation(
        written(str, " ", "..."), written(lambda n: symbols.of(n).latex, r"\,", r"\dots")
    )
