# The solvers: what they cannot solve, how they fail, and when their results are in doubt.

memory_unsupported:
  error: "{method} does not support {memory}"
order_one_only:
  error: "{method} solves order 1 only"
one_order_only:
  error: "{method} needs one order for all compartments"
needs_flows:
  error: "{method} needs a model given as flows"
caputo_only:
  error: "{method} solves Caputo's derivative only, with no delay or fractal dimension"
  remedy: Use the adaptive method.

out_of_steps:
  error: the solver stalled at t = {t:.8g} after {steps:,} steps
  remedy: >-
    A rate may switch back and forth or oscillate very fast. If the model is as intended, raise
    solver.max_steps or solver.rtol, or shorten time.end.
chatters:
  error: >-
    {switch:short 200} chatters at t = {t:.6g}: each time it switches, the rates drive it back
  remedy: >-
    Put a smooth form in its place, such as {smooth_form}. Then narrow the width, the last number
    in it, until the results stop changing.
unstable:
  error: "{method} went unstable by t = {t:.6g}"
  remedy: Lower solver.step, or use the adaptive method, which needs no step.
rk45_stalled:
  error: rk45 stalled at t = {t:.8g}
  remedy: Try the adaptive method.
blows_up:
  error: the solution blows up at t = {t:.8g}, where {name} reaches {value:.3g}
  remedy: Check the signs and sizes of the rates, or end the run before that time.
order_too_low:
  error: >-
    the solver stalled at t = 0: at order {order:g} the solution changes sooner than the shortest
    step that a double can hold
  remedy: Use a higher order.
rate_not_finite:
  error: the solver stalled at t = {t:.8g}, where a rate is not finite
  remedy: Look for a division by zero, or a root or logarithm of a negative number, there.
singular:
  error: the solver stalled at t = {t:.8g}, where the solution is singular
  remedy: Look for a division by zero, or a root or logarithm of a negative number, there.
folds:
  error: >-
    the equation has no solution to follow {t:if beyond t = {t:.6g}}{t:unless from t = 0}: it
    folds, as a rate of growth reaches B/(1 - alpha) = {rate:.4g}
  remedy: >-
    Use an order nearer 1, a shorter unit of time, or Caputo's
    derivative.{infinite_weight:if  The fractal weight is infinite at t = 0, which makes this
    likelier.}

tiny_initial_value:
  warning: >-
    an initial value of {value:.3g} is too small for a double to hold all its digits, so its
    growth is not reliable; rescale that compartment
start_unresolved:
  warning: >-
    at order {order:g} the solution changes sooner than any step can resolve, so a peak in those
    first instants would be missed
fell_to_tolerance:
  warning: >-
    {names:list} fell to the absolute tolerance ({atol:g}) at t = {t:.6g} and can grow again, so
    whether and when it returns is not reliable; lower solver.atol if you can
faint_rise:
  warning: >-
    {names:list} rose from 0 by too little to follow and can grow, so the result is not reliable;
    give it an initial value above 0
early_fractal_peak:
  warning: >-
    the peak of {names:list} is not reliable: it comes in the first instants, where the fractal
    weight has no bound and is held at t = {t:g}
edges_too_close:
  warning: >-
    at t = {t:.6g}, an edge of {switch:short} is so close to another that rounding changes the
    distance between them; if they form a window, its effect is not reliable, so widen it
switch_unsure:
  warning: >-
    the argument of {switch:short} stays too near its edge, or has no value, so a brief switch may
    have been missed
unchecked:
  warning: the result of {method} could not be checked, as the adaptive solver stalled
inaccurate:
  warning: >-
    {method} is off by {error:.0%} of the peak of {name}, and its error first passes {limit:.0%}
    at t = {t:.4g}; lower solver.{setting}, or use the adaptive method

compiling:
  note: Compiling the solver for this installation. Later runs start at once.
cache_damaged:
  note: The compiled solver in {folder} is damaged.
cache_unwritable:
  note: >-
    The compiled solver cannot be kept ({folder}: {reason}), so every run compiles it. Set
    NUMBA_CACHE_DIR to a folder that can be written.
no_cache_folder:
  note: >-
    The compiled solver cannot be kept (Numba found no folder for it), so every run compiles it.
    Set NUMBA_CACHE_DIR to a folder that can be written.
