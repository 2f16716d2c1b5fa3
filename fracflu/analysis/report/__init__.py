"""Every command that applies to a scenario, run for one report."""
