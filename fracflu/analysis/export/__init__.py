"""A scenario as SBML."""
