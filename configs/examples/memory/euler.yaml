# The explicit fractional Euler scheme. `fracflu compare --convergence` measures its error.
model: sir
alpha: 0.9
solver: {method: euler, step: 0.05}
