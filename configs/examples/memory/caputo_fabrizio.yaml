# An exponential kernel, with and without the jump at t = 0.
model: ../models/sirs.yaml
alpha: [0.9, 0.5]
cases:
  jump: {derivative: caputo_fabrizio}
  continuous: {derivative: {kind: caputo_fabrizio, jump: false}}
