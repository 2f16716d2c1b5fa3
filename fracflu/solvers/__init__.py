"""Caputo solvers: arrays in, arrays out. Nothing here knows of epidemics or files."""
