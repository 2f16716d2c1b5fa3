# The report: why a part of it is absent, and what its reader should know.

depends_on_t:
  reason: >-
    the model depends on t, so it has no equilibria and no R0 of the usual kind. Add --at T to
    analyse it with its parameters held at their values at time T
internal_error:
  reason: "fracflu itself failed ({kind}: {error}). Please report this"
not_at_estimates:
  warning: >-
    every section but the fit uses the scenario's values, which are not the estimates; for the
    results at those, run fracflu fit, and then fracflu report on the fitted.yaml that it writes
