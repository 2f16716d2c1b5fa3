"""Scenario files: reading, validation, overrides and expansion into runs."""
