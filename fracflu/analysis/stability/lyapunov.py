"""The linear Lyapunov function of Shuai and van den Driessche (2013) for the disease-free point.

With the infected equations written x′ = (F − V)x − g, and ω the left Perron vector of V⁻¹F, the
function Q = ωᵀV⁻¹x has the derivative (R0 − 1)ωᵀx − ωᵀV⁻¹g. All rests on the condition g ≥ 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import symengine as se

from fracflu.analysis.equilibria.autonomous.evaluation import measured_rates
from fracflu.analysis.equilibria.autonomous.system import AutonomousSystem, assumption
from fracflu.analysis.equilibria.formulas.results import ClosedForm
from fracflu.analysis.equilibria.reproduction.result import Reproduction
from fracflu.analysis.equilibria.states.roots import is_rational
from fracflu.analysis.invariance.bounds import Bound
from fracflu.analysis.invariance.claims import NOT_FOUND, SHOWN, VIOLATED
from fracflu.analysis.stability.region import Region
from fracflu.arrays import Floats
from fracflu.messages.message import Message, in_sequence
from fracflu.model.abridging import Abridged
from fracflu.model.compile.symbolic import Expression, exact, jacobian
from fracflu.model.printing import Formula

POINTS, FEWER_POINTS = 20_000, 2_000  # the second for models beyond MOST_SYMBOLIC
MOST_SYMBOLIC = 16  # compartments
MOST_SHARES = 8  # members of populations, beyond which the polynomials are too long
AGREEMENT = 1e-6
NEGATIVE = 1e-9  # of the terms of g; less is rounding


@dataclass(frozen=True)
class GlobalStability:
    """The Lyapunov function Q, the test of its condition g ≥ 0, and what follows in words."""

    conclusion: str
    weights: dict[str, float] = field(default_factory=dict)  # of Q; the largest is 1
    g: dict[str, Formula] = field(default_factory=dict)  # where it is short
    region: str | None = None
    condition: str | None = None  # None where the method does not apply
    points: int = 0  # that were tried
    violation: dict[str, float] | None = None  # a state, if the condition is violated
    g_condition: Formula | None = None  # if the formulas for g hold only under one
    g_abridged: Abridged | None = None  # if any of them is long


@np.errstate(all="ignore")
def global_stability(
    autonomous: AutonomousSystem,
    reproduction: Reproduction,
    disease_persists: bool,
    bounds: Sequence[Bound] = (),
) -> GlobalStability:
    """Build Q for the disease-free point, test g ≥ 0, and say whether the disease dies out.

    `disease_persists` says that an endemic equilibrium is known, and `bounds` have been shown.
    """
    from fracflu.analysis.equilibria.formulas.remainder import remainder_formulas

    if reason := _why_not(autonomous, reproduction):
        return GlobalStability(reason.within("stability.no_lyapunov"))
    rest, new, other = reproduction.disease_free, reproduction.F, reproduction.V
    assert rest is not None
    assert new is not None
    assert other is not None
    names, infected = autonomous.model.compartments, autonomous.system.infected
    if (weights := _weights(new, other, reproduction.value or 0.0)) is None:
        return GlobalStability(
            Message("stability.weights_unconfirmed").within("stability.no_lyapunov")
        )
    symbols = autonomous.case.symbols
    q, letter = symbols["lyapunov"], symbols["remainder"]
    region = Region.of(autonomous, rest, bounds)
    states = region.sample(POINTS if len(names) <= MOST_SYMBOLIC else FEWER_POINTS)
    rates = measured_rates(autonomous.system, states, autonomous.constants)
    x = states[:, infected]
    g = x @ (new - other).T - rates.value[:, infected]
    shares = np.nan_to_num(g / (x @ (new + np.abs(other)).T + rates.size[:, infected]))
    row, column = np.unravel_index(shares.argmin(), shares.shape)
    tried = int(np.isfinite(g).all(axis=1).sum())
    condition, violation = NOT_FOUND, None
    finding = Message("stability.no_violation_found", g=letter, points=tried)
    if shares[row, column] < -NEGATIVE:
        condition, violation = VIOLATED, dict(zip(names, states[row].tolist(), strict=True))
        point = [f"{name} = {value:.6g}" for name, value in violation.items()]
        finding = Message(
            "stability.condition_violated",
            g=letter,
            name=names[infected[column]],
            value=g[row, column],
            point=point,
        )
    elif len(names) <= MOST_SYMBOLIC and _is_shown(autonomous, rest, region):
        condition, finding = SHOWN, Message("stability.condition_shown", g=letter)
    by_name = dict(zip(autonomous.model.infected, weights.tolist(), strict=True))
    sentences = [finding]
    if (reproduction.value or 0.0) >= 1:
        sentences.append(Message("stability.r0_not_below_one", q=q))
    else:
        left_out = [name for name, weight in by_name.items() if not weight]
        way_out, is_kept = region.way_out(autonomous), region.follows_from(bounds, names)
        sentences.append(
            _below_threshold(autonomous, condition, way_out, is_kept, left_out, disease_persists)
        )
    if not region.contains(autonomous.initial):
        sentences.append(Message("stability.starts_outside"))
    form = remainder_formulas(autonomous, rest) if len(names) <= MOST_SYMBOLIC else ClosedForm({})
    return GlobalStability(
        in_sequence(*sentences),
        by_name,
        form.formulas,
        region.in_words(autonomous.case.symbols, names),
        condition,
        tried,
        violation,
        form.condition,
        form.abridged,
    )


def _weights(new: Floats, other: Floats, r0: float) -> Floats | None:
    """The weights w of Q, or None unless wF = R0·wV and wV ≥ 0, on which its fall rests."""
    values, vectors = np.linalg.eig(np.linalg.solve(other, new).T)
    perron = np.abs(vectors[:, values.real.argmax()])
    weights = np.linalg.solve(other.T, perron)
    weights = np.where(weights > 1e-13 * weights.max(), weights / weights.max(), 0.0)
    allowed = AGREEMENT * weights @ (new + r0 * np.abs(other))
    is_right = (np.abs(weights @ (new - r0 * other)) <= allowed) & (weights @ other >= -allowed)
    return weights if is_right.all() else None


def _why_not(autonomous: AutonomousSystem, reproduction: Reproduction) -> Message | None:
    if not reproduction.value:
        return Message("stability.no_positive_r0")
    if not autonomous.is_plain_caputo:
        return Message("stability.memory_not_covered", memory=autonomous.dynamic_case.memory.title)
    return Message("stability.mixed_orders") if autonomous.order.mixed else None


def _is_shown(autonomous: AutonomousSystem, rest: Floats, region: Region) -> bool:
    """Whether g ≥ 0 can be proved on the whole region.

    It is proved if each g is a ratio of polynomials whose terms all have one sign, once S is
    written S₀/(1 + s), or each member of a population as N₀·s/(1 + Σs).
    """
    state, infected = autonomous.system.state, autonomous.system.infected
    point, rates = autonomous.point(rest), [autonomous.exact_rates[i] for i in infected]
    if not all(map(is_rational, rates)):
        return False
    bounds = [{state[i]: exact(rest[i]) / (1 + state[i]) for i in region.susceptible}]
    if 0 < sum(map(len, region.populations)) <= MOST_SHARES:
        bounds.append(dict(bounds[0]))
        for own in region.populations:
            total, room = sum(exact(region.top[i]) for i in own), 1 + sum(state[i] for i in own)
            bounds[1] |= {state[i]: total * state[i] / room for i in own}
    for rate in rates:
        slopes = jacobian([rate], variables := [state[i] for i in infected])
        linear = se.Add(*(d.xreplace(point) * x for d, x in zip(slopes, variables, strict=True)))
        if not any(_is_never_negative((linear - rate).xreplace(own)) for own in bounds):
            return False
    return True


def _is_never_negative(g: Expression) -> bool:
    if not is_rational(g):
        return False
    sides = [se.expand(side).as_coefficients_dict().values() for side in g.as_numer_denom()]
    above, below = ({float(x) > 0 for x in side if x != 0} for side in sides)
    return not above or (len(below) == 1 and above == below)


def _below_threshold(
    autonomous: AutonomousSystem,
    condition: str,
    way_out: Message | None,
    is_kept: bool,
    left_out: list[str],
    disease_persists: bool,
) -> Message:
    """What follows when R0 < 1."""
    case = autonomous.dynamic_case
    q, g = case.symbols["lyapunov"], case.symbols["remainder"]
    if disease_persists:
        return Message("stability.disease_persists", q=q, way_out=way_out)
    if condition == VIOLATED:
        return Message("stability.extinction_not_shown", q=q)
    if way_out:
        return Message("stability.leaves_region", q=q, way_out=way_out)
    assumed = assumption([case], autonomous.t)
    is_kept = is_kept and not assumed  # the bounds are those of the rates as they really run
    return Message(
        "stability.dies_out", q=q, g=g, left_out=left_out, assumption=assumed, is_kept=is_kept
    )
