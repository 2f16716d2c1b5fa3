# R0, its formula and the equilibria, and why any of them is withheld.

bad_time:
  error: --at {at:g} is not a time of the run
  remedy: Give zero or more.
depends_on_time:
  error: the model depends on t, so it has no equilibria and no R0 of the usual kind
  remedy: >-
    Add --at T to analyse it with its parameters held at their values at time T. If its rates
    repeat, time.period gives the periodic R0.
parameters_held:
  warning: >-
    the parameters are held at their values at t = {at:g}; the model that varies in time need not
    behave like this one
interventions_left_out:
  warning: >-
    interventions{some:if  that do not repeat} are left out of R0, the equilibria and what is derived from them: the baseline
    values of the parameters are used

assuming:
  phrase: >-
    {is_held:if the parameters held at t = {t:g}{interventions:if  and }}{interventions:if no
    intervention in force{some:if  but those that repeat}}
all_assuming:
  note: These results are for the model with {assumption}.
opposite_sides:
  warning: >-
    R0 is {r0:side}, but at the initial population the reproduction number is {initial:side}
    (R_initial). R0 is taken where the population would settle without the disease, so it does not
    say whether this run starts with an outbreak

total_depends_on_history:
  reason: >-
    a total of {names:list} is conserved only if the delays are dropped, so where the model rests
    depends on its history. Give those who wait out the lag a death rate mu and a survival factor
    exp(-mu*tau); or, if they are an infected compartment that no rate reads, leave it out of
    infected
reads_change_over_lag:
  reason: >-
    the rates read {names:list} only through its change over a lag, which need not vanish when the
    other compartments are at rest; write that change as a compartment
endless_stay:
  reason: >-
    the mean stay in {names:list} is infinite (below order 1, only another exit such as death makes
    it finite)
infinite_r0:
  reason: it is infinite, since people infect others for as long as they stay, and {stay}
r0_is_infinite:
  warning: R0 is infinite, since people infect others for as long as they stay, and {stay}
r0_needs_exit:
  reason: "{stay}; add such an exit to get R0"
total_displaced:
  reason: a total that is conserved at rest is not conserved with the waiting times

r0_not_a_number:
  reason: it is not a number
no_infected:
  reason: "the model does not list its infected compartments (infected: [I])"
imported_infections:
  reason: >-
    {names:list} changes even when nobody is infected, so there is no threshold; if it is fed by an
    earlier stage of infection, list that under infected
r0_withheld:
  phrase: "R0 is withheld: {message}"
at_own_values:
  phrase: at the scenario's own values, {message}
groups_empty:
  reason: >-
    without the disease {names:list 4} would empty, and some rates have no value then, so there is no
    disease-free point; add births, or use R_initial
population_unsettled:
  reason: >-
    without the disease the population does not settle, so there is no disease-free point; if births
    and deaths differ, write the model in shares of the population
no_new_infections:
  reason: "the model does not say which terms are new infections (new_infections: {{I: ...}})"
no_population:
  reason: the only disease-free point has no population
infections_not_differentiable:
  reason: the infection rates have no finite derivative at the disease-free point
rate_not_smooth:
  reason: >-
    the rate of {names:list} jumps or has a corner at the disease-free point, so its linear terms do
    not say whether the disease can invade
negative_infections:
  reason: the rate of new infections in {names:list} is negative at the disease-free point
infections_exceed_equation:
  reason: >-
    new_infections gives {names:list} more than its equation does; it must be a part of the
    equation, with the same factors and denominators
impossible_transition:
  reason: >-
    apart from new infections, {names:list} falls as another infected compartment grows, even when
    it is empty, which no transition can do; check the signs in its equation
infected_running_total:
  reason: >-
    the infected do not all leave {names:list}, and it infects nobody; if it is a running total,
    take it out of infected
infected_never_fall:
  reason: >-
    apart from new infections, nothing leaves {names:list} faster than it multiplies there, so the
    matrix of transitions has no proper inverse{has_flows:unless ; if that is not meant, new_infections may lack a term or a
    factor}
no_proper_inverse:
  reason: >-
    apart from new infections the infected do not all leave, so the matrix of transitions has no
    proper inverse{has_flows:unless ; new_infections may lack a term or a factor}
growth_contradicts_r0:
  reason: it lies on one side of 1, and the growth rate of the infected says the other

infection_as_transition:
  warning: >-
    the equation of {names:list} has a gain that varies with the susceptibles but is not in
    new_infections, so R0 counts it as a transition; if it is infection, add it there
