"""Conservation laws, equilibria by exact solution or by search, and R0 with its formula."""
