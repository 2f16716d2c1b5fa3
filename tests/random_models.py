"""Seeded random epidemic models, and ways of rewriting one that must change no answer."""

import re
from copy import deepcopy
from dataclasses import dataclass, field

import numpy as np


@dataclass
class RandomModel:
    generator: np.random.Generator
    initial: dict = field(default_factory=dict)
    infected: list = field(default_factory=list)
    parameters: dict = field(default_factory=dict)
    units: dict = field(default_factory=dict)  # of each parameter: powers of time and of people
    flows: list = field(default_factory=list)  # of [source, target, rate]
    people: list = field(default_factory=list)
    infections: list = field(default_factory=list)  # indices of flows
    equations: dict | None = None  # once it is written that way
    split: str | None = None  # the parameter that has an equal twin

    def chance(self, probability):
        return self.generator.random() < probability

    def draw(self, low, high):
        """With all 16 digits."""
        return float(np.exp(self.generator.uniform(np.log(low), np.log(high))))

    def parameter(self, name, low, high, time=-1, people=0):
        self.parameters[name], self.units[name] = self.draw(low, high), (time, people)
        return name

    def compartment(self, name, initial, infected=False, person=True):
        self.initial[name] = initial
        self.infected += [name] * infected
        self.people += [name] * person

    def move(self, source, target, name, low=0.05, high=1):
        self.flows.append([source, target, f"{self.parameter(name, low, high)}*{source}"])

    def infect(self, source, target, rate):
        self.infections.append(len(self.flows))
        self.flows.append([source, target, rate])

    def data(self):
        model = {
            "compartments": list(self.initial),
            "infected": [name for name in self.initial if name in self.infected],
            "parameters": self.parameters,
            "define": {"N": " + ".join(self.people)},
        }
        if self.equations:
            model["equations"] = self.equations
        else:
            model["flows"] = {
                f"flow{index}": dict(zip(("from", "to", "rate"), flow, strict=True))
                for index, flow in enumerate(self.flows)
            }
        if self.equations or "B" in self.initial:
            gains = [self.flows[index] for index in self.infections]
            model["new_infections"] = {
                name: " + ".join(rate for _, target, rate in gains if target == name)
                for _, name, _ in gains
            }
        return {"model": model, "initial": self.initial, "alpha": 1, "time": {"end": 1}}


def random_model(seed):
    m = RandomModel(np.random.default_rng(seed))
    size = m.draw(1, 1e8)
    demography = m.generator.choice(["closed", "open", "balanced"])
    m.compartment("S", size)
    m.compartment("R", size * m.draw(0.01, 0.5) * m.chance(0.5))
    _add_strain(m, "", size, pathogen=m.chance(0.3))
    if m.chance(0.25):
        _add_strain(m, "2", size, pathogen=False)
    if m.chance(0.6):
        m.move("R", "S", "omega", 0.005, 0.1)
    if m.chance(0.2):
        m.compartment("V", 0)
        m.move("S", "V", "nu", 0.002, 0.05)
        m.move("V", "S", "psi", 0.005, 0.1)
        source, target, rate = m.flows[m.infections[0]]
        leak = m.parameter("leak", 0.05, 0.6, time=0)
        m.infect("V", target, f"{leak}*{re.sub(rf'[*]{source}', '*V', rate)}")
    if demography != "closed":
        mu = m.parameter("mu", 1e-4, 0.05)
        births = mu + "*N"
        if demography == "open":
            births = m.parameter(
                "Lambda", size * m.parameters[mu] / 2, size * m.parameters[mu], -1, 1
            )
        m.flows += [[None, "S", births], *([name, None, f"mu*{name}"] for name in m.people)]
    if m.chance(0.4):
        if counted := m.chance(0.5):
            m.compartment("D", 0, person=False)
        m.move("I", "D" if counted else None, "delta", 0.001, 0.1)
    return m


