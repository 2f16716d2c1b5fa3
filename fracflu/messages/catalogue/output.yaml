# The command line's flags, the writing of results, and what tables and reports say is lacking.

tolerance_without_baseline:
  error: --rtol and --atol apply to --baseline only
  remedy: A solver's own tolerance goes under compare.solvers in the scenario.
baseline_with_convergence:
  error: --baseline and --convergence are separate checks
  remedy: Run one at a time.
yaml_without_model:
  error: --yaml needs a model
  remedy: "For example: fracflu models sirc --yaml"
same_folder:
  error: "{first} and {second} would both write to {folder}"
  remedy: Rename one, or run them separately with --out.

interrupted:
  note: interrupted
internal_error:
  error: "fracflu itself failed ({kind}: {detail})"
  remedy: Please report this. Set FRACFLU_DEBUG=1 to see where it happened.
more_warnings:
  warning: and {count} more, in the JSON document

cannot_write:
  error: "cannot write to {folder}: {reason}"
  remedy: &another_folder >-
    Choose another folder with --out, or close the program that has a result open.
file_in_the_way:
  error: "cannot write to {folder}: {path} is a file"
  remedy: *another_folder
folder_in_the_way:
  error: "cannot write to {folder}: {name} is a folder"
  remedy: *another_folder
no_permission:
  error: "cannot write to {folder}: permission denied"
  remedy: *another_folder
stale_files:
  note: "left from an earlier run in {folder}: {names:list}"
nothing_written:
  note: no files were written, so that {folder} stays as it is

with_detail:
  phrase: "{message}\n  {detail}"
baseline_differs:
  error: the results differ from {folder}
worst_difference:
  phrase: >-
    worst: case {case:short 200}, alpha {alpha}, {compartment} at t = {t:.10g} is {value:.12g} but
    was {baseline:.12g}, a relative {relative:.2g} against --rtol {rtol:g}
control_not_converged:
  error: >-
    the optimiser did not converge in {failed} of {total} runs; the best controls that it found are
    written
report_part_failed:
  error: the report is written, but a part of it failed

no_r0:
  note: "There is no R0: {reason}."
r0_without_interventions:
  note: R0 is that with no intervention in force.
no_r0_formula:
  note: There is no formula for R0, as {reason}.
infections_counted:
  note: >-
    The infections that are counted are those that enter {names:list}. To count only some, such as
    those of people, give their rate as control.infections.
shedding_not_counted:
  note: What is shed into {names:list} is not counted as infections.
no_infections_averted:
  note: >-
    Infections averted are left out: the model needs infected, and new_infections if it has
    equations.
fit_at_order_one:
  phrase: the fit with {order} = 1
no_r0_section:
  reason: "there is no R0: {reason}"
diagram_too_large:
  reason: a diagram is drawn for up to {most} compartments
letters_not_in_pdflatex:
  warning: >-
    pdflatex has no letters for {letters:list 8}, and prints their code points; report.tex keeps
    them for LuaLaTeX or XeLaTeX with a font that has them
