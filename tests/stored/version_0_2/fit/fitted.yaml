# The scenario with the estimates of `fracflu fit` put in.
format: 1
model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.6, gamma: 0.2, mu: 0.01, N: 1000.0, u: 0.0, v: 0.0}
  flows:
    birth: {to: S, rate: mu*N}
    infection: {from: S, to: I, rate: (1 - u)*beta*S*I/N}
    recovery: {from: I, to: R, rate: (gamma + v)*I}
    death_S: {from: S, rate: mu*S}
    death_I: {from: I, rate: mu*I}
    death_R: {from: R, rate: mu*R}
  initial: {S: N - 10, I: 10.0, R: 0.0}
  interventions:
  - start: 15.0
    scale: {gamma: 1.5}
  outputs: {new_cases: infection}
  time: {end: 20.0, points: 5}
parameters: {beta: 0.5865704893290153, gamma: 0.2, mu: 0.01, N: 1000.0, u: 0.0, v: 0.0}
initial: {S: N - 10, I: 10.0, R: 0.0}
alpha: [0.9]
derivative: {kind: caputo}
time: {end: 20.0, points: 5, unit: days}
solver: {method: adaptive, rtol: 1.0e-08, atol: 1.0e-250, max_steps: 200000}
fit:
  data:
    file: ../counts.csv
    time: [date]
    origin: '2020-10-01'
  observe:
    ill: {prevalence: I}
    recovered: {prevalence: R, offset: 5.0}
  estimate:
    beta: {from: 0.3, to: 1.5}
  noise_by_series: true
  holdout: 2
  derivatives:
  - {kind: caputo}
  - {kind: caputo_fabrizio}
  starts: 1
