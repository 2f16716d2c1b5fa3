model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.5^alpha, gamma: 0.25^alpha, alpha: 0.8}
  flows:
    infection: {from: S, to: I, rate: beta*S*I}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: 0.999, I: 0.001, R: 0}
time: {end: 200, points: 201}
