# Faults in the text of a scenario or a model: its YAML, overrides, dates, keys and values.

time_zone:
  error: "'{text:short}' has a time zone"
  remedy: Give the local time alone.
invalid_date:
  error: "'{text:short}' is not a full, valid date"
  remedy: >-
    Write it as year-month-day, such as 2021-03-01. If it is arithmetic, put spaces round the
    operators.
ambiguous_date:
  error: "'{text:short}' could have its day or its month first"
  remedy: >-
    Write it as year-month-day, such as 2021-03-01. If it is arithmetic, put spaces round the
    operators.
start_not_date:
  error: start is the date at which t = 0, and {start:short} is not a date
  remedy: "Give one such as 2020-10-01, or none: time always starts at 0."
unit_without_dates:
  error: dates cannot be converted to the unit '{unit:short}'
  remedy: Set time.unit to hours, days, weeks, months or years.
date_as_initial_value:
  error: "'{text:short}' is a date, which cannot be the size of a compartment"
  remedy: If it is arithmetic, put spaces round the operators.
date_without_start:
  error: "'{text:short}' is a date, and dates need time.start"
  remedy: >-
    Give the date at which t = 0, as in time: {{start: 2020-10-01}}. If it is arithmetic, put spaces
    round the operators.
date_before_start:
  error: "{value} is before time.start, {start}"
  remedy: The model starts then; give a later date, or start earlier.

suspect_comma:
  phrase: "{remedy} If {text} is one number, its comma is the cause: use a point."
invalid_unicode:
  error: the text has a character that is not valid Unicode
second_document:
  error: a second document starts here
  remedy: Remove the '---'.
unknown_anchor:
  error: "*{anchor} refers to no complete anchor"
  remedy: Define &{anchor} above it.
unsupported_tag:
  error: the tag {tag:short} is not supported
  remedy: Remove it.
too_many_values:
  error: with aliases expanded, the file passes the limit of {limit:,} values
  remedy: Make it smaller.
nested_too_deep:
  error: the nesting is deeper than the limit of {limit}
  remedy: Check the brackets and the indentation.
key_not_plain:
  error: a key must be a plain name
  remedy: Check the brackets.
repeated_key:
  error: the key is repeated (first on {first})
  remedy: Keep one of the two.
merge_not_mapping:
  error: << merges mappings only
  remedy: Give it an alias of one.
comma_in_number:
  error: the comma in {number} splits the number, as commas separate keys inside {{ }}
  remedy: Write decimals with a point (0.02), and thousands with no separator.
comma_in_expression:
  error: a comma cuts the expression '{last:short}' short, as commas separate keys inside {{ }}
  remedy: "Put the expression in quotes: \"max(a, b)\"."
key_without_value:
  error: "'{value:short}' is read as a key with no value"
  remedy: "Write a colon and then a space: {meant:short}"
control_character:
  error: the text has a control character
  remedy: Save the file as plain text.
check_brackets:
  phrase: Check that commas separate the items, and that brackets and quotes are closed.
use_spaces:
  phrase: "YAML does not allow tabs for indentation: use spaces."
backslash_in_quotes:
  phrase: >-
    In double quotes a backslash starts an escape. Put a path in single quotes, and write LaTeX
    such as \gamma I as gamma*I.
quote_colon:
  phrase: Put text that contains a colon in quotes.
invalid_yaml:
  error: not valid YAML ({problem}) in '{line:short}'
  remedy: Check the indentation, and that each key has a colon and a space after it.

invalid_override:
  error: expected KEY=VALUE
  remedy: "For example: parameters.beta=120"
key_in_single_value:
  error: this is a single value, with no key '{part}'
  remedy: Set it as a whole.
no_such_item:
  error: this is a list of {length}, with no item '{part:short}'
  remedy: Items are numbered from 0.

not_bounds:
  error: expected a lower and an upper bound, not {given}
  remedy: Give both, as in [0, 0.5].
no_cost:
  error: there is no cost to minimise
  remedy: "Add, for example, cost: I + 0.2*u^2."

