model:
  compartments: [S, E, I, R]
  infected: [E, I]
  parameters: {beta: 0.7, gamma: 0.25, tau: 5, N: 2000}
  flows:
    infection: {from: S, to: E, rate: beta*S*I/N}
    onset: {from: E, to: I, rate: beta*S(t - tau)*I(t - tau)/N}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: 1980, E: 0, I: 20, R: 0}
history: {I: 0}
time: {end: 300}
interventions:
  - {start: 25, scale: {beta: 0.25}}
