"""From YAML text to plain data, with overrides applied and dates turned into times."""
