# Faults and warnings that are found once a scenario is joined to its model.

at_start:
  phrase: "{message} at t = 0"

negative_start:
  error: "{start:g} is negative"
  remedy: Time starts at 0.
end_not_after_start:
  error: the end, {end:g}, is not after the start, {start:g}
  remedy: Give the first time at which it no longer holds, not a duration.
negative_value:
  error: "{name} is {value:g}{has_time:if  at t = {t:.4g}}, and this model takes no negative values"
  remedy: Give zero or more.

lag_of:
  phrase: the lag of {name}
derivative_option:
  phrase: derivative.{key}
leaving_rate:
  phrase: a rate at which people leave a compartment with a waiting time
memory_varies_in_time:
  error: "{what} depends on t, which is not supported"
  remedy: Make it constant.
intervention_changes_memory:
  error: an intervention on {name} would change {what}, which is not supported
  remedy: Compare cases with different values instead.
fractal_with_waiting:
  error: waiting times take no fractal dimension
  remedy: Do not vary it.
discontinuous_start:
  error: >-
    the order {order:g} and the fractal dimension {dimension:g} add up to no more than 1, so the
    solution is not continuous at t = 0
  remedy: Raise either.
fractal_without_jump:
  error: "jump: false is not supported with a fractal weight, which is infinite at t = 0"
  remedy: Leave out jump.
delays_with_jump:
  error: delays are not supported with {title}, as each jump would recur at every lag
  remedy: Use caputo or waiting_time.
negative_leaving_rate:
  error: a rate of leaving a compartment with a waiting time is negative
  remedy: Give zero or more.
negative_lag:
  error: the lag of {name} is {lag:g}, so it would read the future
  remedy: A lag is zero or more.

mixed_orders_with_waiting:
  error: an order for each compartment is not supported with waiting times
  remedy: Give one order, which is that of every wait.
switch_with_instant_term:
  error: >-
    a rate that jumps with the state, as {expression} does, is not supported with {title}: the state
    would jump back across the switch
  remedy: Write the switch in a smooth form, with tanh.
alpha_with_mixed_orders:
  error: an expression uses alpha, which has no single value where the orders are mixed
  remedy: >-
    Write alpha_{compartment} for the order of {compartment}'s equation, or give all compartments
    one order.
reads_waiting_flow:
  error: >-
    a flow with a waiting time is not supported here: its rate is no function of the state, and is
    infinite at t = 0
  remedy: >-
    Count it in a compartment of its own, by a flow with no from whose rate is its name. A fit can
    observe it as incidence.

infections_not_flows:
  error: with mixed orders, what is counted must be a flow or a sum of flows
  remedy: Name the flows.
bounds_not_increasing:
  error: the lower bound, {low:g}, is not below the upper bound, {high:g}
  remedy: >-
    {swapped:if Write [{high:g}, {low:g}].}{swapped:unless To hold it fixed, leave it out of
    controls.}
control_not_parameter:
  error: "'{name}' is not a parameter, so it cannot be a control"
  remedy: >-
    {similar:if Did you mean '{similar:short 100}'? }Declare a control under parameters, with the
    value that it has when it is not in use.
unused_control:
  error: no rate depends on {name}
  remedy: Put it into a rate, as in (1 - {name})*beta*S*I.
varying_bound:
  error: a bound that depends on t or on a control is not supported
  remedy: Keep the bounds constant, and multiply the control by a factor that varies.
reads_control:
  error: this reads {name}, which varies with a control
  remedy: A control may act in the rates and the running cost.
intervention_on_control:
  error: an intervention on the control {parameter} is not supported
  remedy: >-
    To make it unavailable for a time, write {parameter}*available in the rates, and change the
    parameter available.
control_with_switch:
  error: >-
    control does not support {expression}: a jump that moves with the state or a control leaves the
    cost with no gradient
  remedy: Write it in a smooth form, with tanh.
control_with_delays:
  error: control does not support delays
  remedy: docs/control.md lists the kinds of memory that it takes.
control_with_waiting:
  error: control does not support waiting times
  remedy: docs/control.md lists the kinds of memory that it takes.
control_with_fractal:
  error: control does not support {title}
  remedy: docs/control.md lists the kinds of memory that it takes.
