model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.6, gamma: 0.2, w: 0.02, u: 0}
  flows:
    infection: {from: S, to: I, rate: "(1 - u)*beta*S*I"}
    recovery: {from: I, to: R, rate: "gamma*I"}
    waning: {from: R, to: S, rate: w*R}
initial: {S: 0.99, I: 0.01, R: 0}
time: {end: 40}
alpha: 0.9
derivative: {kind: caputo, fractal: 0.9}
control: {controls: {u: [0, 0.9]}, cost: "I + u^2"}
