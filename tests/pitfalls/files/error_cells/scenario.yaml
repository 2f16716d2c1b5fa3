model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 1, gamma: 0.5, N: 763}
  flows:
    infection: {from: S, to: I, rate: beta*S*I/N}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: N - 1, I: 1, R: 0}
time: {end: 18, unit: days}
fit:
  data: {file: data.xlsx, time: date, origin: 1978-01-21, blank: zero}
  observe:
    cases: I
  estimate:
    beta: [0.1, 10]
    gamma: [0.05, 5]
