title: SIRS with births
compartments: [S, I, R]
infected: [I]
nonnegative: true
parameters: {beta: 0.5, gamma: 0.2, mu: 0.01, xi: 0.02, tau: 0}
flows:
  birth: {to: S, rate: mu}
  infection: {from: S, to: I, rate: beta*S*I(t - tau)}
  recovery: {from: I, to: R, rate: gamma*I}
  waning: {from: R, to: S, rate: xi*R}
  death_S: {from: S, rate: mu*S}
  death_I: {from: I, rate: mu*I}
  death_R: {from: R, rate: mu*R}
initial: {S: 0.99, I: 0.01, R: 0}
time: {end: 100}
descriptions: {S: susceptible, I: infectious, R: recovered, tau: lag of infection}
