model:
  compartments: [S, I, R, P]
  infected: [I]
  parameters: {beta: 0.9, gamma: 0.3, v: 0.001}
  equations: {S: -beta*S*I - v*S, I: beta*S*I - gamma*I, R: gamma*I, P: v*S}
  new_infections: {I: beta*S*I}
initial: {S: 0.999, I: 0.001, R: 0, P: 0}
alpha: 1
time: {end: 100}