fractal_as_kind:
  error: "{given} is not a kind of its own"
  remedy: "Name the kernel and the dimension, as in {{kind: caputo, fractal: 0.9}}."
unsupported_derivative:
  error: the derivative {given} is not supported
  remedy: "Choose from: {kinds:list}."
unknown_derivative:
  error: unknown derivative {given}
wrong_derivative_option:
  error: "{option} is not an option of {kind}, which takes {options:list}"
  remedy: Remove it, or choose another kind.
no_waiting_flows:
  error: waiting_time needs the flows that have one
  remedy: "Name them, as in {{kind: waiting_time, flows: [recovery]}}."

not_a_section:
  error: expected keys with values, not {given}
  remedy: "Write each as key: value, with a space after the colon. {choices}"
unknown_key:
  error: unknown key '{name:short}'
missing_key:
  error: this key is required
  remedy: Add '{name}:' with its value.
not_a_mapping:
  error: expected names with values, not {given}
  remedy: "Write each as name: value, with a space after the colon."
too_few_entries:
  error: needs at least {least}
  remedy: Add an entry.
too_many_entries:
  error: has more entries than the limit of {limit:,}
  remedy: Use fewer.
value_not_allowed:
  error: "{given} is not allowed"
  remedy: It must be {wanted}.
an_empty_value:
  phrase: an empty value
a_mapping:
  phrase: a mapping
a_list:
  phrase: a list
quoted_value:
  phrase: "'{text:short}'"
not_finite:
  error: "{given} is not a finite number"
  remedy: Give a finite number.
not_a_formula:
  error: expected a number or an expression, not {given}
  remedy: >-
    {is_list:if For several values, use cases or a sweep; for one at each level of a stratum, write
    {{by: age, values: [...]}}.}{is_list:unless Give one.}
not_finite_float:
  error: "{value} is not a finite number"
  remedy: Give a finite number.
not_a_number:
  error: "{given} is not a number"
  remedy: Names cannot be used here.
not_a_count:
  error: "{given} is not a whole number of a usable size"
  remedy: Give one.
order_varies:
  error: an order that varies with t is not supported
  remedy: Give a constant order.
order_out_of_range:
  error: the order {order:.15g} is outside (0, 1]
  remedy: "{above_one:if Orders above 1 are not supported. }Give a number above 0 and at most 1."
order_too_small:
  error: the order {order:g} is below the limit of {limit:g}
  remedy: Give a higher one.
write_name_alone:
  phrase: Write just the compartment's name, {name}.
name_is_latex:
  phrase: This is LaTeX. Write a name without backslashes or braces, as beta_h.
name_has_no_spaces:
  phrase: "A name has no spaces, and a list goes in square brackets: [S, I, R]."
invalid_name:
  error: "{given} is not a valid name"
  remedy: A name has up to 100 letters, digits and _, and does not start with a digit.
key_spelt_twice:
  error: the key is repeated in another spelling
  remedy: Keep one.
letters_taken_as_one:
  warning: >-
    {spellings:list} are taken as one name, as their letters are forms of the same one; for two
    names, declare both side by side
order_given_twice:
  error: alpha and order are two names of one key
  remedy: Keep one.
listed_twice:
  error: "{given} is listed twice"
  remedy: Keep one of the two.
unknown_choice:
  error: unknown {what} {given}

not_one_value:
  error: expected one value, not {given}
  remedy: Give a name or a number.
period_not_positive:
  error: a period must be longer than zero
  remedy: Give its length, or previous.
no_time_column:
  error: this key is required
  remedy: >-
    Add 'time:' with the column of times. If the times are in the header, add 'across:' with the
    column that names the series.
time_with_across:
  error: with across, the times are in the header
  remedy: Remove time.
count_with_across:
  error: "combine: count needs a row for each case"
  remedy: Remove across.
count_with_difference:
  error: "combine: count gives no running totals"
  remedy: Remove difference.
count_with_blank:
  error: a time with no row has no cases to count
  remedy: Remove blank.
falls_without_difference:
  error: this applies only with difference
  remedy: Remove falls.
