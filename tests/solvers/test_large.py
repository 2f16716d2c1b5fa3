"""Large systems: their program of operations, steps with no matrix, and mixed orders."""

import numpy as np
import pytest
from pymittagleffler import mittag_leffler
from pytest import approx
from scipy.integrate import solve_ivp
from support import age_structured, run_at

import fracflu
from fracflu.model.compile.program import Program
from fracflu.solvers.program import LoadedProgram

GROUPS = 24


@pytest.mark.parametrize(
    "rate",
    [
        *(f"{name}(k*x*y/N) - {name}(k)*y" for name in ("exp", "sqrt", "abs", "ceil")),
        "-(x - 2*y)/(-k*N)*t + Gamma(k + t)/x^3",
        "x^k*y^x - (1 - N)^2 + mod(3*x, y)*y",
        "min(x, y, k)*max(N, t) + max(x, y)^0.5",
        "x",
        "k",
    ],
)
def test_a_program_agrees_with_the_machine_code(rate):
    model = {"compartments": ["x", "y"], "parameters": {"k": 0.7}, "define": {"N": "x + y"}}
    model |= {"equations": {"x": rate, "y": "-k*y*t"}, "initial": {"x": 0.3, "y": 0.5}}
    (segment,) = fracflu.load({"model": model, "time": {"end": 1}}).runs[0].problem.segments
    system = segment.field
    own = system.model
    loaded = LoadedProgram(
        Program(own.compartments, system.constants, own.definitions, own.equations)
    )
    stages = np.random.default_rng(0).uniform(0.1, 1, (3, 8))
    points = [segment.arguments(t, np.array([x, y])) for x, y, t in stages.T]
    for point in points:
        assert run_at(loaded.rates, point, 2) == approx(system.rates(point), rel=1e-13)
        assert run_at(loaded.jacobian, point, 4) == approx(system.jacobian(point), rel=1e-13)
        jacobian, f = system.jacobian(point).reshape(2, 2), system.rates(point)
        survey = run_at(loaded.survey, point, (2, 5)).T
        assert survey[[0, 1, 4]] == approx(
            np.array([f, np.diag(jacobian), jacobian @ f]), rel=1e-12
        )
        assert (
            survey[2:4] * (1 + 1e-12) >= [abs(jacobian).sum(axis=1), abs(jacobian) @ point[:2]]
        ).all()
    assert system.array_rates(np.array(points)) == approx(system.rates(np.array(points)), rel=1e-13)
    assert system.array_rates.jacobian(point) == approx(system.jacobian(point), rel=1e-13)
    expected = system.rates(np.array(points)).T
    assert run_at(loaded.stage_rates, stages, (2, 8)) == approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("sigma", "beta", "end"),
    [(0.5, "1", 200), (1e4, "1", 200), (0.5, "1", 20_000), (30, "1 - step(t - 20)/2", 100)],
)
def test_age_groups_against_an_independent_solution(sigma, beta, end):
    model, contact = age_structured(GROUPS)
    parameters = {"sigma": sigma, "beta": beta}
    scenario = fracflu.load({"model": model, "parameters": parameters, "time": {"end": end}})
    births = 0.1 * np.arange(1, GROUPS + 1)

    def rates(t, y):
        s, e, i, r = by_kind = y.reshape(-1, 4).T
        infection = (0.5 if "t" in beta and t >= 20 else 1) * s * (contact @ (i / by_kind.sum(0)))
        moves = [
            births - infection + 0.01 * r,
            infection - sigma * e,
            sigma * e - i / 4,
            i / 4 - 0.01 * r,
        ]
        return (moves - 1e-4 * by_kind).T.ravel()

    ours = fracflu.simulate(scenario).runs[0]
    truth = solve_ivp(rates, (0, end), ours.y[0], "LSODA", ours.t, rtol=1e-11, atol=1e-13).y.T
    assert np.max(np.abs(ours.y - truth) / truth.max(axis=0)) < 1e-7
    assert ours.steps < 600


@pytest.mark.parametrize("size", [14, 50])
@pytest.mark.parametrize("orders", [(0.9, 0.8), (1, 0.2)])
def test_stiff_mixed_orders_against_mittag_leffler(size, orders):
    rates, each = np.geomspace(0.1, 1e5, size), np.resize(orders, size)
    names = [f"y{i}" for i in range(size)]
    model = {
        "compartments": names,
        "equations": {n: f"-{k!r}*{n}" for n, k in zip(names, rates.tolist(), strict=True)},
    }
    data = {"model": model, "initial": dict.fromkeys(names, 1), "time": {"end": 5, "points": 6}}
    alpha = dict(zip(names, each.tolist(), strict=True))
    run = fracflu.simulate(fracflu.load(data | {"alpha": alpha, "solver": {"atol": 1e-14}})).runs[0]
    for name, k, order in zip(names, rates, each, strict=True):
        assert run[name] == approx(
            mittag_leffler(-k * run.t**order, order, 1).real, rel=1e-6, abs=1e-10
        )


def test_coupled_mixed_orders_match_the_small_system():
    """Each copy of sirc is solved as it is alone, where the whole matrix is used."""
    orders = {"S": 0.9, "I": 0.6, "R": 0.7, "C": 1}
    small = fracflu.load({"model": "sirc", "alpha": orders, "time": {"end": 10, "points": 11}})
    section = small.model_file.section
    copies = [str.maketrans({name: f"{name}{i}" for name in orders}) for i in range(13)]
    model = {
        "compartments": [name.translate(copy) for copy in copies for name in orders],
        "parameters": section.parameters,
        "flows": {
            f"{name}{i}": {key: text.translate(copy) for key, text in flow.as_data().items()}
            for i, copy in enumerate(copies)
            for name, flow in section.flows.items()
        },
    }
    initial, alpha = (
        {n.translate(c): x for c in copies for n, x in own.items()}
        for own in (section.initial, orders)
    )
    large = fracflu.load(
        {"model": model, "initial": initial, "alpha": alpha, "time": {"end": 10, "points": 11}}
    )
    assert fracflu.simulate(large).runs[0].y == approx(
        np.tile(fracflu.simulate(small).runs[0].y, 13), rel=1e-6
    )
