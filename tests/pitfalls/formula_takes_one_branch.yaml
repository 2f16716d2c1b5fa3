model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {L: 2, beta: 0.002, gamma: 0.1, r: 0.1, cap: 0.3, mu: 0.02}
  flows:
    birth: {to: S, rate: L}
    infection: {from: S, to: I, rate: "beta*S*I"}
    recovery: {from: I, to: R, rate: "gamma*I + min(r*I, cap)"}
    death_S: {from: S, rate: mu*S}
    death_I: {from: I, rate: mu*I}
    death_R: {from: R, rate: mu*R}
initial: {S: 90, I: 10, R: 0}
time: {end: 100}
