# An open population that also counts its deaths and cases.
model:
  compartments: [S, I, R, D, C]
  infected: [I]
  parameters: {A: 10, b: 0.001, g: 0.2, mu: 0.01, d: 0.02}
  equations:
    S: A - b*S*I - mu*S
    I: b*S*I - (g + d + mu)*I
    R: g*I - mu*R
    D: d*I
    C: b*S*I
  new_infections: {I: b*S*I}
initial: {S: 990, I: 10, R: 0, D: 0, C: 0}
time: {end: 5000}
