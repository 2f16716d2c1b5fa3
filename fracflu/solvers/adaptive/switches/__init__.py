"""Finding where a step, min or max in a rate switches, and landing there."""
