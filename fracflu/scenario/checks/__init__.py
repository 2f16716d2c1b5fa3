"""Checks and warnings that need the whole scenario."""
