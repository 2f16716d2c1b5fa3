# Strata: declaring them, arrays in expressions and flows, files of values, and very large models.

none_declared:
  error: this goes by strata, but the model has none
  remedy: "Declare them in the model, as in strata: {{age: [child, adult]}}."
operation_without_strata:
  error: "{name} works on arrays, and needs a model with strata"
  remedy: "Declare them in the model, as in strata: {{age: [child, adult]}}, or write out the terms."
bad_level:
  error: the level '{level:short}' has no letter or digit by which to name its elements
level_count:
  error: a stratum needs from 1 to {most:,} levels
too_many_repeats:
  error: only one stratum may be listed twice, which makes a matrix
too_many_elements:
  error: with the strata, {what} has {count:,} elements, and the limit is {most:,}
too_many_terms:
  error: with their sums written out, the expressions have more than {most:,} terms
  remedy: Use fewer levels. Outside the model, a sum is shorter if the model has it under define.
too_many_varied:
  error: with an entry for each element this has {count:,}, and the limit is {most:,}
  remedy: Name only some elements, or define the array through a few parameters.
same_name:
  error: >-
    {is_one:if two elements of {first} would both be called {name}}{is_one:unless {name} would
    name both {first} and {second}, or an element of each}
  remedy: >-
    Rename a level or one of the names. To give one element its own value, do so in the scenario's
    parameters, not the model's.
flow_named_twice:
  error: two flows would both be called {name}
  remedy: Rename a level or one of the flows.
output_named_twice:
  error: two results would both be called {name:short}
  remedy: Rename one of them.

unknown_element:
  error: "{name} is no element of {array}, which goes by {by}: a level is unknown or out of order"
no_elements:
  error: "{name} looks like an element, but {array} has no strata"
  remedy: >-
    {is_parameter:if To give it a value for each level, write {array}: {{by: {stratum}, values:
    ...}}.}{is_parameter:unless Use {array} alone, or give it that stratum.}
ambiguous_part:
  error: "{name} could be more than one part of its array"
  remedy: >-
    Give all the levels, as in {example}. Or multiply by an array that is 1 for the levels you mean
    and 0 for the others.
level_in_name:
  phrase: If that is an element of an array, write {name}.
unknown_level:
  error: "'{level:short}' is not a level of {stratum}"
stratum_as_value:
  error: "{name} is a stratum, and has no value"
  remedy: "For a number that differs by level, declare a parameter with by: {name}."
sum_lacks:
  error: "{term:short} does not go by {stratum}"
matrix_with_vector:
  error: >-
    in {term:short}, a matrix meets a value by {stratum}, which could be meant for its rows or for
    its columns
  remedy: >-
    C @ x sums over the columns. To scale a matrix, outer(x, 1) has x down the rows, and outer(1, x)
    along the columns.
not_a_matrix:
  error: "{term:short} stands before @, but is no matrix{by:if : it goes by {by}}"
  remedy: "A matrix has one stratum twice, as in by: [age, age]."
not_a_vector:
  error: "{matrix:short} @ sums over {by}, so {term:short} must go by {by}, once"
bad_outer:
  error: "{term:short} needs two values that go by the same single stratum; one may be a number"
needs_one_number:
  error: one number is needed here, but {text:short} goes by {by}
  remedy: >-
    Write sum(...) round the part to add up, or name an element. It can be left out only where
    every term is a compartment or a flow, times parameters.
array_as_factor:
  error: "{name} is an array, and only one number can be varied here"
  remedy: Name an element, such as {element}, or multiply the array by a new parameter and vary that.
two_orders:
  error: "{name} gets one order from its level and another from its compartment"
  remedy: Give the orders by level or by compartment, and name any exceptions as elements.
time_by_stratum:
  error: "{key} must be one time for all levels"
  remedy: Write an intervention for each level that has its own time.

along_without_ends:
  error: a flow along a stratum or a matrix needs both from and to
bad_along:
  error: "{name} is neither a stratum nor a matrix"
  remedy: "Name one of {strata:list}, or a parameter that has one of them twice in by."
along_lacking:
  error: the flow moves people along {stratum}, but {name} does not go by {stratum}
rate_is_matrix:
  error: the rate is a matrix, but a flow needs one number for each element of its source
  remedy: Sum over the columns with C @ x. To move people from row to column, use along.
rate_beyond_source:
  error: this goes by {by}, which the flow's source {source} lacks
  remedy: Add it up with sum(..., {stratum}), or name an element, or give {source} that stratum.
