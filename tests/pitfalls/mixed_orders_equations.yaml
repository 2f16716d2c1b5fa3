# Closed SIR as equations, with an order for each compartment.
model:
  compartments: [S, I, R]
  parameters: {b: 0.4, g: 0.04}
  equations: {S: -b*S*I, I: b*S*I - g*I, R: g*I}
initial: {S: 0.999, I: 0.001, R: 0}
alpha: [{S: 0.9, I: 0.8, R: 1}]
time: {end: 100}
