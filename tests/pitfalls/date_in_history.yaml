model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.5, gamma: 0.2, N: 10000}
  flows:
    infection: {from: S, to: I, rate: "beta*S*I(t - 7)/N"}
    recovery: {from: I, to: R, rate: "gamma*I"}
initial: {S: 9990, I: 10, R: 0}
time: {start: 2020-03-01, end: 120}
history: {I: 10*step(t - 2020-02-27)}
cases:
  top_level: {}
  in_case: {history: {I: 10*step(t - 2020-02-27)}}
  as_number: {history: {I: 10*step(t + 3)}}
