"""Finding the equilibria, exactly or by search."""
