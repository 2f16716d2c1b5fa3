# A fractal-fractional derivative with a power-law kernel. `fracflu sweep` varies its dimension.
model: ../models/sirs.yaml
derivative: {kind: caputo, fractal: 0.9}
alpha: [1, 0.85]
sweep:
  grid:
    fractal: {from: 0.7, to: 1, points: 16}
