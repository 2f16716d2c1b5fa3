"""R0 and the equilibria as formulas in the parameters."""
