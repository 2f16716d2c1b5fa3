# Doubts about a trajectory, its accuracy and its outputs.

goes_negative:
  warning: >-
    {name} goes negative, to about {lowest:.3g}, which no population can{pulsed:if ; below order 1
    a pulse can cause this, as it takes people away while the memory of their inflow goes on fading}
rebound:
  note: >-
    No flow leaves {names:list}, yet below order 1 the count there falls, as old infections fade from
    the memory. So a final value is no final size, and may rank cases otherwise than the peaks do.
still_rising:
  note: >-
    The infected are still rising at the end{runs:if  ({runs:list 3})}, so the peaks and final values
    are not those of the whole outbreak. Raise time.end to see it.
state_jumps:
  warning: >-
    the state jumps at t = 0 under this derivative: {changes:list 4};
    {fractal:if its size has no meaning, as the fractal weight is infinite
    there}{fractal:unless jump: false gives a continuous start}
jump_of:
  phrase: "{name} from {before:.6g} to {after:.6g}"

accuracy_unknown:
  warning: >-
    the accuracy is unknown, as a tighter solve to check it failed:
    {cause}{out_of_steps:if ; raise solver.max_steps or solver.rtol}
error_size:
  phrase: >-
    the error reaches about {noticeable:if {error:.0%}}{noticeable:unless {error:.1e}} of the peak
    of {name}
step_too_long:
  warning: "{size}, and the curve cannot be trusted from t = {t:.4g}; lower solver.step"
error_above_tolerance:
  warning: >-
    {size}, although rtol is {rtol:g}: from t = {t:.4g} the curve cannot be trusted to that
    tolerance{shows:if , and from t = {shows_from:.4g} not even to {limit:.0%}}. The model may
    magnify small differences, as under chaos; {can_tighten:if lower
    solver.rtol{loose_atol:if  and solver.atol} to follow it for longer, or }end the run sooner

peak_search_failed:
  warning: "the outputs have no peaks: in the search for them, {cause}"
output_never_finite:
  warning: >-
    the output {name} never has a finite value; look for a division by zero, or a root or
    logarithm of zero or less
output_infinite:
  warning: >-
    the output {name} is infinite at t = {t:.6g}, so it has no peak; look for a division by zero,
    or a root or logarithm of zero or less
output_peak_hidden:
  warning: >-
    at this order the output {name} turns sooner after t = {t:.6g} than a double can tell, so its
    true peak may be higher
output_has_gaps:
  warning: >-
    the output {name} has no finite value at t = {t:.6g}; such times are left empty, and its peak
    is that of the others; look for a division by zero, or a root or logarithm of zero or less
outputs_unchecked:
  warning: "the outputs could not be checked with the adaptive solver: {cause}"
output_inaccurate:
  warning: >-
    {method} is off by {error:.0%} in the peak or the final value of the output {name}; lower
    solver.{setting}, or use the adaptive method
