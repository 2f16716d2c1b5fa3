model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.45, gamma: 0.25, N: 100000}
  flows:
    infection: {from: S, to: I, rate: beta*S*I/N}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: N - 50, I: 50, R: 0}
time: {end: 120}
fit:
  data: {file: data.csv, across: column 2}
  observe:
    Chest illness: {incidence: infection, scale: reported}
  estimate:
    reported: [0.001, 10]
  starts: 1