sum_into_with_months:
  error: sum_into needs a row for each day
  remedy: Remove months.
sum_into_with_period:
  error: sum_into sets the period
  remedy: Remove period.
series_needs_one_kind:
  error: a series is one of prevalence, incidence and cumulative
  remedy: Give one.
series_called_t:
  error: t is the results' column of time
  remedy: "Give the series another name, and its column as column: t."
dispersion_listed:
  error: the dispersion of the noise is estimated without being listed
  remedy: Remove it, or rename your parameter.
poisson_by_series:
  error: Poisson noise has no variance or dispersion to estimate
  remedy: "Use noise: negative_binomial."
unknown_series:
  error: there is no series '{name:short}'
cumulative_differenced:
  error: "{name:short} is observed as cumulative, and so cannot be differenced"
  remedy: "Observe it as {{incidence: FLOW}}."
no_incidence_series:
  error: this gives new cases in each period, but no series is incidence
  remedy: "Observe one as {{incidence: FLOW}}."
count_with_cumulative:
  error: counting rows gives new cases, but a series is cumulative
  remedy: "Observe it as {{incidence: FLOW}}."

unknown_name:
  error: unknown {what} '{name:short}'
start_in_model:
  error: a model has no start date
  remedy: Give time.start in the scenario.
dates_in_model:
  error: a model's times cannot be dates
  remedy: Give it under the scenario's time, with time.start.
flow_leads_nowhere:
  error: the flow leads nowhere
  remedy: Give from, to, or two different ones.
flows_or_equations:
  error: a model needs flows or equations, and not both
  remedy: Give one of them.
no_equation:
  error: "{name} has no equation"
  remedy: "Add one; for a constant, write {name}: 0."
not_infected:
  error: "{name} is not infected"
  remedy: List it under infected.
compartment_name_reserved:
  error: a compartment called {name} would clash with a column of the results
  remedy: Rename it.
declared_twice:
  error: "{name} is already declared under {section}"
  remedy: Rename one of the two.

range_of_orders:
  error: alpha takes no range
  remedy: List the orders, or put the range in a sweep.
time_points_out_of_range:
  error: "{points:,} is outside the limits of 2 to {most_rows:,} points"
  remedy: The points set the output only, not the accuracy.
at_with_grid:
  error: at cannot be combined with end or points
  remedy: Keep one or the other.
negative_time:
  error: "{t:g} is negative"
  remedy: List increasing times from 0 on.
times_not_increasing:
  error: "{t:g} does not come after {before:g}"
  remedy: List increasing times from 0 on.
end_out_of_range:
  error: the run would end at {last:g}
  remedy: End between 1e-30 and 1e30.
wrong_solver_option:
  error: "{option} is not an option of {method}, which takes {options:list}"
  remedy: "Remove it, or choose a method that has it: {owners:list}."
no_step:
  error: "{method} needs a step"
  remedy: "Add one, as in step: 0.01."
empty_intervention:
  error: the intervention changes nothing
  remedy: "Add scale: {{beta: 0.6}} or set."
set_and_scaled:
  error: "{name} is both set and scaled"
  remedy: Keep one of the two.

axis_points_out_of_range:
  error: "{points:,} is outside the limits of 2 to {limit:,} points"
  remedy: For one value, give just that value.
equal_ends:
  error: from and to are equal
  remedy: For one value, give just that value.
log_range_not_positive:
  error: a logarithmic range must lie above zero
  remedy: Change its ends.
empty_list:
  error: the list is empty
  remedy: Give at least one value.
empty_range:
  error: the range from {first:g} to {last:g} is empty
  remedy: Give the lower end first.
range_needs_two_ends:
  error: a range has two ends
  remedy: Write [low, high].
grid_or_sample:
  error: a sweep needs a grid or a sample, and not both
  remedy: Give one of them.
sample_too_small:
  error: a sample of {size} is too small to give any index
  remedy: Some hundreds are usually needed.
not_an_inequality:
  error: one inequality is needed, but this is {given}
  remedy: Write it as I <= 0.05 or S >= 1000, with each in its own item of the list.