target_beyond_source:
  error: "{target} goes by {by}, which the source {source} lacks, so it is not clear where people go"
  remedy: Name the element of {target} that they enter, or give {source} that stratum.

values_or_file:
  error: an array has either values or a file
needs_file:
  error: "{key} says how to read a file, but there is none"
by_time_too:
  error: a table goes either by t or by strata
  remedy: Multiply a table of time by an array, or give each element a table of its own.
transpose_of_no_matrix:
  error: only a matrix can be transposed
  remedy: For two different strata, list them in by in the order of the values.
value_beyond_name:
  error: the value goes by {by}, but {name:short} does not
  remedy: Add it up with sum(..., {stratum}), or name an element.
element_is_array:
  error: an element needs one number, but {text:short} goes by {by}
nested_too_deep:
  error: the values are nested more deeply than by says, which is {by}
  remedy: "A matrix lists its stratum twice, as in by: [age, age]."
list_size:
  error: "the list has {found:count item}, but {stratum} has {count:count level}"
level_without_value:
  error: there is no value for {levels:list}
  remedy: "Give one, or add default: 0 for all that are left out."
needs_by:
  error: "{key} goes with by, which names a stratum"
one_column_for_levels:
  error: each level needs its own column, or its own rows
  remedy: List the columns under labels. If one column has the levels, name that under rows.

levels_of:
  phrase: "{count:count level} of {stratum}"
no_numbers:
  error: the file has no numbers
file_size:
  error: the table has {rows:count row} and {columns:count column} of values, but needs {wanted}
  remedy: Check the strata and the file. Labels are not counted.
column_size:
  error: the table has {rows:count value}, but needs one for each of the {wanted}
label_count:
  error: the table has {found:count label}, but {stratum} has {count:count level}
other_labels:
  phrase: >-
    The levels are {levels:list}. Name them as the file does{is_whole:if , or add in_order: true if
    it has them in this order}.
label_twice:
  error: the table has {labels:list} more than once
  remedy: "If another column tells the rows apart, choose among them, as in where: {{setting: home}}."
no_labels:
  error: no column has the levels of {stratum}
  remedy: A long table has a column of labels for each stratum in by, and a column of values.
several_columns:
  error: "more than one column could have the values: {columns:list}"
  remedy: Choose one with column.
no_such_column:
  error: there is no column '{column:short}' among the table's {count}
no_such_row:
  error: no row has '{value:short}' in the column {column:short}
per_cent:
  error: "{cell:short} is a percentage, which could be meant as it stands or as a share"
  remedy: Save the values as plain numbers.

divided_after:
  warning: >-
    {matrix} @ {x}/{divisor} divides after the sum, by the {divisor} of the row; write {matrix} @
    ({x}/{divisor}) for contacts with a share of each group, or ({matrix} @ {x})/{divisor} if this is
    meant
transposed:
  warning: >-
    {name} looks transposed: a row should hold the contacts of one person in that group. As it is,
    {own:.0%} of the contacts between groups have no counterpart the other way, and transposed only
    {other:.0%}. Add transpose: true to {name}

too_vast:
  error: "{what} serves up to {most} compartments, and with its strata this model has {count:,}"
  remedy: >-
    Use fewer levels. At this size, the adaptive solver runs Caputo's derivative, and equilibria gives
    R0.
vast_seasons:
  error: the rates change with time, and the periodic R0 serves up to {most} compartments
  remedy: Use --at to hold the rates at one time, or use fewer levels.
vast_unsettled:
  reason: >-
    without the disease the population does not settle at a point where all rates have a value, so
    there is no disease-free point
vast_unconfirmed:
  reason: the model's own rates, with a few infected, do not confirm the matrices F and V
vast_only_disease_free:
  note: With more than {most} compartments, only the disease-free point is sought, and no formula.
vast_no_formula:
  reason: the model has more than {most} compartments
early_shares:
  note: >-
    The share of the early cases in each group, in per cent. It is that of each generation of infections, the
    leading eigenvector of the next-generation matrix.
slow_early_shares:
  note: >-
    The groups are so weakly linked that the cases take many generations to reach their early shares. An
    outbreak may end before that, and its shares then depend on where it starts.
no_early_shares:
  note: >-
    The early cases have no fixed shares, as groups that do not infect each other have the same R0.
whole_arrays:
  note: >-
    The index of an array is for the same relative change of all its elements.{names:if  Those of
    {names:list} are too many to have indices of their own.}
too_many_constraints:
  error: these are {count:,} constraints, one for each element, and the most is {most}
  remedy: Bound a total, or name the elements that matter.
