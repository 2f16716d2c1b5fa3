model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.5, gamma: 0.1, N: 100, w: 0.02, day: 10}
  flows:
    infection: {from: S, to: I, rate: "beta*S*I/N"}
    recovery: {from: I, to: R, rate: "gamma*I"}
    waning: {from: R, to: S, rate: w*R}
initial: {S: 99, I: 1, R: 0}
time: {end: 100}
interventions: [{start: day, end: day + 20, scale: {beta: 0.2}}]