control_without_jump:
  error: >-
    control does not support {title} with jump: false, where the control at t = 0 moves every state
  remedy: docs/control.md lists the kinds of memory that it takes.
final_cost_with_instant_term:
  error: >-
    control does not support a final cost with {title}, where the last instant alone would decide it
  remedy: docs/control.md lists the kinds of memory that it takes.

count_mixes_orders:
  error: with mixed orders, what is counted must be flows whose sources share an order
  remedy: Name one flow.
counts_compartment:
  error: "{kind} counts a flow, and this is a compartment"
  remedy: >-
    Name a flow ({flows:list}{flows:unless or its rate}), or for the number in a compartment, give
    just its name.

output_reads_itself:
  error: "unknown name '{name}': an output cannot be made from itself"
  remedy: Write it out in compartments, flows, definitions, parameters and t.
output_reads_output:
  error: "{used} is an output, and one output cannot be used in another"
  remedy: Write it out in compartments, flows, definitions, parameters and t.
output_is_compartment:
  error: "{name} is a compartment, and has its column already"
  remedy: Rename it.
output_name_reserved:
  error: an output called {name} would clash with a column of the results
  remedy: Rename it.
peak_columns_clash:
  error: "{timed} and time_{timed} would both have a column peak_time_{timed}"
  remedy: Rename this output.
output_name_taken:
  error: "{name} is already the name of a {kind}"
  remedy: "Rename the output, or to report that {kind}, write {name}: {name}."

parameter_is_compartment:
  error: "{name} is a compartment"
  remedy: Give its value under initial.
parameter_is_defined:
  error: the model already defines {name} as {definition}
  remedy: Give your parameter another name, such as {name}0.
where_order_goes:
  phrase: The order goes under the top-level key alpha.
where_fractal_goes:
  phrase: "For a fractal dimension, add derivative: {{kind: caputo, fractal: 0.9}}."
unknown_parameter:
  error: the model has no parameter '{name}', and nothing uses it
no_initial_value:
  error: "{name} has no initial value"
  remedy: "Add it under initial, as {name}: 0 if the compartment starts empty."
no_parameter_value:
  error: "{parameter} has no value{in_case:if  in the case {name}}"
  remedy: Give it one under parameters.
waiting_without_flows:
  error: waiting times are not supported in a model of equations
  remedy: Give the model as flows, and name those that have one.
history_without_delay:
  error: the model has no delay, so nothing reads a history
  remedy: The memory starts at t = 0. A delay is written {name}(t - tau).
gamma_of_compartment:
  error: the gamma function cannot be applied to a compartment
  remedy: For a product write gamma*(...), and declare gamma as a parameter.

undeclared_alpha:
  warning: "{name} is not declared, so it is taken as the order; if it is a rate, give its value"
undeclared_pi:
  warning: pi is not declared, so it is taken as 3.14159…; if it is a rate, give its value
undeclared_own_order:
  warning: >-
    alpha_{name} is not declared, so it is taken as the order of {name}; if it is a rate, give its
    value
declared_pi:
  warning: >-
    {name} is declared as a {kind}, so in {term:short} it is not 3.14159…; for the constant, write
    acos(-1), or rename the {kind}
declared_e:
  warning: >-
    {name} is declared as a {kind}, so in {term:short} it is not 2.71828…; for the exponential
    function, write exp(...)
declared_t:
  warning: >-
    {name} is declared as a {kind}, so in {term:short} it is not time; to use time, rename the
    {kind}
order_among_parameters:
  warning: >-
    the parameter {name} = {value:g} {is_used:if is only an exponent}{is_used:unless has no effect},
    and does not set the order, which is {order}. The order goes under the top-level key
    alpha{is_used:if ; for the rates to follow it, {is_built_in:if remove this
    parameter}{is_built_in:unless write {name}: order}}
alpha_in_two_places:
  warning: >-
    {name} is declared as a {kind}, so in {term:short} it is not the order; for the order, write
    {order}
order_or_parameter:
  warning: >-
    {text} is taken as the order here, and not as the model's parameter {name}; write
    parameters.{name} for the parameter{plain:if , or {plain} for the order}

too_many_steps:
  error: steps of {step:g} cannot reach the end within the limit of {limit:,} steps
  remedy: Raise it{adaptive:if , or max_steps}.
