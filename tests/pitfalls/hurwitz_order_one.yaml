model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.5^alpha, gamma: 0.3^alpha, mu: 0.15^alpha}
  flows:
    birth: {to: S, rate: mu}
    infection: {from: S, to: I, rate: "beta*S*I"}
    recovery: {from: I, to: R, rate: "gamma*I"}
    death_S: {from: S, rate: mu*S}
    death_I: {from: I, rate: mu*I}
    death_R: {from: R, rate: mu*R}
initial: {S: 0.9, I: 0.1, R: 0}
time: {end: 100}
alpha: 0.7
