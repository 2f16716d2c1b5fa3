# What goes with time: repeats, pulses, tables, delayed rates, the periodic R0 and the long run.

repeat_without_end:
  error: an intervention that repeats needs an end
  remedy: "Give the end of its first time, as in {{start: 180, end: 245, every: 365}}."
bad_repeat:
  error: every is {every:g}, but it must be above zero
repeats_overlap:
  error: the intervention lasts {length:g}, which is longer than the {every:g} after which it repeats
  remedy: start and end are those of its first time.
too_many_changes:
  error: this repeats more than {most:,} times in the run
  remedy: Check its unit of time, or shorten the run.

pulse_without_time:
  error: a pulse needs its time
  remedy: "Add at, as in {{at: 20, move: {{from: S, to: V, share: 0.4}}}}."
pulse_with_span:
  error: "{key} does not go with a pulse, which moves or adds people at one instant"
  remedy: A pulse has at, with move or add. A change of parameters has start, with scale or set.
share_or_count:
  error: a move needs either a share or a count
move_leads_nowhere:
  error: the move leads back to where it starts
compartment_as_parameter:
  error: "{name} is a compartment, and {verb} changes only parameters"
  remedy: >-
    To move people at one instant, write a pulse: {{at: 10, move: {{from: {name}, share: 0.4}}}},
    with to for where they go.
bad_move:
  error: >-
    {is_share:if the share is {amount:g}, but it must lie between 0 and 1}{is_share:unless the count
    is {amount:g}, but it may not be negative}
pulse_exceeds_people:
  error: at t = {t:.10g} the pulse takes {taken:.6g} from {name}, which has only {present:.6g}
  remedy: Give a share, or bound the count, as in min(1000, {name}).
pulse_with_memory:
  error: pulses are not supported with {memory}
  remedy: Use a short intervention on the rate of a flow.
control_with_pulses:
  error: control does not support pulses
  remedy: Use a short intervention on the rate of a flow.

table_typed_or_read:
  error: a table has either times and values, or a file
table_lengths:
  error: there are {times:count time} but {values:count value}
table_longer_than_period:
  error: the table's times span {span:g}, which is more than the {repeat:g} after which it repeats
table_value_varies:
  error: a value of the table depends on t
  remedy: Use numbers or constant parameters, and multiply the table by any function of t.
table_without_start:
  error: the file has dates, but the scenario does not say which date is t = 0
  remedy: Add time.start.
table_gap:
  error: the table has no value in {count:count row}, the first at t = {t:g}
  remedy: Fill them in, or delete those rows to have the gap bridged.
table_rows_absent:
  warning: the table of {name} lacks {count:count row} between its dates, and is interpolated there
table_too_short:
  warning: >-
    the table of {name} has values from t = {first:g} to {last:g} only, and is level for the rest of
    the run; if it is one season, give it a repeat
table_keys:
  phrase: "{remedy} For a table, the keys of fit.data go under read."
table_in_history:
  error: a history cannot read a table of time
table_not_exported:
  error: the table of time {name} cannot be exported to SBML
  remedy: Write it as a formula of t, or as interventions.
repeats_written_out:
  warning: SBML's events do not repeat, so each repeat up to t = {end:g} is written out, and no more
too_many_events:
  error: more than {most:,} interventions and repeats would have to be written out as events
  remedy: Lower time.end.

present_rate:
  warning: >-
    {term:short} counts what happened earlier, but reads {name} as it is now, and that changes during
    the run; for its value at that time, write {meant}, or delay the whole flow

rt_outside_outputs:
  error: Rt is only for outputs, and neither the model, a fit nor a cost can read it
rt_without_infections:
  error: Rt needs infected, and new_infections if the model has equations
rt_not_exported:
  warning: SBML has no Rt, so the output {name} is left out
rt_with_memory:
  error: Rt is not supported with delays or waiting times, where past rates decide it

r0_with_memory:
  error: the periodic R0 is not supported with {memory}
  remedy: Add --at T to analyse the model with its parameters held at their values at time T.
scan_needs_at:
  error: a scan follows equilibria, which a model with seasons does not have
  remedy: >-
    Add --at T to hold its parameters. For the periodic R0 against a parameter, use sweep or
    sensitivity.curves; for the long run, plot.orbit.
periods_clash:
  error: the rates repeat every {periods:list}, which have no common period, so there is no periodic R0
  remedy: Give them one period. Or add --at T to hold the parameters at their values at time T.
table_not_periodic:
  error: the model reads a table of time that does not repeat, so it has no R0 of its own
  remedy: Give the table a repeat. Or add --at T to hold the parameters at their values at time T.
pulses_import:
  reason: a pulse brings in infected people again and again, so there is no threshold
no_period:
  reason: the rates have no common period at these values
pulses_drain:
  reason: >-
    below order 1, repeated pulses add up like t and the rates answer only like a lower power, so the
    population never settles; to have one, repeat an intervention on the rate of a flow
too_many_infected:
  reason: the periodic R0 is worked out for at most {most} infected compartments
population_unsettled:
  reason: without the disease the population does not settle on a solution that repeats
mixed_orders_lose_total:
  reason: with mixed orders the population is not conserved, so its periodic solution is unknown
solver_failed:
  reason: "a period could not be solved: {cause}"
r0_unconverged:
  reason: the periodic R0 does not settle as its mesh is refined
r0_unconfirmed:
  reason: a simulation from a trace of infection does not grow as the periodic R0 says
no_formula:
  reason: the periodic R0 is found numerically
periodic_r0:
  note: >-
    This is the periodic R0, for rates that repeat every {period:.10g} {unit}.{has_memory:if  Below order 1
    it depends on the order.}
growth_rate:
  note: Over the seasons, a few infected change like exp(r t), with r = {rate:.6g} for t in {unit}.
no_growth_rate:
  note: >-
    {is_below:if The infected fall like a power of t, and so have no growth rate.}{is_below:unless The
    growth rate could not be found.}
averaged_r0:
  note: >-
    The mean rates {varies:if of infection and recovery along the disease-free cycle }would give
    {r0:.7g}{misleads:if , on the wrong side of 1}.{varies:if  A model with constant parameters has
    other susceptibles, and so another R0.}
r0_is_periodic:
  note: R0 is the periodic one{some:if , without the interventions that do not repeat}.
only_disease_free:
  note: >-
    Only the disease-free solution is given{is_constant:unless , by its mean over the period}.
    For one with the disease, see the trajectories.
can_invade:
  reason: the periodic R0 is above 1, so a few infected grow from season to season
cannot_invade:
  reason: the periodic R0 is below 1, so a few infected die out over the seasons
at_threshold:
  reason: the periodic R0 is 1 to within its accuracy
orbit_may_repel:
  reason: the periodic R0 is below 1, but the population may leave this solution without any disease

transient_left_out:
  note: Peaks and figures leave out the transient, before t = {t:g}.
not_settled:
  note: >-
    A run is not settled while its seasons differ by more than a thousandth, where below order 1 the
    slow change still to come counts too. Lengthen the run and its transient to tell a slow approach
    from irregular seasons.
transient_too_long:
  error: the transient of {transient:g} leaves nothing of a run that ends at {end:g}
orbit_without_period:
  error: an orbit diagram needs the period of the seasons, and the rates have none
  remedy: Give time.period.
orbit_too_short:
  error: an orbit diagram needs at least two periods of {period:g} after the transient
  remedy: Raise time.end.
orbit_runs_failed:
  warning: "{count:count run} of the orbit diagram failed, and are left out; the first: {cause}"
