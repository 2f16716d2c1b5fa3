model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {b: 0.6, g: 0.2}
  flows:
    infection: {from: S, to: I, rate: b*S*I}
    recovery: {from: I, to: R, rate: g*I}
initial: {S: 0.999, I: 0.001, R: 0}
time: {end: 2000, points: 21}
solver: {method: nsfd, step: 0.5}
