# Derivatives, delays, histories and waiting times.

normalisation_not_positive:
  error: the normalisation is {value:g}
  remedy: It must be above zero.
dimension_out_of_range:
  error: the fractal dimension {value:g} is outside (0, 1]
  remedy: Give a number above 0 and at most 1.
delay_in_switch:
  error: "a delay inside a switch is not supported: {switch}"
  remedy: Write the switch in a smooth form, with tanh.
history_undefined:
  error: the history of {compartment} has no value at t = {t:.6g}
  remedy: Before the start, t is negative.
switch_in_history:
  error: the switch {switch} is not supported in a history
  remedy: Use step, sign, abs, min or max of what is linear in t, as in step(t + 5).
wait_without_source:
  error: the flow {flow} has no from, so nobody waits for it
  remedy: List only flows that leave a compartment.
exit_uses_wait:
  error: >-
    the flow {flow} leaves {source} at a rate that uses a flow with a waiting time, but has none
    itself
  remedy: List it too, to share that wait, or write its rate in terms of {source}.
wait_not_linear:
  error: >-
    the flow {flow} {waits:if has a waiting time}{waits:unless also leaves {source}, where people
    have a waiting time}, so its rate must be a constant times {source}
  remedy: A rate per head that depends on the state is not supported with waiting times.
wait_not_a_multiple:
  error: >-
    the rate of {compartment} uses a flow that has a waiting time, other than as a constant multiple
  remedy: That is not supported; write the rate without the flow's name.
