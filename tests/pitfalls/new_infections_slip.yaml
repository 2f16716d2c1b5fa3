# new_infections lacks the denominator that the equation has.
model:
  compartments: [S, I]
  infected: [I]
  parameters: {b: 0.5, g: 0.2}
  equations: {S: -b*S*I/(S + I) + g*I, I: b*S*I/(S + I) - g*I}
  new_infections: {I: b*S*I}
initial: {S: 900, I: 100}
time: {end: 100}
