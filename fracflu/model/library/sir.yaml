title: SIR influenza with recruitment
reference: Bonyah (2015), Appl. Comput. Math. 4(2), 77–82
compartments: [S, I, R]
infected: [I]
nonnegative: true
parameters: {Lambda: 20, mu: 3.9139e-5, beta: 0.75, r: 0.2, d: 0.63}
define: {N: S + I + R}
flows:
  recruitment: {to: S, rate: Lambda}
  infection: {from: S, to: I, rate: beta*S*I/N}
  recovery: {from: I, to: R, rate: r*I}
  disease_death: {from: I, rate: d*I}
  death_S: {from: S, rate: mu*S}
  death_I: {from: I, rate: mu*I}
  death_R: {from: R, rate: mu*R}
initial: {S: 30000000, I: 30, R: 28}
alpha: [1.0, 0.9, 0.8]
time: {end: 100, unit: days}
descriptions:
  S: susceptible
  I: infectious
  R: recovered
  Lambda: people recruited per day
  mu: natural death rate
  beta: transmission rate
  r: recovery rate
  d: death rate from the disease
