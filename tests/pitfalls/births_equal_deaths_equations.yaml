# The total is conserved only while nu equals mu.
model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {nu: 0.02, mu: 0.02, b: 0.003, g: 1}
  equations: {S: nu*(S + I + R) - b*S*I - mu*S, I: b*S*I - (g + mu)*I, R: g*I - mu*R}
  new_infections: {I: b*S*I}
initial: {S: 990, I: 10, R: 0}
time: {end: 100}
