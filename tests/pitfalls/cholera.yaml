# Far more bacteria than people at the start.
model:
  compartments: [S, I, R, B]
  infected: [I, B]
  parameters: {mu: 1e-4, b: 1e-6, g: 0.2, xi: 10, d: 0.33}
  equations:
    S: mu*(S + I + R) - b*S*B - mu*S
    I: b*S*B - (g + mu)*I
    R: g*I - mu*R
    B: xi*I - d*B
  new_infections: {I: b*S*B}
initial: {S: 5000, I: 0, R: 0, B: 1e5}
time: {end: 365}
