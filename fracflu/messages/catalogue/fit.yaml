# Fitting a model to data: the data, the search, the intervals and the test for memory.

no_section:
  error: the scenario has no fit section
  remedy: It names the data, what they measure and what to estimate; see docs/fitting.md.
too_few_observations:
  error: >-
    {count:count observation} {is_one:if is}{is_one:unless are} too few to estimate {estimated}
    quantities
  remedy: Estimate fewer, or {holdout:if hold out fewer rows}{holdout:unless use more of the data}.
all_held_out:
  error: holding out {rows} rows leaves nothing of {series:short} to fit
  remedy: Hold out fewer.
empty_holdout:
  error: the last {rows} rows have no values to score
  remedy: End the data sooner, with fit.data.between.
too_few_for_noise:
  error: "{series:short} has too few values for a noise of its own"
  remedy: Leave out noise_by_series.
cases_ignored:
  warning: the fit uses the scenario's own values, not those of its cases
first_order_used:
  warning: the fit uses the first order, {order}; to estimate it, add {key} to fit.estimate

negative_count:
  error: "{series:short} is negative ({value:g}) at t = {t:g}, which no count can be"
  remedy: If that stands for no value, list it under fit.data.missing.
negative_value:
  warning: >-
    {series:short} is negative ({value:g}) at t = {t:g}; if that stands for no value, list it under
    fit.data.missing
fractional_counts:
  warning: "{series:short} has values that are not whole numbers, but {noise} noise is for counts"
cumulative_errors:
  warning: >-
    {series:short} is cumulative and its errors are not independent, so the intervals and any test
    of the order are too sure
cumulative_falls:
  warning: "{series:short} is given as cumulative, but it falls at times"
counts_before_start:
  warning: >-
    {count} of the counts in {series:short} cover time before t = 0 and are left out; an earlier
    {key} would keep them
correlated_residuals:
  warning: >-
    the residuals of {series:short} run in streaks (lag-1 correlation {correlation:.2f}): the model
    misses something in the data, so the intervals and any test of the order are too sure
overdispersed_counts:
  warning: >-
    the data scatter {ratio:.3g} times as much as Poisson counts do, so the intervals and any test
    of the order are too sure; use noise: negative_binomial
negative_incidence:
  warning: >-
    the model's incidence of {series:short} turns negative by t = {t:g}: below order 1 the
    susceptibles rebound after an outbreak, so the model says nothing about cases from there on

no_solution:
  error: >-
    the model could not be solved anywhere within the bounds: {reason}{reason:unless a series has no
    value}
  remedy: Narrow fit.estimate to values at which `fracflu simulate` works.
infinite_prediction:
  error: an observed quantity is not finite
one_start:
  warning: >-
    only one start of {starts} reached this optimum, so a better one may be as hard to find; raise
    fit.starts, or narrow the ranges
priors_ignored:
  warning: fit does not use fit.priors, which are for `fracflu forecast`
see_forecast:
  note: >-
    Beyond the data, this curve is too sure of itself. `fracflu forecast` lets the counts leave it,
    and forecasts real seasons far better.
no_forecast:
  warning: there is no forecast, as {reason}

interval_set_by_bounds:
  warning: >-
    the interval of {name} is set partly by the bounds on {bounded:list}, not by the data alone
interval_cut:
  warning: >-
    the interval of {name} may be too narrow: it ends where the model could not be solved or the fit
    changed abruptly
unlimited_dispersion:
  warning: "the {name} has no upper limit: the data scatter no more than Poisson counts may"
changes_cancel:
  warning: >-
    the data cannot identify {name}: changes in it and in {partners:list} cancel; do not quote its
    estimate
interval_spans_bounds:
  warning: >-
    the data cannot identify {name}: its interval reaches both bounds; do not quote its estimate
estimate_on_bound:
  warning: >-
    the estimate of {name} is on its {is_lower:if lower}{is_lower:unless upper} bound,
    {bound:g}{is_natural:unless ; the best fit may lie beyond it}
interval_on_bound:
  warning: >-
    the data do not limit {name} from {is_lower:if below}{is_lower:unless above}: its interval ends
    on the bound, {bound:g}
r0_set_by_bounds:
  warning: "the data do not identify R0: its interval is set by the bounds on {bounded:list}"
r0_no_end:
  warning: "the data do not identify R0: no end of its interval was found"
r0_undefined_nearby:
  warning: >-
    the data do not identify R0: it is zero or infinite, or has no value, at some values that fit
    well
r0_depends_on_time:
  reason: the model depends on t; run `fracflu equilibria --at T` on fitted.yaml

no_memory_test:
  warning: there is no test for memory, as the order stays below 1 in {compartments:list}
strays_left_out:
  warning: >-
    the test for memory leaves out {count:count count} from the end of the outbreak, which stray
    cases could explain; with them, p would be {p:.2g}
decisive_rows:
  warning: >-
    the verdict on memory rests on {count:count observation}, at t = {times:list}: left out, p would
    be {p:.2g}
memory_no_better:
  note: "These data give no support for memory: no order below 1 fits them better."
memory_not_significant:
  note: >-
    These data give no support for memory: {orders} does not fit significantly better than 1 ({p}).
memory_test_unsound:
  note: >-
    These data are fitted better by {orders} than by 1 ({p}), but the test's assumptions fail here,
    so that is not good evidence of memory.
memory_supported:
  note: >-
    Within this model, these data support memory: {orders} fits significantly better than 1 ({p}).

repeated_derivative:
  error: a derivative is listed twice
  remedy: Keep one.
same_at_order_one:
  warning: at order 1 the kinds of memory do not differ; set or estimate alpha
derivative_failed:
  warning: there is no fit, as {reason}
refused_with:
  phrase: with {derivative}, {message}
warned_with:
  phrase: "with {derivative}: {message}"
and_also:
  phrase: "{message}; and {other}"
