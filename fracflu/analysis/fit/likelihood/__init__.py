"""How well given values of the parameters explain the data."""
