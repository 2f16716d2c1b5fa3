"""The interior-point method, for problems on which L-BFGS-B stalls."""
