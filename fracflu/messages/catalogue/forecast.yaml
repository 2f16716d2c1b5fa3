# The forecast command: its section, its data, and what it says of its results.

no_section:
  error: the scenario has no forecast section
  remedy: "Add forecast: {{ahead: 4}}, beside a fit section that names the data."
no_fit:
  error: a forecast needs a fit section, which names the data and what to estimate
prior_without_estimate:
  error: "{name} has a prior, but is not estimated"
  remedy: Give its bounds under fit.estimate.
median_beyond_bounds:
  error: the median lies outside the bounds of the estimate, {low:g} to {high:g}
lookup_without_each:
  error: a lookup is joined on the column that each names, but there is no each
looked_up_and_estimated:
  error: "{name} is both looked up and estimated"
looked_up_twice:
  error: "'{label:short}' has two rows with different values"
not_looked_up:
  error: the lookup file has no row of that spelling, or no value of {names:list} in it
no_labels:
  error: no row has a value in {columns:list}
no_date_in_range:
  error: no date of as_of has recent rows within this range
as_of_unlike_times:
  error: >-
    {is_date:if as_of has dates, but the times of the data are numbers}{is_date:unless as_of has
    numbers, but the times of the data are dates}
too_few_rows:
  error: the data have {rows:count row} with a value, and a forecast needs {least}
too_many_rows:
  error: a forecast takes at most {most:,} values
  remedy: Choose the present season with fit.data.between.

stale:
  reason: its data end more than {most} periods before the forecast starts, or on other days
no_such_location:
  reason: truth has no rows for it
failed:
  phrase: "no forecast for {which:list 6}: {several:if for the first, }{message}"
at_locations:
  phrase: "{locations:list 6}: {message}"
not_scored:
  phrase: "not scored, as {message}"
nothing_scored:
  warning: truth has no count for any period that is forecast, so there are no scores
only_zeros:
  warning: the counts are all zero, so the forecast says only that they should stay low
negative_counts:
  warning: some counts are negative, or a running total falls; those rows are left out
several_seasons:
  warning: >-
    the data span more than a year, and the model's curve does not follow them, so the forecast may
    point the wrong way; choose the present season with fit.data.between
curve_lost:
  warning: >-
    the last count is more than {factor:g} times {is_above:if above}{is_above:unless below} the
    model's curve, towards which the forecast drifts, so it may be far too {is_above:if
    low}{is_above:unless high}; check the population, the bounds and the priors
far_from_prior:
  warning: >-
    the data put {names:list} far outside what fit.priors expects; check that the priors and the
    population are those of this place and this series
holidays_need_dates:
  warning: holidays has no effect, as it needs daily or weekly data with dates
fit_keys_ignored:
  warning: forecast does not use {keys:list}, which only `fracflu fit` reads

drift_shared:
  note: "The locations share a part of their drift from the curves; share: false keeps them apart."
holidays:
  note: >-
    The counts are taken to be about a fifth higher around the new year, as in recent admissions in the United
    States; holidays: false turns that off.
bounds_for_priors:
  note: >-
    The bounds of {names:list} stand in for priors, as two standard deviations either way. Estimates from
    earlier seasons can be given under fit.priors.
departure:
  note: >-
    The data stray from the model's curve by a factor of {typical:.3g} in a typical row{several:if , at
    the median of the forecasts}.{is_one:if  The last count is {latest:.3g} times the curve, with 1 added
    to each.}
    What the noise of counting does not explain of that distance is carried into the forecast, where
    it may grow before it fades. So a forecast can be good where the model is poor.
curve_estimates:
  note: >-
    The curve is the most probable one given the data and the priors, at {estimates:list 8}.{is_rising:if  Until
    the counts slow down, the priors decide when it turns.} A fit uses no priors, and may give another curve.
split_file:
  reason: the file holds many locations or dates, which only the forecast tells apart
