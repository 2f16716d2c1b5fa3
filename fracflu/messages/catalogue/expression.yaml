# Reading expressions, binding their names, and evaluating them.

too_long:
  error: the text passes the limit of {limit:,} characters
  remedy: If it is an expression, name parts of it under define.
empty:
  error: the expression is empty
  remedy: Give a number or a formula.
too_deep:
  error: the expression is nested deeper than the limit of {limit}
  remedy: Simplify it.
too_large:
  error: >-
    with its definitions written out, the model passes the limit of {terms:,} terms or of {levels}
    levels
  remedy: Look for definitions that each use the one before several times.

in_text:
  phrase: "{message} in '{text:short}'"
number_too_large:
  error: a number is too large for a double
  remedy: Keep it below 1e308.
argument_count:
  error: "{name} takes {fewest:if {fewest} to }{most:count argument}, not {count}"
  remedy: Commas separate arguments; decimals are written with a point.
open_bracket:
  error: a bracket is not closed
  remedy: Add the missing ')'.
unfinished:
  error: nothing follows '{before}'
  remedy: Complete the expression.
several_values:
  error: there are several values
  remedy: Put a list in square brackets.
equals_sign:
  error: "'=' is not expected"
  remedy: Give only the right side of an equation.
decimal_comma:
  error: a comma splits a number
  remedy: &decimals Write decimals with a point (0.02), and thousands with no separator.
split_number:
  error: a number is split in two
  remedy: *decimals
per_cent:
  error: "'%' has no meaning"
  remedy: Write 5% as 0.05, and a remainder as mod(a, b).
missing_operator:
  error: an operator is missing between '{before:short}' and '{after:short}'
  remedy: Write every product with *, as in beta*S*I, and leave units out.
is_latex:
  error: LaTeX cannot be read
  remedy: >-
    Write names without backslashes or braces, and every product with *. For example,
    \frac{{\beta S I}}{{N}} is beta*S*I/N, and \mu_{{h}}^{{\alpha}} is mu_h^alpha.
is_conditional:
  error: "{name:if {name}(...)}{name:unless a condition} is not supported"
  remedy: >-
    Use step(x), which is 1 for x >= 0 and otherwise 0: ifelse(t < 14, a, b) is
    a + (b - a)*step(t - 14). To change a parameter at a given time, list it under interventions.
unexpected:
  error: "'{token:short}' is not expected"
  remedy: >-
    Expressions have numbers, names, + - * / ^, round brackets and functions; for a switch, use
    step(x), min or max.

noise:
  error: noise terms such as {name} are not supported
  remedy: >-
    fracflu solves deterministic models.{is_name:if  If {name} is a parameter, give its value.}
not_a_function:
  error: "'{name:short}' is not a function"
  remedy: >-
    {meant:if Did you mean '{meant}'? }For a product write {name}*(...), and for a delay
    {name}(t - tau).
name_as_function:
  error: "'{name}' is declared as a name but used as a function"
  remedy: >-
    For a product write {name}*(...).{is_gamma:if  The gamma function is also spelt Gamma and Γ.}
not_finite:
  error: "'{name}' is not a finite number"
  remedy: Give a finite number, or if it is a name, declare it.
unknown_name:
  error: unknown name '{name:short}'
  remedy: "{hint} If it is a new parameter, give its value under parameters."
product_meant:
  phrase: Did you mean {product:short}?
state_in_parameter:
  error: "'{name}' belongs to the model's state, and only parameters may be used here"
  remedy: >-
    A quantity that follows the compartments goes under the model's define. For a fixed one, such
    as a population size, declare a parameter.
delay_in_parameter:
  error: "{term} cannot stand in a parameter"
  remedy: Write it in a flow, an equation or a define.
lag_reads_state:
  error: the lag of {term} depends on {name}, and a lag that follows the state is not supported
  remedy: A lag must be constant. Give it as a number, or as an expression of parameters.
circular:
  error: "circular definition: {cycle:short 200}"
  remedy: Give one of them a value that does not depend on the others.

division_by_zero:
  error: the expression divides by zero
  remedy: Check its denominators.
not_real:
  error: the expression has no real value
  remedy: Look for a root, power or logarithm of zero or of a negative number.
overflow:
  error: the value is too large for a double
  remedy: Keep numbers below 1e308.
divisor_always_zero:
  error: an expression divides by something that is always zero
power_too_large:
  error: a power exceeds the limit of {limit:,}
cannot_compile:
  error: the model cannot be compiled ({reason:short})
  remedy: Look for a term with no real value, or the gamma function of a compartment.
