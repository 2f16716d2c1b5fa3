model:
  compartments: [S, I, U, W]
  infected: [I, W]
  parameters: {bh: 0.15, bv: 0.5, gamma: 0.1, m: 0.1}
  flows:
    bite: {from: S, to: I, rate: bh*S*W}
    recovery: {from: I, to: S, rate: gamma*I}
    uptake: {from: U, to: W, rate: bv*U*I}
    turnover: {from: W, to: U, rate: m*W}
  new_infections: {I: bite}
initial: {S: 0.99, I: 0.01, U: 1, W: 0}
time: {end: 100}
