# The report: why a part of it is absent, and what its reader should know.

depends_on_t:
  reason: >-
    the model depends on t, so it has no equilibria and no R0 of the usual kind. Add --at T to
    analyse it with its parameters held at their values at time T
internal_error:
  reason: "fracflu itself failed ({kind}: {error}). Please report this"
not_at_estimates:
  warning: >-
    every section but the fit{has_forecast:if  and the forecast} uses the scenario's values, which are
    not the estimates; for the results at those, run fracflu fit, and then fracflu report on the fitted.yaml that it writes
not_at_forecast_estimates:
  warning: >-
    every section but the forecast uses the scenario's values, which are not those of any location or
    date; forecast.json has the estimates of each

in_run:
  phrase: "{case:if Case {case:short}, }{case:unless At }{name} = {order:short}: {message}"
grows_below_threshold:
  note: >-
    R0 is {r0:side}, yet the infected rise to {factor:,.1f} times their initial number, at
    t = {t:.4g}. {reason}
lingers_below_threshold:
  note: >-
    R0 is {r0:side}, yet in the last quarter of the run the infected still reach {share:.0%} of their
    peak. {reason}
falls_above_threshold:
  note: R0 is {r0:side}, yet there is no outbreak. {reason}
rates_vary:
  reason: >-
    This R0 is for the parameters held at t = {t:g}. In the run they vary, so it is not the run's
    threshold.
starts_elsewhere:
  reason: >-
    R0 is taken where the population would settle without the disease. The run starts elsewhere,
    with a reproduction number of {initial:side}.
starts_off_cycle:
  reason: >-
    R0 is taken on the cycle that the population settles on without the disease, after some seasons.
    The run starts elsewhere.
has_interventions:
  reason: R0 leaves out the interventions, which the run has.
endemic_below_threshold:
  reason: >-
    The model has an endemic equilibrium although R0 < 1, so the disease can persist once enough are
    infected.
slow_decay:
  reason: Below order 1 they fall only like a power of t, so the decline is slow.
few_infected:
  reason: >-
    R0 compares whole generations of a few cases in the disease-free population. It does not bound
    the number infected at one time, nor their growth far from that state{is_periodic:if  or within
    one season}.
