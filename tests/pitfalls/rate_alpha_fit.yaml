model:
  compartments: [S, E, I, R]
  infected: [E, I]
  parameters: {beta: 0.8, alpha: 0.2, gamma: 0.3, N: 5000}
  flows:
    infection: {from: S, to: E, rate: beta*S*I/N}
    onset: {from: E, to: I, rate: alpha*E}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: 4995, E: 0, I: 5, R: 0}
time: {end: 60}
fit:
  data: {file: rate_alpha_fit.csv, time: t}
  observe: {ill: I}
  estimate: {alpha: [0.1, 1]}
  noise: poisson
