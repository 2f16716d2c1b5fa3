compartments: [S, I, R]
infected: [I]
parameters: {beta: 0.6, gamma: 0.2, mu: 0.01, N: 1000, u: 0, v: 0}
flows:
  birth: {to: S, rate: mu*N}
  infection: {from: S, to: I, rate: (1 - u)*beta*S*I/N}
  recovery: {from: I, to: R, rate: (gamma + v)*I}
  death_S: {from: S, rate: mu*S}
  death_I: {from: I, rate: mu*I}
  death_R: {from: R, rate: mu*R}
initial: {S: N - 10, I: 10, R: 0}
time: {end: 20, points: 5}
outputs: {new_cases: infection}
interventions: {start: 15, scale: {gamma: 1.5}}