progression_as_infection:
  warning: >-
    new_infections counts people who enter {names:list} from another infected compartment; they are
    infected already, and the usual R0 leaves them out
recovery_as_infection:
  warning: >-
    new_infections subtracts a flow out of {names:list} that needs no contact, such as recovery; the
    usual R0 counts that as a transition, so leave it out of new_infections
shedding_as_infection:
  warning: >-
    R0 counts these flows as new infections: {flows:list}. Many papers count the shedding of a
    pathogen ({shedding:list}) as a transition instead: adding new_infections: {{{entries:short
    200}}} to the model {has_value:if gives R0 = {value:.7g}, on the same side of
    1}{has_value:unless changes its value but not its side of 1}

found_by_search:
  note: "Found by numerical search, as {reason}: the list may be incomplete."
too_many_compartments:
  reason: the model has more than {most} compartments
rates_not_rational:
  reason: the rates are not ratios of polynomials of low degree
not_simple_points:
  reason: the solutions are not all isolated, simple points
exact_too_slow:
  reason: exact solution took more than {seconds:g} seconds
solved_exactly:
  note: "Solved exactly: the list is complete."
search_found_more:
  note: "A numerical search found more than exact solution did: the list may be incomplete."

in_some_runs:
  phrase: "{first}{others:if  and {others:count more run}}: {message}"
none_listed:
  note: The equilibria are withheld; there may be some.
incomplete:
  note: The list is incomplete.
maybe_incomplete:
  note: The list may be incomplete.
undefined_state:
  phrase: "{message} A state at which a rate has no value, as S*I/N at N = 0, is not listed."
one_withheld:
  phrase: "an equilibrium is withheld: {message}"
point_unconfirmed:
  warning: >-
    the rates as written do not vanish at {count:count point} that the solution gave, and any such
    point is withheld
total_unconfirmed:
  warning: a conserved total was found but does not hold when checked, and is not used
disease_free_not_listed:
  reason: the disease-free point at which it was taken is not among the equilibria
withheld_like_r0:
  warning: the equilibria are withheld, for the same reason as R0
all_withheld:
  phrase: "the equilibria are withheld: {message}"
only_disease_free:
  phrase: "only the disease-free point is listed: {message}"

conserves_total:
  note: >-
    The model conserves a total, as a closed population does, so it has a continuum of
    equilibria.{totals:if  Those listed keep the initial {count:if {count} totals, such as
    }{totals:list 4}.}
mixed_orders_lose_total:
  note: With mixed orders a run does not keep that total, and may settle elsewhere.
continuum:
  note: A point marked as not isolated stands for a continuum of equilibria.
unreachable:
  note: Equilibrium {number} cannot be reached from the initial values, as {reason}.
stays_empty:
  reason: "{names:list} can never fill"
beyond_wall:
  reason: "{total:short 100} {is_kept:if stays at}{is_kept:unless cannot cross} {level:.7g}"
may_rest_on_switch:
  note: >-
    A rate jumps with the state, so a run may also come to rest on the switch itself, where the
    rates on its two sides push back. Such points are not listed.
running_totals:
  note: "Left out as running totals that affect nothing: {names:list}."
disease_free_point:
  note: >-
    The disease-free point used is {point:list}: the initial population{returned:if , with the
    infected ({returned:list}) counted as susceptible,} left to settle without the disease.
not_returned:
  note: >-
    The initial {names:list} is not added to that population, as it does not come out of a
    susceptible compartment.
waits_at_rest:
  note: >-
    At rest a flow {flow} with a waiting time is {at_rest}, where {tempering} is the rate of the
    other exits from {source}. So the equilibria and R0 may depend on the order.
delayed_infections:
  note: >-
    A delayed infection term that leaves an infected compartment is counted among the new
    infections, both there and where it arrives, so that R0 is the number of cases from one case.

no_r0:
  reason: there is no R0
too_many_infected:
  reason: there are more than {most} infected compartments
no_closed_form:
  note: "Equilibrium {number} has no closed form here: {reason}."
no_short_formula:
  note: No short formula was found for {names:list}.
algebra_too_slow:
  reason: the algebra took more than {seconds:g} seconds
only_a_limit:
  reason: a rate has only a limit at the disease-free point
high_degree:
  reason: it is a root of a polynomial of degree {degree}, since {degree} groups infect each other
formula_fails:
  reason: the one that was derived does not agree with the numbers when it is read back
formula_too_long:
  reason: it would be longer than {most} characters
