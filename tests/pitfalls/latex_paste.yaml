model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.5, gamma: 0.25}
  flows:
    infection: {from: S, to: I, rate: '\frac{\beta S I}{N}'}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: 0.999, I: 0.001, R: 0}
alpha: [1, 0.9]
time: {end: 200, points: 201}
