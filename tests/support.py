"""Models, exact solutions and small helpers that several test files use."""

import csv
import ctypes
import io
import socket
import sys
import time
import zipfile
from pathlib import Path

import mpmath
import numpy as np
from hypothesis import strategies as st
from pymittagleffler import mittag_leffler

import fracflu

ROOT = Path(__file__).parent.parent
CONFIGS = ROOT / "configs"
REFERENCE = ROOT / "tests" / "reference"
PITFALLS = ROOT / "tests" / "pitfalls"
FRACFLU = [sys.executable, "-m", "fracflu"]

CLOSED_SIR = {
    "compartments": ["S", "I", "R"],
    "infected": ["I"],
    "parameters": {"beta": 0.5, "gamma": 0.2},
    "flows": {
        "infection": {"from": "S", "to": "I", "rate": "beta*S*I"},
        "recovery": {"from": "I", "to": "R", "rate": "gamma*I"},
    },
    "initial": {"S": 0.999, "I": 0.001, "R": 0},
    "time": {"end": 100},
}
DIETHELM = (
    "40320/gamma(9 - alpha)*t^(8 - alpha) - 3*gamma(5 + alpha/2)/gamma(5 - alpha/2)*t^(4 - alpha/2)"
    " + 9/4*gamma(alpha + 1) + (1.5*t^(alpha/2) - t^4)^3 - y^1.5"
)


def diethelm_solution(t, alpha):
    return t**8 - 3 * t ** (4 + alpha / 2) + 9 / 4 * t**alpha


def relaxation(rate, t, alpha):
    """The solution of D^α y = −rate·y from y = 1."""
    z = -rate * np.asarray(t, dtype=float) ** alpha
    return np.reshape(mittag_leffler(z, alpha, 1.0).real, z.shape)  # one value may come as a scalar


def inverse_laplace(transform, times):
    with mpmath.workdps(60):
        return np.array([float(mpmath.invertlaplace(transform, t, degree=120)) for t in times])


def equations(right_sides, initial, **keys):
    """A scenario's data for a model given as equations."""
    model = {"compartments": list(right_sides), "equations": right_sides}
    return {"model": model, "initial": dict(zip(right_sides, initial, strict=True)), **keys}


def epidemic(right_sides, initial, new_infections, infected=None, **parameters):
    """The same with infected compartments, by default those that have new infections."""
    data = equations(right_sides, initial, time={"end": 1})
    infected = list(infected or new_infections)
    data["model"] |= {"infected": infected, "new_infections": new_infections}
    data["model"]["parameters"] = parameters
    return data


def pitfall(name, **overrides):
    return fracflu.load(PITFALLS / f"{name}.yaml", overrides)


def scalar(right_side, initial, **keys):
    return equations({"y": right_side}, [initial], **keys)


def flows(*triples):
    """Flows from (source, target, rate), with None for the outside."""
    return {
        f"flow{index}": {"from": source, "to": target, "rate": rate}
        for index, (source, target, rate) in enumerate(triples)
    }


def solved(data):
    """The only run of a scenario."""
    (run,) = fracflu.simulate(fracflu.load(data)).runs
    return run


def run_at(address, arguments, size):
    """Call machine code as a solver does."""
    function, context = (ctypes.c_void_p * 2).from_address(address)
    out = np.empty(size)
    ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(function)(
        out.ctypes.data, arguments.ctypes.data, context
    )
    return out


def read_csv(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def age_structured(groups, beta=0.6):
    """SEIRS with births in each of several groups that mix mostly with their neighbours."""
    ages = range(groups)
    contact = [[round(0.5 ** abs(i - j) / 3 + 0.01 * (i % 3), 6) for j in ages] for i in ages]
    triples = []
    for i in ages:
        force = " + ".join(f"{contact[i][j]}*I{j}/N{j}" for j in ages)
        triples += [
            (None, f"S{i}", f"mu*{1000 * (i + 1)}"),
            (f"S{i}", f"E{i}", f"beta*S{i}*({force})"),
            (f"E{i}", f"I{i}", f"sigma*E{i}"),
            (f"I{i}", f"R{i}", f"gamma*I{i}"),
            (f"R{i}", f"S{i}", f"omega*R{i}"),
            *((f"{kind}{i}", None, f"mu*{kind}{i}") for kind in "SEIR"),
        ]
    names = [f"{kind}{i}" for i in ages for kind in "SEIR"]
    model = {
        "compartments": names,
        "infected": [name for name in names if name[0] in "EI"],
        "parameters": {"beta": beta, "sigma": 0.5, "gamma": 0.25, "omega": 0.01, "mu": 1e-4},
        "define": {f"N{i}": f"S{i} + E{i} + I{i} + R{i}" for i in ages},
        "flows": flows(*triples),
        "initial": dict.fromkeys(names, 0) | {f"S{i}": 1000 * (i + 1) for i in ages} | {"I0": 1},
        "time": {"end": 200, "points": 21},
    }
    return model, np.array(contact)


def flow_model(compartments, infected, parameters, *triples):
    """A model's data; `compartments` maps each to its initial value."""
    return {
        "compartments": list(compartments),
        "infected": infected,
        "parameters": parameters,
        "flows": flows(*triples),
        "initial": compartments,
        "time": {"end": 100},
    }


def deaths(*names):
    return [(name, None, f"mu*{name}") for name in names]


# SIS with saturating treatment. Endemic points solve β(1 − I) = γ + c/(1 + kI).
BACKWARD = flow_model(
    {"S": 0.5, "I": 0.5},
    ["I"],
    {"beta": 2, "gamma": 0.5, "c": 2, "k": 20},
    ("S", "I", "beta*S*I"),
    ("I", "S", "gamma*I + c*I/(1 + k*I)"),
)
TWO_STRAINS = flow_model(
    {"S": 0.9, "A": 0.05, "B": 0.05},
    ["A", "B"],
    {"a": 3, "b": 2, "mu": 0.1, "gamma": 0.9},
    (None, "S", "mu"),
    ("S", "A", "a*S*A"),
    ("S", "B", "b*S*B"),
    ("A", None, "gamma*A"),
    ("B", None, "gamma*B"),
    *deaths("S", "A", "B"),
)


@st.composite
def closed_models(draw):
    names = [f"X{i}" for i in range(draw(st.integers(2, 6)))]
    name, size = st.sampled_from(names), st.floats(-2, 2).map(lambda x: 10**x)
    triples = []
    for _ in range(draw(st.integers(1, 8))):
        source, target = draw(st.permutations(names))[:2]
        shape = draw(st.sampled_from(["1", "{}", "{0}/(1 + {0})", "max({}, 0.3)", "(1 + sin(t))"]))
        triples.append((source, target, f"{draw(size)}*{source}*{shape.format(draw(name))}"))
    initial = {n: draw(st.just(0) | size) for n in names} | {names[0]: 1}
    return {"compartments": names, "flows": flows(*triples), "initial": initial}


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()
