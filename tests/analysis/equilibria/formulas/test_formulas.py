"""R0 and the equilibria as formulas, against forms that were derived by hand."""

import sympy
from pytest import approx
from support import CONFIGS, epidemic, pitfall

import fracflu


def first_run(data, **overrides):
    return fracflu.equilibria(fracflu.load(data, overrides)).runs[0]


def same(found, expected):
    def read(text):
        names = {name: sympy.Symbol(name) for name in ("beta", "gamma", "pi", "S", "E", "I", "N")}
        return sympy.sympify(text, locals=names, rational=True)

    return sympy.simplify(read(found) - read(expected)) == 0


def test_four_routes_give_four_short_terms():
    run = fracflu.equilibria(pitfall("many_digits")).runs[0]
    expected = {
        "I": "0.5/(a + g + d1)",
        "P": "0.3/(a + g + d2)",
        "A": "0.2/m",
        "H": "a/(r + d3)*(0.5/(a + g + d1) + 0.3/(a + g + d2))",
    }
    assert [term.through for term in run.terms] == [*expected]
    for term in run.terms:
        assert same(term.formula, f"b*S_dfe/1000*{expected[term.through]}")
        assert len(term.formula) < 70
    assert run.formula == " + ".join(term.formula for term in run.terms)
    assert sum(term.value for term in run.terms) == approx(run.R0, rel=1e-12)


def test_rates_raised_to_the_order(cli, write):
    new = "b^alpha*S*(I + c*A)"
    rates = {
        "S": f"L^alpha - {new} - mu^alpha*S",
        "E": f"{new} - (k^alpha + mu^alpha)*E",
        "I": "p*k^alpha*E - (g^alpha + mu^alpha)*I",
        "A": "(1 - p)*k^alpha*E - (h^alpha + mu^alpha)*A",
    }
    values = {"L": 2, "b": 0.004, "c": 0.5, "mu": 0.01, "k": 0.2, "p": 0.6, "g": 0.1, "h": 0.3}
    data = epidemic(rates, [99, 0, 1, 0], {"E": new}, ["E", "I", "A"], **values) | {"alpha": 0.9}
    (run,) = cli("equilibria", write(data), "--json").json["runs"]
    reach = "b**alpha*L**alpha/mu**alpha*k**alpha/(k**alpha + mu**alpha)"
    stays = "p/(g**alpha + mu**alpha)", "c*(1 - p)/(h**alpha + mu**alpha)"
    for term, stay in zip(run["R0_terms"], stays, strict=True):
        assert same(term["formula"], f"{reach}*{stay}")
    assert "(1 - p)" in run["R0_formula"]
    assert run["R0_formula_reason"] is None


def test_hosts_and_vectors_give_a_root_and_no_sum():
    new = {"I": "b*S*V", "V": "c*U*I"}
    rates = {"S": "m - b*S*V - m*S", "I": "b*S*V - g*I", "U": "A - c*U*I - d*U", "V": "c*U*I - d*V"}
    run = first_run(epidemic(rates, [1, 0, 5, 1], new, m=0.01, b=0.2, g=0.1, A=2, c=0.3, d=0.4))
    assert same(f"({run.formula})**2", "b*c*A/(g*d**2)")
    assert run.terms == ()


def test_a_missing_formula_has_its_reason(cli):
    path = CONFIGS / "examples" / "age_structured.yaml"
    run = cli("equilibria", path, "--json").json["runs"][0]
    assert (run["R0_formula"], run["R0_terms"]) == (None, None)
    assert "degree 3" in run["R0_formula_reason"]
    assert "There is no formula for R0, as it is a root" in cli("equilibria", path).out


SIR = {"S": "A - b*S*I - mu*S", "I": "b*S*I - (g + mu)*I", "R": "g*I - mu*R"}


def test_closed_forms_in_the_parameters(cli, write):
    data = epidemic(SIR, [9, 1, 0], {"I": "b*S*I"}, A=1, b=0.05, g=0.2, mu=0.1)
    free, endemic = cli("equilibria", write(data), "--json").json["runs"][0]["equilibria"]
    assert {name: form["text"] for name, form in free["formulas"].items()} == {
        "S": "A/mu",
        "I": "0",
        "R": "0",
    }
    infected = "(A/(g + mu) - mu/b)"
    for name, expected in {"S": "(g + mu)/b", "I": infected, "R": f"g/mu*{infected}"}.items():
        assert same(endemic["formulas"][name]["text"], expected)


def test_long_closed_forms_are_in_terms_of_the_infected():
    forms, polynomial = first_run({"model": "seirs"}).closed_forms()[1]
    exits = "(sigma + mu)*(gamma + delta + mu)"
    expected = {
        "S": "(1 + rho*I)*(sigma + mu)*(gamma + delta + mu)/(beta*sigma)",
        "E": "(gamma + delta + mu)*I/sigma",
        "I": f"(pi - mu*{exits}/(beta*sigma))/"
        f"({exits}*(1 + mu*rho/beta)/sigma - kappa*gamma/(kappa + mu))",
        "R": "gamma*I/(kappa + mu)",
    }
    assert polynomial is None
    assert forms.keys() == expected.keys()
    assert all(same(forms[name].text, text) for name, text in expected.items())


def test_two_endemic_points_share_a_quadratic_even_beside_their_fold(cli, write):
    """By hand from S + I + V = 1. The fold is at b = 2.84."""
    sides = {
        "S": "mu - b*S*I - (mu + phi)*S + g*I + theta*V",
        "I": "b*(S + s*V)*I - (mu + g)*I",
        "V": "phi*S - s*b*V*I - (mu + theta)*V",
    }
    rates = {"b": 3, "mu": 0.01, "phi": 0.5, "theta": 0.01, "s": 0.1, "g": 0.5}
    path = write(epidemic(sides, [0.5, 0.3, 0.2], {"I": "b*(S + s*V)*I"}, **rates))
    expected = [
        "mu*s*b**2",
        "mu*b*(s*(mu + g + phi - b) + mu + theta)",
        "mu*((mu + g)*(mu + theta + phi) - b*(mu + theta + s*phi))",
    ]
    free, *endemic = cli("equilibria", path, "--json").json["runs"][0]["equilibria"]
    assert free["formulas"]["V"]["text"] == "phi/(mu + phi + theta)"
    assert len(endemic) == 2
    for point in endemic:
        assert point["polynomial"]["of"] == "I"
        found = [own["text"] for own in point["polynomial"]["coefficients"]]
        assert all(same(*pair) for pair in zip(found, expected, strict=True))
    assert cli("equilibria", path).out.count("c2*I**2 + c1*I + c0 = 0") == 2


def test_a_form_that_needs_births_to_equal_deaths_is_not_given():
    new = "b*S*I/(S + I)"
    rates = {"S": f"birth*(S + I) - {new} - death*S + g*I", "I": f"{new} - (g + death)*I"}
    run = first_run(epidemic(rates, [9, 1], {"I": new}, birth=0.1, death=0.1, b=0.6, g=0.2))
    assert [point.kind for point in run.equilibria] == ["disease_free", "endemic"]
    assert run.closed_forms() == [({}, None)] * 2
