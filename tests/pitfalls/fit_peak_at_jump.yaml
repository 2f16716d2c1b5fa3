model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.5, gamma: 0.2, N: 10000, efficacy: 0.5}
  flows:
    infection: {from: S, to: I, rate: "beta*S*I/N"}
    recovery: {from: I, to: R, rate: "gamma*I"}
initial: {S: 9990, I: 10, R: 0}
time: {end: 60}
interventions: [{start: 16, scale: {beta: 1 - efficacy}}]
outputs: {cases: infection}
fit:
  data: {file: fit_peak_at_jump.csv, time: t}
  observe: {cases: infection}
  estimate: {beta: [0.1, 2], efficacy: [0, 1]}
  noise: poisson
