"""How the first cases of an outbreak are shared among the levels of each stratum."""

import numpy as np

from fracflu.arrays import Floats
from fracflu.model.strata import Strata
from fracflu.model.structure import Model

REPEATED = 1e-9  # two eigenvalues this close are one, which has no single vector
CLOSE = 0.1  # with a smaller gap, the next vector takes over twenty generations to fall tenfold

Shares = dict[str, dict[str, float]]  # by stratum and level


def leading_generation(new: Floats, other: Floats) -> tuple[float, Floats, float]:
    """The spectral radius of FV⁻¹, its eigenvector, and the relative gap to the next eigenvalue.

    The vector holds the new infections of one generation. Only the compartments that infections
    enter matter, which makes the matrix smaller.
    """
    generation, entries = np.zeros(len(new)), np.flatnonzero(new.any(axis=1))
    if not len(entries):
        return 0.0, generation, 0.0
    values, vectors = np.linalg.eig(np.linalg.solve(other.T, new[entries].T).T[:, entries])
    radius = float(values[top := np.argmax(values.real)].real)
    generation[entries] = np.abs(vectors[:, top])
    gap = np.abs(np.delete(values, top) - radius).min(initial=radius)
    return radius, generation, float(gap / radius) if radius > 0 else 0.0


def early_shares(strata: Strata, model: Model, generation: Floats) -> Shares:
    """The share of one generation's infections at each level. A shed pathogen is no infection."""
    infected = {*model.infected}
    entered = {f.target for f in model.flows if f.source and f.source not in infected}
    counts = {
        name: count * (name in entered or entered.isdisjoint(infected))
        for name, count in zip(model.infected, generation.tolist(), strict=True)
    }
    found = {}
    for stratum, levels in strata.levels.items():
        own = np.zeros(len(levels))
        for array in (x for x in strata.gathered(model.infected) if stratum in strata.results[x]):
            own += strata.by_level(array, stratum, dict.fromkeys(strata.columns(array), 0) | counts)
        if own.sum() > 0:
            found[stratum] = dict(zip(levels, (own / own.sum()).tolist(), strict=True))
    return found
