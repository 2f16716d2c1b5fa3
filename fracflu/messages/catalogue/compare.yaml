# Checks against a baseline: bad options, and what only one of the two sides has.

bad_tolerance:
  error: --{name} {value:g} is not a tolerance
  remedy: Give zero or more.
no_baseline:
  error: there is no baseline {path}
  remedy: "Make one with: fracflu simulate {scenario} --out {folder}"

baseline_lacks_compartments:
  reason: the baseline has no compartment {names:list}
baseline_lacks_outputs:
  reason: the baseline has no output {names:list}
scenario_lacks_columns:
  reason: the scenario has no compartment or output {names:list}
baseline_lacks_run:
  reason: the baseline has no run with {run}
scenario_lacks_run:
  reason: the scenario has no run with {run}
baseline_lacks_rows:
  reason: the baseline lacks {count:count row}, the first at t = {t:g}
scenario_lacks_rows:
  reason: the scenario lacks {count:count row}, the first at t = {t:g}

r0_changed:
  reason: R0 is {value} but was {baseline}
equilibria_changed:
  reason: the equilibria are {kinds:list} but were {baseline:list}
verdict_changed:
  reason: equilibrium {number} ({kind}) is {verdict} but was {baseline:short}
other_scenario:
  warning: >-
    {path} was made with other settings than the trajectories beside it, so its R0 and verdicts are
    not checked
