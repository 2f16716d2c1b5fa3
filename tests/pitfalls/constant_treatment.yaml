# Treatment at a fixed rate as long as anyone is infected.
model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {mu: 0.1, A: 16, b: 0.01, g: 0.12, r: 2}
  equations: {S: A - b*S*I - mu*S, I: b*S*I - (g + mu)*I - r*sign(I), R: g*I + r*sign(I) - mu*R}
  new_infections: {I: b*S*I}
initial: {S: 160, I: 1, R: 0}
time: {end: 0.8}
