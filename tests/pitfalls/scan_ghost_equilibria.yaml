model:
  compartments: [S, I]
  infected: [I]
  parameters: {r: 0.1, K: 100, beta: 0.01, d: 0.2, h: 0.02}
  equations: {S: r*S*(1 - S/K) - beta*S*I - h*S, I: beta*S*I - (d + h)*I}
  new_infections: {I: beta*S*I}
initial: {S: 90, I: 10}
time: {end: 100}
