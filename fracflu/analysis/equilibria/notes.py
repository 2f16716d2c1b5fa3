"""What a reader needs to know about a list of equilibria: totals kept, and what is left out."""

from collections.abc import Iterator, Sequence

import numpy as np

from fracflu.analysis.equilibria.autonomous.delayed_infections import with_net_infections
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem
from fracflu.analysis.equilibria.autonomous.verification import keeps_totals
from fracflu.analysis.equilibria.states.distinct import Root
from fracflu.arrays import Floats
from fracflu.messages.phrases import listed
from fracflu.model.language.arithmetic import function_named
from fracflu.model.language.expression import Call, names_in, walk
from fracflu.model.language.scope import dependents
from fracflu.model.structure import Model


def notes_on(
    autonomous: AutonomousSystem, roots: Sequence[Root], disease_free: Floats | None
) -> Iterator[str]:
    names, structure = autonomous.model.compartments, autonomous.structure
    if len(structure.laws):
        totals = listed(_kept_totals(autonomous, roots), 4)
        yield (
            "The model conserves a total, as a closed population does, so it has a continuum of "
            "equilibria." + f" Those listed keep the initial {totals}." * bool(totals)
        )
        if autonomous.order.mixed:
            yield "With mixed orders a run does not keep that total, and may settle elsewhere."
    yield from notes_on_disease_free(autonomous, disease_free)
    if not all(root.isolated for root in roots):
        yield "A point marked as not isolated stands for a continuum of equilibria."
    if _jumps_with_the_state(autonomous.model):
        yield (
            "A rate jumps with the state, so a run may also come to rest on the switch itself, "
            "where the rates on its two sides push back. Such points are not listed."
        )
    if unsettled := sorted({i for root in roots for i in structure.unsettled_at(root.state)}):
        totals = listed(names[i] for i in unsettled)
        yield f"Left out as running totals that affect nothing: {totals}."
    yield from _on_memory(autonomous)


def notes_on_disease_free(
    autonomous: AutonomousSystem, disease_free: Floats | None
) -> Iterator[str]:
    names, structure = autonomous.model.compartments, autonomous.structure
    if disease_free is not None and len(structure.disease_free.laws):
        point = listed(f"{names[i]} = {disease_free[i]:.10g}" for i in structure.uninfected)
        present = [i for i in autonomous.system.infected if autonomous.initial[i]]
        returned = [i for i in present if i in autonomous.susceptibles.returned]
        counted = listed(names[i] for i in returned)
        counted = counted and f", with the infected ({counted}) counted as susceptible,"
        yield (
            f"The disease-free point used is {point}: the initial population{counted} left to "
            "settle without the disease."
        )
        if others := listed(names[i] for i in present if i not in returned):
            yield (
                f"The initial {others} is not added to that population, as it does not come out "
                "of a susceptible compartment."
            )


def _on_memory(autonomous: AutonomousSystem) -> Iterator[str]:
    model = autonomous.dynamic_case.model
    if autonomous.waits:
        yield (
            "At rest a flow k*X with a waiting time is k*omega^(1 - alpha)*X, where omega is the "
            "rate of the other exits from X. So the equilibria and R0 may depend on the order."
        )
    if with_net_infections(model) is not model:
        yield (
            "A delayed infection term that leaves an infected compartment is counted in F, both "
            "there and where it arrives, so that R0 is the number of cases from one case."
        )


def _jumps_with_the_state(model: Model) -> bool:
    of_state = dependents(model.definitions, model.compartments)
    return any(
        isinstance(part, Call)
        and function_named(part.function) in ("step", "sign", "floor", "ceil", "mod")
        and not of_state.isdisjoint(names_in(part))
        for node in (*model.definitions.values(), *model.equations)
        for part in walk(node)
    )


def _kept_totals(autonomous: AutonomousSystem, roots: Sequence[Root]) -> Iterator[str]:
    """Plain totals first. Counting the infected as susceptible may change a weighted one."""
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
            yield f"{_sum(law, autonomous.model.compartments)} = {law @ autonomous.initial:.10g}"


def _sum(weights: Floats, names: tuple[str, ...]) -> str:
    terms = [n if w == 1 else f"{w:g} {n}" for w, n in zip(weights, names, strict=True) if w]
    shown = terms if len(terms) <= 10 else [*terms[:3], "...", terms[-1]]
    return " + ".join(shown).replace("+ -1 ", "- ").replace("+ -", "- ")
