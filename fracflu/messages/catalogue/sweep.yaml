# Sweeps: their runs, the processes or cluster that do them, and resuming from disk.

no_section:
  error: the scenario has no sweep section
  remedy: "Add, for example, sweep: {{grid: {{beta: {{from: 80, to: 160, points: 100}}}}}}."
runs_failed:
  error: |-
    {count:,} of {total:,} runs failed; {source} gives each one's reason
      In row {row}: {reason}
runs_warned:
  warning: "{count:,} of {total:,} runs drew a warning; in row {row}: {warning}"
r0_left_out:
  warning: R0 is left out, as the model depends on t; --at T gives it at time T
for_r0:
  phrase: for R0, {message}

bad_jobs:
  error: --jobs {jobs} is not a number of processes
  remedy: Give 1 or more.
worker_killed:
  error: a worker process was killed, most likely because memory ran out
  remedy: Allow the command more, or lower --jobs.
worker_cannot_start:
  error: "a worker process could not start{reason:if : {reason:short 200}}"
  remedy: >-
    {reason:if Lower --jobs, or raise the limit on processes.}{reason:unless In a script, call
    fracflu under if __name__ == "__main__".} With --jobs 1 no worker is needed.
worker_version:
  error: a worker has fracflu {theirs}, and this machine {ours}
  remedy: Install the same commit everywhere, and restart the workers.
no_dask:
  error: --scheduler needs Dask, which is not installed
  remedy: 'In a clone of fracflu, run: pip install ".[cluster]"'
scheduler_unreachable:
  error: >-
    cannot reach a Dask scheduler at {address:short} ({reason:short 100}{reason:unless no answer})
  remedy: Start one with `dask scheduler`, and give the address that it prints.
scheduler_silent:
  warning: the scheduler at {address} is not answering; waiting up to {seconds} seconds
scheduler_lost:
  error: the scheduler at {address} has not answered for {seconds} seconds
  remedy: Start it again, and then this command.
no_workers:
  warning: "the cluster has no workers; waiting for one. Start it with: dask worker {address}"
workers_gone:
  warning: "every worker has gone; waiting for one. Start it with: dask worker {address}"
workers_died:
  error: several workers in turn died on the same runs
  remedy: Their logs say why. If memory ran out, raise their --memory-limit.
cluster_failed:
  error: "the cluster failed ({kind}: {reason:short 200})"
  remedy: >-
    Check that it is still running, and that the scheduler and every worker have this version of
    fracflu.

no_lock:
  warning: >-
    the file system of {folder} has no locks, so the sweep ran without one; do not let two sweeps
    write there at once
folder_in_use:
  error: another sweep is writing to {folder}
  remedy: Wait for it, or choose another folder with --out.
rows_kept:
  note: The finished rows are in {folder}; --resume goes on from them.
set_aside:
  warning: an unfinished sweep was set aside in {folder}; --resume would have continued it
nothing_to_resume:
  note: There is no sweep to resume in {folder}, so this one starts afresh.
later_format:
  error: "{path} is from a later fracflu"
  remedy: Resume it with that version.
damaged_record:
  error: "{path} is damaged"
  remedy: Leave out --resume to start afresh.
scenario_changed:
  error: the scenario has changed since the sweep began, in {keys:list}
  remedy: Restore the scenario, or leave out --resume to start afresh.
other_columns:
  error: "{path} does not have this sweep's columns"
  remedy: Restore the scenario, or leave out --resume to start afresh.
other_version:
  warning: the earlier rows are from fracflu {version}
