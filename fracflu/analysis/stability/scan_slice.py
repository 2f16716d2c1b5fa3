"""The equilibria at one value of a scan, found by a search or from a neighbour's."""

import numpy as np

from fracflu.analysis.equilibria.autonomous.parametrised import ParametrisedSystem
from fracflu.analysis.equilibria.command import confirmed, limited_by_memory
from fracflu.analysis.equilibria.reproduction.next_generation import reproduction_number
from fracflu.analysis.equilibria.results import Equilibrium
from fracflu.analysis.equilibria.states.disease_free import Members, share_their_structure
from fracflu.analysis.equilibria.states.distinct import distinct
from fracflu.analysis.equilibria.states.roots import find_roots, with_disease_free
from fracflu.analysis.equilibria.states.search import converge
from fracflu.analysis.stability.spectrum import Spectrum, spectrum_at
from fracflu.messages.message import Message


class Slice:
    """The system, R0 and the equilibria found so far at one value of a scan."""

    def __init__(self, parametrised: ParametrisedSystem, value: float) -> None:
        autonomous = parametrised.at(np.array([value]))
        if autonomous.borrows and not share_their_structure(Members.of(autonomous))[0]:
            autonomous = parametrised.at(np.array([value]), shared=False)
        self.autonomous, self.reproduction = autonomous, reproduction_number(autonomous)
        self.searched = False
        self.exact = False
        self.found: tuple[Equilibrium, ...] = ()
        self._spectra: list[Spectrum] = []
        self._starts: set[bytes] = set()  # from which Newton's method has run
        self.limit: Message | None = None  # why the equilibria of the model at rest cannot be used
        if limited := limited_by_memory(autonomous, self.reproduction):
            self.found, self.limit = limited
        self.follow(())

    def solve(self) -> None:
        """Replace the equilibria found so far by those of an exact solution or a full search."""
        if self.limit:
            self.searched = True
            return
        roots, complete, _ = find_roots(self.autonomous, self.reproduction.disease_free)
        self.found, self._spectra = confirmed(self.autonomous, roots), []
        self._starts = set()
        self.searched, self.exact = True, complete and len(self.found) == len(roots)

    def follow(self, neighbours: tuple[Equilibrium, ...]) -> None:
        """Add the equilibria that Newton's method reaches from a neighbour's."""
        fresh = [one for one in neighbours if one.y.tobytes() not in self._starts]
        if self.exact or self.limit or (neighbours and not fresh):
            return
        self._starts.update(one.y.tobytes() for one in fresh)
        autonomous, healthy = self.autonomous, self.reproduction.disease_free
        known = [] if healthy is None else [healthy]
        candidates = [equilibrium.y for equilibrium in self.found]
        for neighbour in fresh:
            face = [i for i in autonomous.structure.active if neighbour.y[i] > 0]
            if (
                healthy is None
                or neighbour.kind != "disease_free"
                or not autonomous.structure.disease_free.is_affine
            ):
                candidates += converge(autonomous, face, neighbour.y[None])
        roots = with_disease_free(autonomous, known, distinct(autonomous, candidates, known))
        if len(roots) > len(self.found):
            self.found, self._spectra = confirmed(autonomous, roots), []

    def spectra(self) -> list[Spectrum]:
        self._spectra = self._spectra or [
            spectrum_at(self.autonomous, e.y, self.exact) for e in self.found
        ]
        return self._spectra
