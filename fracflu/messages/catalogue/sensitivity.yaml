# Local and global indices. A report shows the notes of this file in its section on sensitivity.

depends_on_time:
  reason: the model depends on t; --at T fixes its parameters at time T
in_curve:
  phrase: in a curve or contour, {message}
no_r0_to_draw:
  error: "there is no R0 to draw: {reason:if {reason}}{reason:unless none exists at these values}"
  remedy: Remove curves and contour.

of_periodic_r0:
  note: >-
    These are the indices of the periodic R0, by central differences, rounded to four decimals. A parameter
    that varies in time has none, but those that it is defined through do.
r0_not_smooth:
  note: "R0 has no indices here: it is zero, or two routes of infection tie for it."
singular_equilibrium:
  note: "The equilibrium '{label}' has no indices: its Jacobian is singular."
which_equilibria:
  note: >-
    The indices named {labels:list} are those of equilibria {numbers:list}, in that order. An
    equilibrium has indices whether or not it is stable, and whether or not a run can reach it.
no_endemic_equilibrium:
  note: >-
    {is_certain:if There is no endemic equilibrium}{is_certain:unless No endemic equilibrium was
    found} at these values, so it has no indices.
equilibrium:
  phrase: the equilibrium '{label}'
no_index:
  warning: >-
    {subject} has no index to {parameters:list}: after the smallest change of one alone it is gone,
    jumps or turns a corner. If parameters must stay equal, as births and deaths may, define one
    through the other
index_unconfirmed:
  warning: >-
    the index of {subject} to {parameters:list} is withheld: the derivative and a central difference
    disagree

runs_as_written:
  note: >-
    Its runs have all of the scenario's interventions and changes in time. What is said above of
    those holds for its R0 alone.
doubtful_times:
  note: >-
    The global indices against time are doubtful at {count} of their {total} points, as
    {is_prcc:if the effects are not monotonic there}{is_prcc:unless the sample is too small for them}.
    Their figure shades those times.

all_runs_failed:
  error: "every run of the sample failed: {first}"
  remedy: Narrow the ranges.
some_runs_failed:
  warning: >-
    {failed:,} of {total:,} runs failed and are left out, which biases the indices; the first:
    {first}
too_few_values:
  warning: it has a value in too few runs to have indices
constant_output:
  warning: it does not vary over these ranges, so it has no indices
missing_values:
  warning: only {share:.0%} of the sample has a value
not_monotonic:
  warning: >-
    monotonic trends explain only {share:.0%} of its ranks, so PRCC may miss factors that matter;
    use method: sobol
small_sample:
  warning: >-
    the sample is too small to trust ({negative:if negative indices for {negative:list}{wide:if ;
    }}{wide:if intervals wider than {width} for {wide:list}}); raise size
