# The reasons for each verdict, scans for bifurcations, and the Lyapunov function.

not_differentiable:
  reason: the rates have no finite derivative here
rate_not_smooth:
  reason: the rate of {names:list} jumps or has a corner here
eigenvalues_unconfirmed:
  reason: the eigenvalues that were found are not those of the full Jacobian

lags_unconfirmed:
  reason: a difference quotient refutes the delayed linear terms
memory_idle:
  phrase: "{message}, and no lag or wait acts here"
zero_eigenvalue:
  reason: an eigenvalue is zero, so the linear terms do not decide
total_drifts:
  reason: >-
    there is a root at zero, and with these orders a small disturbance makes the conserved total
    drift like a power of t
mixed_beyond_fold:
  reason: >-
    {matrix} has a real eigenvalue of 1 or more, beyond the fold, where the derivative's equation
    has no solution to follow
beyond_fold:
  reason: >-
    a real eigenvalue is at least {inverse} = {limit:.7g}, beyond the fold, where the derivative's
    equation has no solution to follow
angle:
  phrase: "{a:if {x} has {shifted}}{a:unless has |arg|}"
edge:
  phrase: "{bound}{a:if , with {name} = {a:.7g}}"
angle_below_edge:
  reason: an eigenvalue {angle} < {edge}
angle_on_edge:
  reason: an eigenvalue {angle} = {edge}
angles_above_edge:
  reason: every eigenvalue {angle} > {edge}
equation:
  phrase: the characteristic equation
no_unstable_root:
  reason: "{equation} has no root with {real} >= 0"
unstable_roots:
  reason: "{equation} has {count:count root} with {real} > 0"
at_least_roots:
  reason: "{equation} has at least {count:count root} with {real} > 0"
root_on_axis:
  reason: >-
    {equation} has a root on the imaginary axis{has_memory:if , or roots that cannot be counted}
endless_stay:
  reason: a stay of infinite mean puts a root at zero, so the linear terms do not decide
roots_move:
  reason: >-
    with {has_delays:if delays}{has_delays:unless mixed orders} and a fractal dimension, the roots
    move as the weight fades
at_late_times:
  phrase: "{message} at late times"
after_onset:
  phrase: "{message}, which tells only after about t = {onset}"
decides_late:
  phrase: "{message}, which decides at late times"

zeros_taken_out:
  note: "Eigenvalues at zero that are taken out, one for each conserved total: {count}."
roots_decide:
  note: >-
    With {memory}, the eigenvalues are those of the Jacobian at rest, and do not decide stability.
    The roots of the characteristic equation do.
varies_with_order:
  note: >-
    The model's values depend on the order, so the eigenvalues give no critical order. A scan of the
    order finds it: --scan {key}=0.3:1.
late_verdicts:
  note: >-
    With a fractal dimension below 1 the equation depends on t, and a verdict describes late times,
    when its weight on the rates has faded.
instant_term:
  note: The verdicts are for {derivative}, where {definition}.

bad_scan:
  error: expected NAME=FROM:TO
  remedy: "For example: beta=50:200 or beta=1:100:201:log"
too_many_points:
  error: a scan has at most {most:,} points
  remedy: Use fewer.
branch_ends:
  warning: >-
    a branch ends at {factor} = {places:list} with no fold or crossing; it may run off to infinity
    there, or the search may have lost it
late_scan:
  warning: >-
    with a fractal dimension below 1 the equation depends on t, and a verdict describes late times,
    when its weight on the rates has faded
in_scan:
  phrase: in the scan, {message}

no_lyapunov:
  phrase: No Lyapunov function is given, as {message}.
no_positive_r0:
  reason: there is no R0 above zero
memory_not_covered:
  reason: the theorem does not cover {memory}
mixed_orders:
  reason: the theorem needs one order for all compartments
weights_unconfirmed:
  reason: its weights do not pass their check
none_negative:
  phrase: no compartment is negative
and_bound:
  phrase: "{message}, {total} <= {bound:.7g}"
region:
  note: The region examined is that where {bounds}.
condition_shown:
  note: At these parameter values, {g} >= 0 is shown symbolically for the whole region.
condition_violated:
  note: "The condition {g} >= 0 is violated: for {name} it is {value:.3g} at {point:list}."
no_violation_found:
  note: No violation of {g} >= 0 was found at {points:,} points of the region; that is not a proof.
r0_not_below_one:
  note: As R0 is not below 1, {q} does not show the disease to die out.
starts_outside:
  note: The initial values lie outside the region.
grows_at_bound:
  phrase: "{total} grows at its bound"
falls_below_zero:
  phrase: "{name} can fall below zero"
disease_persists:
  note: >-
    {way_out:if Solutions can leave the region, as {way_out}. }{q} does not show
    the disease to die out, although R0 < 1: there is an endemic equilibrium, so the disease-free
    point is not globally stable.
leaves_region:
  note: >-
    But solutions can leave the region, as {way_out}. So {q} does not show the
    disease to die out, although R0 < 1.
extinction_not_shown:
  note: So {q} does not show the disease to die out, although R0 < 1.
dies_out:
  note: >-
    Where {g} >= 0, the Caputo derivative of {q} is not positive, because R0 < 1. Then {q} never
    exceeds its first value, although below order 1 it may rise for a time.{left_out:if  {q} has no
    term in {left_out:list}; there, decay follows by comparison with the linear system that has
    {g} = 0.} So{assumption:if , with {assumption},} the disease then dies out along every solution
    that stays in the region. {is_kept:if All that start there do, by positivity and the bounds on the
    totals.}{is_kept:unless That solutions do stay there is not proved, but no way out was found at a
    sample of points on its boundary.}
