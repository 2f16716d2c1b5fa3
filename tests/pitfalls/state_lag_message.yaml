model:
  compartments: [S, I]
  parameters: {b: 0.4, g: 0.1}
  equations: {S: -b*S*I, I: b*S*I - g*I(t - 2 - 3*I)}
initial: {S: 0.99, I: 0.01}
time: {end: 30}
