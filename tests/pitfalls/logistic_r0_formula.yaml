model:
  compartments: [X, Y]
  infected: [Y]
  parameters: {r: 0.1, K: 400, b: 0.001, m: 0.15}
  equations: {X: r*X*(1 - X/K) - b*X*Y, Y: b*X*Y - m*Y}
  new_infections: {Y: b*X*Y}
initial: {X: 300, Y: 2}
alpha: 0.9
time: {end: 100}
