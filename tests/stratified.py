"""Random models with strata, each beside the same model written out by loops of its own."""

from itertools import product

import numpy as np


def stratified_pair(seed):
    """A scenario's data with strata, and the data of that scenario in plain names and numbers."""
    random = np.random.default_rng(seed)
    ages = ["young", "mid", "old"][: random.integers(2, 4)]
    regions = ["1", "2"] if random.random() < 0.5 else []
    has_births, has_latency, has_pulse = random.random(3) < 0.5
    has_trips, as_equations = bool(regions), not regions and random.random() < 0.4

    def draw(low, high, *shape):
        return np.round(random.uniform(low, high, shape), 3)

    size, gamma = draw(500, 2000, len(ages)), draw(0.2, 0.4, len(ages))
    contacts, trips = draw(2, 9, len(ages), len(ages)), draw(0.01, 0.05, 2, 2)
    kinds = ["S", *["E"] * int(has_latency), "I", "R"]
    arrays = {
        "size": {"by": "age", "values": size.tolist()},
        "gamma": {"by": "age", "values": dict(zip(ages, gamma.tolist(), strict=True))},
        "C": {"by": ["age", "age"], "values": contacts.tolist()},
    }
    scalars = {"q": 0.05, "omega": 0.02, "u": 0} | ({"sigma": 0.5} if has_latency else {})
    scalars |= {"mu": 0.01, "grow": 0.004} if has_births else {}
    numbers = {f"size_{a}": x for a, x in zip(ages, size.tolist(), strict=True)}
    numbers |= {f"gamma_{a}": x for a, x in zip(ages, gamma.tolist(), strict=True)}
    pairs = [f"C_{a}_{b}" for a in ages for b in ages]
    numbers |= dict(zip(pairs, contacts.ravel().tolist(), strict=True))
    moves = [
        ("S", kinds[1], "(1 - u)*q*S*(C @ (I/N))"),
        ("I", "R", "gamma*I"),
        ("R", "S", "omega*R"),
    ]
    moves += [("E", "I", "sigma*E")] * int(has_latency)
    flows = [{"from": a, "to": b, "rate": rate} for a, b, rate in moves]
    cells = ["_".join(cell) for cell in (product(ages, regions) if regions else zip(ages))]
    plain = []
    for cell in cells:
        age, _, region = cell.partition("_")
        here = f"_{region}" if region else ""
        force = " + ".join(f"C_{age}_{b}*I_{b}{here}/N_{b}{here}" for b in ages)
        plain += [
            (f"S_{cell}", f"{kinds[1]}_{cell}", f"(1 - u)*q*S_{cell}*({force})"),
            (f"I_{cell}", f"R_{cell}", f"gamma_{age}*I_{cell}"),
            (f"R_{cell}", f"S_{cell}", f"omega*R_{cell}"),
            *[(f"E_{cell}", f"I_{cell}", f"sigma*E_{cell}")] * int(has_latency),
        ]
        if has_births:
            plain += [(None, f"S_{cell}", f"mu*size_{age}")]
            plain += [(f"{k}_{cell}", None, f"mu*{k}_{cell}") for k in kinds]
        if has_births and age != ages[-1] and not as_equations:
            plain += [(f"S_{cell}", f"S_{ages[ages.index(age) + 1]}{here}", f"grow*S_{cell}")]
        if has_trips:
            other = "2" if region == "1" else "1"
            plain += [(f"I_{cell}", f"I_{age}_{other}", f"T_{region}_{other}*0.5*I_{cell}")]
    if has_births:
        flows += [{"to": "S", "rate": "mu*size"}, *({"from": k, "rate": f"mu*{k}"} for k in kinds)]
        flows += [{"from": "S", "to": "S", "along": "age", "rate": "grow*S"}] * (not as_equations)
    if has_trips:
        flows += [{"from": "I", "to": "I", "along": "T", "rate": "0.5*I"}]
        arrays["T"] = {"by": ["region", "region"], "values": trips.tolist()}
        numbers |= {f"T_{i + 1}_{j + 1}": x for (i, j), x in np.ndenumerate(trips)}
    short = {
        "strata": {"age": ages} | ({"region": 2} if regions else {}),
        "compartments": kinds,
        "infected": kinds[1:-1],
        "parameters": scalars | arrays,
        "define": {"N": " + ".join(kinds)},
    }
    long = {
        "compartments": [f"{k}_{cell}" for k in kinds for cell in cells],
        "infected": [f"{k}_{cell}" for k in kinds[1:-1] for cell in cells],
        "parameters": scalars | {name: float(x) for name, x in numbers.items()},
        "define": {f"N_{cell}": " + ".join(f"{k}_{cell}" for k in kinds) for cell in cells},
        "flows": {f"f{i}": {"from": a, "to": b, "rate": x} for i, (a, b, x) in enumerate(plain)},
    }
    if as_equations:
        signs = {"to": "+", "from": "-"}
        short["equations"] = {
            k: " ".join(
                f"{s} {f['rate']}" for f in flows for end, s in signs.items() if f.get(end) == k
            )
            for k in kinds
        }
        short["new_infections"] = {kinds[1]: flows[0]["rate"]}
    else:
        short["flows"] = {f"f{i}": flow for i, flow in enumerate(flows)}
    shared = {"alpha": float(random.choice([1, 0.85])), "time": {"end": 40, "points": 9}}
    empty = dict.fromkeys(long["compartments"], 0)
    people = {f"S_{cell}": f"size_{cell.partition('_')[0]}" for cell in cells}
    first = {f"I_{cells[0]}": 5}
    closure = {"start": 10, "end": 20}
    one = {"model": short, "initial": dict.fromkeys(kinds, 0) | {"S": "size"} | first, **shared}
    other = {"model": long, "initial": empty | people | first, **shared}
    one["interventions"] = [closure | {"scale": {"C": 0.8, "C_young_young": 0.3}}]
    other["interventions"] = [closure | {"scale": dict.fromkeys(pairs, 0.8) | {pairs[0]: 0.3}}]
    if has_pulse:
        young = [cell for cell in cells if cell.startswith("young")]
        one["interventions"] += [{"at": 5, "move": {"from": "S_young", "to": "R", "share": 0.2}}]
        doses = [{"from": f"S_{cell}", "to": f"R_{cell}", "share": 0.2} for cell in young]
        other["interventions"] += [{"at": 5, "move": doses}]
    other["outputs"] = {k: " + ".join(f"{k}_{cell}" for cell in cells) for k in kinds}
    return one, other


