# Optimal control: the problem, the search for its optimum, and Pontryagin's conditions.

no_section:
  error: the scenario has no control section
  remedy: "Add, for example, control: {{controls: {{u: [0, 0.5]}}, cost: I + 0.2*u^2}}."
infinite_cost:
  error: >-
    the cost is not finite at t = {t:.4g}, with {run} and {is_controlled:if the best
    control}{is_controlled:unless the scenario's own values of the controls}
  remedy: Look for a division by zero, or a root or logarithm of zero or less.
too_many_jumps:
  error: the rates jump {count:,} times, too often for a mesh
  remedy: Shorten time.end, or use a smooth schedule.
never_finite:
  error: the cost or its gradient is not finite under any control tried
  remedy: Look for a root or logarithm of a control whose range includes zero.
no_solution:
  error: the model has no solution beyond t = {t:.6g} under the control
  remedy: Narrow the controls' bounds to values at which `fracflu simulate` works.
infeasible:
  error: >-
    with {run}, no control was found that meets the constraints. The one that came nearest is
    written: {reached:list 4}
  remedy: Widen the controls' bounds, or ease a limit or a budget.
reached:
  phrase: "{text} is missed by {percent:.3g}%, with {value:.5g}{has_time:if  at t = {t:.4g}}"

solver_ignored:
  warning: control uses the adaptive solver, not {method}
not_converged:
  warning: >-
    the optimiser did not converge: the projected gradient is {gradient:.2g} after {iterations:count
    iteration}, so a better control may exist{advice}
ended_early:
  warning: >-
    the optimiser ended early: the projected gradient is {gradient:.2g} after {iterations:count
    iteration}, so a better control may exist{advice}
cost_unsettled:
  warning: >-
    the cost had not settled on a mesh of {pieces:,} pieces: it is right for this control, but the
    least cost may differ by a share of about {error:.1g}{advice}
stalling_advice:
  phrase: >-
    {has_corners:if ; min, max and abs can stall it, so state a capacity under control.limits, or try
    a smooth form such as a*b/(a + b)}{has_corners:unless {ran_out:if ; raise control.max_iterations}}
several_optima:
  warning: >-
    different starts end at different optima, with the costs {cost:.6g}, {others:list}; the lowest
    is given, and a still lower one may exist
singular_arc:
  warning: >-
    {name} lies between its bounds from t = {spans:list 4}, where the cost hardly depends on its
    shape (a singular arc); a small multiple of {name}^2 in the cost would fix that shape
time_span:
  phrase: "{start:.4g} to {end:.4g}"
falling_count:
  warning: >-
    the count of infections falls by {fall:.3g} after t = {t:.4g}, as it does where the susceptibles
    rebound below order 1, or where a flow runs backwards; so the infections averted depend on
    time.end
without_control:
  phrase: "{run}, no control: {message}"
with_strategy:
  phrase: "{run}{has_others:if , strategy {strategy:short}}: {message}"

integral_form:
  note: The integral runs from t to the end {end}, and {a} and {b} are the derivative's coefficients.
derivative_form:
  note: >-
    The derivative and the integral are those of Riemann and Liouville, from t to the end {end}. At
    order 1 the derivative is -d/dt, and the integral changes nothing.
fractal_weight:
  note: "{weight} is the fractal weight."
values_in_force:
  note: Each parameter has the value that is in force at the time.
linear_controls:
  note: >-
    {h} is linear in {names:list}: such a control is on its upper bound where the derivative of {h} is
    negative, and on its lower bound where that is positive.
of_limit:
  note: >-
    {letter} is the multiplier of the limit {text}. It is a function of time that is never negative,
    and is zero where the limit has room. It may have impulses, at which the adjoints jump.
of_budget:
  note: "{letter} is the multiplier of the budget {text}: a constant, which is its shadow price."
only_slopes:
  note: >-
    No formula is given for {names:list}: the minimiser that was derived does not give the computed
    control, which may then be only a local optimum.
conditions_withheld:
  note: The conditions are withheld, as their printed form could not be confirmed along the optimum.
shadow_price:
  note: A shadow price is the fall in the least cost for each unit by which a bound is eased.
budget_is_no_count:
  note: >-
    Below order 1, the integral of a flow is not the number of people that it moves, so {texts:list 3}
    does not count them. A limit on a compartment that collects them does.
large_model:
  note: >-
    optimising a model of {count} compartments may take many minutes, as the time grows with the cube
    of their number