def _add_strain(m, suffix, size, pathogen):
    first = infectious = f"I{suffix}"
    m.compartment(infectious, size * m.draw(1e-4, 0.05), infected=True)
    m.move(infectious, "R", f"gamma{suffix}")
    if m.chance(0.5):
        m.compartment(first := f"E{suffix}", size * m.draw(1e-4, 0.05), infected=True)
        m.move(first, infectious, f"sigma{suffix}")
        if not suffix and m.chance(0.3):
            m.compartment("A", size * m.draw(1e-4, 0.05), infected=True)
            share = m.parameter("p", 0.2, 0.9, time=0)
            m.flows[-1][2] = f"{share}*sigma*E"
            m.flows.append(["E", "A", f"(1 - {share})*sigma*E"])
            m.move("A", "R", "gammaA")
            infectious = f"(I + {m.parameter('eta', 0.1, 1, time=0)}*A)"
    shape = m.generator.choice(
        ["mass", "frequency", "saturated", "exponential"], p=[0.35, 0.35, 0.2, 0.1]
    )
    per = 1 if shape == "frequency" else size
    beta = m.parameter(f"beta{suffix}", 0.1 / per, 3 / per, people=-(shape != "frequency"))
    force = infectious + "/N" * (shape == "frequency")
    if shape in ("saturated", "exponential"):
        k = m.parameter(f"k{suffix}", 0.1 / size, 50 / size, time=0, people=-1)
        force += f"/(1 + {k}*{infectious})" if shape == "saturated" else f"*exp(-{k}*{infectious})"
    m.infect("S", first, f"{beta}*S*{force}")
    if pathogen:
        dose = m.draw(1e-3, 1e4)  # its unit is arbitrary
        m.compartment("B", size * dose * m.draw(0.01, 100), infected=True, person=False)
        m.flows.append([None, "B", f"{m.parameter('xi', 0.1 * dose, dose)}*I"])
        m.move("B", None, "decay")
        rate = m.parameter("betaB", 0.02 / size / dose, 1 / size / dose, people=-1)
        m.infect("S", first, f"{rate}*S*B")
    if not suffix and m.chance(0.2):
        most = m.parameter("treatment", 0.1, 2)
        half = m.parameter("crowding", 10 / size, 1000 / size, time=0, people=-1)
        m.flows.append(["I", "R", f"{most}*I/(1 + {half}*I)"])


def rewritten(original, changes):
    """The model with those of `CHANGES` made, and the factors on its rates and its people."""
    m, factors = deepcopy(original), {"time": 1.0, "people": 1.0}
    for name, change in CHANGES.items():
        if name in changes:
            factors |= change(m) or {}
    return m, factors["time"], factors["people"]


def _add_counter(m):
    for name in ("C", "C2")[: m.generator.integers(1, 3)]:
        flow = m.flows[m.generator.choice([m.infections[0], 0, len(m.flows) - 1])]
        m.flows.append([None, name, flow[2]])
        m.compartment(name, m.initial["I"] * m.chance(0.5), person=False)


def _change_pathogen(m):
    if "B" in m.initial:
        m.initial["B"] *= m.draw(1e-3, 1e3)


def _rescale_time(m):
    factor = m.draw(1 / 365, 365)
    m.parameters = {name: x * factor ** -m.units[name][0] for name, x in m.parameters.items()}
    return {"time": factor}


def _rescale_population(m):
    factor = m.draw(1e-6, 1e3)
    m.parameters = {name: x * factor ** m.units[name][1] for name, x in m.parameters.items()}
    m.initial = {name: x * factor for name, x in m.initial.items()}
    return {"people": factor}


def _write_equations(m):
    m.equations = {
        name: " ".join(
            f"{'+' if target == name else '-'} {rate}"
            for source, target, rate in m.flows
            if name in (source, target)
        )
        for name in m.initial
    }


def _split_parameter(m):
    """In equations on one side of a flow only, so that just the values keep the balance."""
    name = m.generator.choice([n for n in ("gamma", "mu", "omega", "sigma") if n in m.parameters])
    m.parameters["twin"] = m.parameters[name]
    pattern = re.compile(rf"\b{name}\b")
    if m.equations:
        where = m.generator.choice([c for c, side in m.equations.items() if pattern.search(side)])
        m.equations[where] = pattern.sub("twin", m.equations[where], count=1)
    else:
        flows = [flow for flow in m.flows if pattern.search(flow[2])]
        flow = flows[m.generator.integers(len(flows))]
        flow[2] = pattern.sub("twin", flow[2])
    m.split = name


def _reorder(m):
    m.initial = {str(name): m.initial[name] for name in m.generator.permutation(list(m.initial))}


CHANGES = {
    "counter": _add_counter,
    "pathogen": _change_pathogen,
    "time": _rescale_time,
    "population": _rescale_population,
    "equations": _write_equations,
    "split": _split_parameter,
    "order": _reorder,
}


AWKWARD = ["alpha", "pi", "e", "t0", "Q", "H", "T", "V", "w", "a", "b", "order", "ϑ", "ϖ"]
AWKWARD += ["θ", "F", "g", "x", "total", "K1", "a1", "S_dfe", "R0", "lambda", "q"]


def renamed(data, generator, count=4):
    """A scenario's data with some parameters, compartments, definitions or flows renamed."""
    model = data["model"]
    own = [*model["parameters"], *model["compartments"], *model["define"]]
    own += list(model.get("flows", ()))[:2]
    old = generator.choice(own, count, replace=False).tolist()
    new = generator.choice([name for name in AWKWARD if name not in own], count, replace=False)
    names = dict(zip(old, new.tolist(), strict=True))

    def changed(value):
        if isinstance(value, dict):
            return {changed(key): changed(item) for key, item in value.items()}
        if isinstance(value, list):
            return [*map(changed, value)]
        if isinstance(value, str):
            return re.sub(r"\w+", lambda name: names.get(name[0], name[0]), value)
        return value

    return changed(data), names
