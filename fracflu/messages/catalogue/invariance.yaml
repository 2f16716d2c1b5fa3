# Positivity, bounds and well-posedness.

can_go_negative:
  warning: >-
    {name} can become negative: {where}. Look for a wrong sign, or an outflow that does not vanish
    with {name}
point:
  phrase: >-
    when {name} is empty, its rate is {rate:.4g} {is_empty:if with all else empty too}{is_empty:unless
    at {point:list 12} and the rest empty}{has_time:if , at t = {t:.6g}}

positive:
  note: >-
    Solutions that start non-negative stay so: where a compartment is empty, no term of its rate is
    negative at these parameter values{varies:if  and at any time}, once like terms are collected.
violated:
  note: >-
    Positivity is violated: {where}.{is_far:if  That state is larger than the initial population, and
    the run may never come near it.} No bound is claimed, as bounds rest on positivity.
not_proved:
  note: >-
    Positivity is left open: no violation was found, but the rate of {names:list} could not be shown
    to be non-negative where that compartment is empty. No bound is claimed.
delayed_loss:
  note: >-
    Positivity is left open: a delayed term can drain {names:list} even when nobody is left there, so
    whether solutions stay non-negative depends on their past. No bound is claimed.
not_covered:
  note: >-
    No rate is negative where its compartment is empty{reads_past:if , if the past equals the present}.
    With {what}, that is not taken as a proof of positivity, and no bound or constant is claimed.
pulses_move_shares:
  note: >-
    The pulses only move shares of compartments. So they keep solutions non-negative, and add to no
    total that is bounded here.
starts_negative:
  note: This run starts below zero, so no bound is claimed for it.
conserved:
  note: "The rates of {total} add up to zero, so it stays at {start:.7g}."
never_grows:
  note: >-
    {needs_others:if While the totals above stay within their bounds, the}{needs_others:unless The} rate
    of {total} is never positive, so it stays at or below its start, {start:.7g}.
bounded:
  note: >-
    {needs_others:if While the totals above stay at or below their bounds, or their starts if those are
    higher, the}{needs_others:unless The} rate of {total} is at most {inflow} less {decay} times its
    value. So {needs_others:if among such states, }the region {total} <= {is_number:unless {formula} =
    }{value:.7g} is invariant, and attracts.{starts_above:if  This run starts above it, at {start:.7g},
    and never exceeds that start.}
further_bounds:
  note: The JSON has {count:count further bound}.
no_bound:
  note: No bound was found for {names:list}.{has_none:if  If the population should have one, look for a wrong sign.}
unique:
  note: >-
    {is_global:if For all non-negative states}{is_global:unless Within these bounds} the rates have
    the Lipschitz constant {constant:.4g} in the maximum norm, by
    interval arithmetic on their Jacobian. So there is exactly one solution, and it exists for all
    time.
no_lipschitz:
  note: "Uniqueness and Ulam–Hyers stability are left open, as {message}."
too_large:
  reason: no Lipschitz constant is sought beyond {most} compartments
rate_jumps:
  reason: a rate jumps with the state
steep_rate:
  reason: no bound was found on the slope of the rate of {name} by {by}
constants:
  note: >-
    Let a function keep to those bounds, have the same start, and miss the equations by at most {error} up to
    {end} = {horizon:.7g}. It then lies within {bound} of the solution, where {constant} is the Lipschitz
    constant; the factor after {error} is the Ulam–Hyers constant. Papers often ask for {contraction}.
    That holds only up to the time in the table, and existence does not need it.