suspect_initial_values:
  phrase: "{remedy} The initial values or parameters may be the cause."
alpha_is_parameter:
  warning: alpha is declared as a parameter, so in expressions it does not mean the order
t_is_parameter:
  warning: t is declared as a parameter, so in expressions it does not mean time
estimate_is_not_order:
  warning: >-
    {name} is estimated as an ordinary parameter, and changes no derivative; for the order of
    {compartment}, estimate alpha.{compartment}
undeclared_e:
  warning: e is not declared, so it is taken as 2.71828…; if it is a parameter, give its value
starts_negative:
  warning: the initial value is negative for {names:list 4}; check initial and the parameters in it
unused_parameter:
  warning: "the parameter {name} has no effect: no expression uses it"
assumed_new_infections:
  warning: >-
    these terms are taken as the new infections: {terms}. To choose others, give new_infections in a
    model file
initial_value_not_followed:
  warning: >-
    other values are worked out from {value}, not from {name}; to change them too, set
    parameters.{value}
population_not_conserved:
  warning: >-
    with the mixed orders {label} the model does not conserve its population: these flows join
    compartments of different order: {crossing:list}
late_intervention:
  warning: an intervention starts at t = {start:g}, but the run ends at {end:g}
idle_intervention:
  warning: an intervention changes {parameter}, which no rate depends on

contour_needs_ranges:
  error: a contour needs two values or more of each
  remedy: Give ranges.
study_too_large:
  error: "{count:,} {what} are more than the limit of {limit:,}"
  remedy: Use fewer.

unknown_factor:
  error: "'{text:short}' is not a parameter, a compartment or alpha"
unused_factor:
  error: no expression uses {name}
  remedy: Varying it would change nothing.
varied_twice:
  error: "{label} is varied twice"
  remedy: Keep one of the two.
varies_one_order:
  warning: >-
    where a flow joins compartments of different order, the model does not conserve its population
factor_replaces_function:
  warning: >-
    {label} depends on t, but is replaced here by a constant; to keep its course in time, name a
    parameter inside its expression instead
factor_replaces_cases:
  warning: the cases differ in {label}, but a study that varies it gives them all the same values

sbml_for_scenario:
  error: an SBML file is a model, not a scenario
  remedy: "For a scenario that uses it, run: fracflu init {path} > {stem}.yaml"
init_built_in:
  phrase: "For a scenario of that model, run: fracflu init {path} > {path}.yaml"
empty_file:
  error: the file is empty
  remedy: "A scenario starts like 'model: sirc'; `fracflu init sirc` prints one."
not_keys:
  error: expected keys, not {given}
  remedy: "A scenario starts like 'model: sirc'; `fracflu init sirc` prints one."
model_for_scenario:
  error: this is a model, not a scenario
  remedy: Name it in a scenario's model key; `fracflu init FILE` prints such a scenario.
misplaced_value:
  error: unknown key '{name}'
  remedy: A parameter goes under parameters.{name}, a compartment under initial.{name}. {choices}
beyond_calendar:
  error: "{end:g} {unit} after time.start is beyond the year 9999"
  remedy: End earlier, or leave out time.start.
no_order:
  error: "{name} has no order"
  remedy: Give one for every compartment.
repeated_order:
  error: the order {label} is listed twice
  remedy: Keep one of the two.
no_end:
  error: the run has no end
  remedy: "Add, for example, time: {{end: 100}}."
too_many_runs:
  error: "{runs:,} runs are more than the limit of {limit:,}"
  remedy: Use fewer cases or orders, or a sweep.
output_too_large:
  error: >-
    {rows:,} rows of {columns} columns pass the limit of {most_rows:,} rows or of {most_values:,}
    values
  remedy: Lower time.points; it does not affect the accuracy.

not_a_model:
  error: expected a model's name, a path or a model, not {given}
unknown_model:
  error: unknown model '{reference:short}'
  remedy: "{choices} A model file's path ends in .yaml or .xml."

able_methods:
  phrase: "These methods can solve it: {able:list}."
varying_budget:
  error: the right side of the budget {text:short} is not constant
  remedy: Write what is spent on the left, and the total that is allowed on the right.
