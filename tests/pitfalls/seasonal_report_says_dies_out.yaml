model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.3, gamma: 0.2, a: 0.5, mu: 0.01}
  flows:
    birth: {to: S, rate: mu}
    infection: {from: S, to: I, rate: "beta*(1 + a*cos(2*pi*t/365))*S*I"}
    recovery: {from: I, to: R, rate: "gamma*I"}
    death_S: {from: S, rate: mu*S}
    death_I: {from: I, rate: mu*I}
    death_R: {from: R, rate: mu*R}
initial: {S: 0.9, I: 0.1, R: 0}
time: {end: 3650}