def ages_by_regions(ages, regions, seed=0, **parameters):
    """SIR with dense matrices of contacts and of trips; and those matrices and the populations."""
    random = np.random.default_rng(seed)
    people = random.uniform(2e4, 4e4, ages)
    meetings = random.uniform(0.5, 1.5, (ages, ages))
    contacts = (meetings + meetings.T) * people / people.sum() * 6
    trips = random.uniform(0, 0.02 / regions, (regions, regions))
    model = {
        "strata": {"age": ages, "region": regions},
        "compartments": ["S", "I", "R"],
        "infected": ["I"],
        "parameters": {
            "q": 0.05,
            "gamma": 1 / 3,
            "people": {"by": "age", "values": people.tolist()},
            "C": {"by": ["age", "age"], "values": contacts.tolist()},
            "T": {"by": ["region", "region"], "values": trips.tolist()},
        }
        | parameters,
        "define": {"N": "S + I + R"},
        "flows": {
            "infection": {"from": "S", "to": "I", "rate": "q*S*(C @ (I/N))"},
            "recovery": {"from": "I", "to": "R", "rate": "gamma*I"},
            **{f"trips_{k}": {"from": k, "to": k, "along": "T", "rate": k} for k in "SIR"},
        },
    }
    initial = {"S": "people", "I": 0, "R": 0, "I_1_1": 10}
    return {"model": model, "initial": initial, "time": {"end": 200}}, contacts, trips, people
