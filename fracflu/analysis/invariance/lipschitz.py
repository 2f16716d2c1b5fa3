"""A Lipschitz constant of the rates, and the constants that papers derive from it."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, Context

import numpy as np

from fracflu.analysis.invariance.rates import RunRates
from fracflu.messages.message import Message
from fracflu.model.compile.symbolic import jacobian
from fracflu.model.language.expression import names_in, read_by, walk
from fracflu.model.language.lowering import is_jump
from fracflu.model.language.scope import dependents

MOST_COMPARTMENTS = 100
ASYMPTOTIC = 40.0  # x^(1/α), beyond which the leading term gives E_α(x) to rounding


def lipschitz_constant(rates: RunRates, highest: Sequence[float]) -> float | Message:
    """A bound on the Jacobian's largest row sum for states up to `highest`, or why not."""
    model = rates.case.model
    if len(rates.state) > MOST_COMPARTMENTS:
        return Message("invariance.too_large", most=MOST_COMPARTMENTS)
    of_state = dependents(model.definitions, model.compartments)
    nodes = (*model.equations, *read_by(model.equations, model.definitions).values())
    if any(is_jump(x) and of_state.intersection(names_in(x)) for node in nodes for x in walk(node)):
        return Message("invariance.rate_jumps")
    box, largest = rates.box(highest), 0.0
    for name, rate in zip(rates.names, rates.exact, strict=True):
        sizes = [box.of_terms(slope).size for slope in jacobian([rate], rates.state)]
        if math.inf in sizes:
            return Message(
                "invariance.steep_rate", name=name, by=rates.names[sizes.index(math.inf)]
            )
        largest = max(largest, sum(sizes))
    # Rounded up to the digits that are printed, so that those give the constants derived from it.
    return float(Context(4, ROUND_CEILING).create_decimal(f"{largest:.12g}"))


def log_ulam_hyers(lipschitz: float, order: float, horizon: float) -> float:
    """The natural logarithm of (E_α(L·T^α) − 1)/L, from the series Σ Lᵏ⁻¹·T^(αk)/Γ(αk + 1)."""
    if not lipschitz:
        return order * math.log(horizon) - math.lgamma(order + 1)
    log_x = math.log(lipschitz) + order * math.log(horizon)
    if log_x / order > math.log(ASYMPTOTIC):
        return float(np.exp(log_x / order)) - math.log(order * lipschitz)
    counts = range(1, math.ceil(5 * ASYMPTOTIC / order))
    terms = [k * log_x - math.lgamma(order * k + 1) for k in counts]
    return float(np.logaddexp.reduce(terms)) - math.log(lipschitz)


def contraction_horizon(lipschitz: float, order: float) -> float:
    """The T up to which L·T^α/Γ(α + 1) < 1."""
    return (
        float(np.float64(math.gamma(order + 1) / lipschitz) ** (1 / order))
        if lipschitz
        else math.inf
    )
