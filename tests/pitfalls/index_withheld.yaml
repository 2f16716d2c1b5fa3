model:
  compartments: [S, I, B]
  infected: [I]
  parameters: {b: 2, g: 0.5, k: 0.3, c: 4}
  equations: {S: g*I - b*S*I + k*(B - S), I: b*S*I - g*I, B: k*(S - B)/c}
  new_infections: {I: b*S*I}
initial: {S: 0.95, I: 0.05, B: 0.5}
time: {end: 100}
