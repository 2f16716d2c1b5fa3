# The strain with the higher contact rate excludes the other.
model:
  compartments: [S, I, J, R]
  infected: [I, J]
  parameters: {mu: 0.02, b: 3, c: 2, g: 1}
  equations: {S: mu - b*S*I - c*S*J - mu*S, I: b*S*I - (g + mu)*I, J: c*S*J - (g + mu)*J, R: g*(I + J) - mu*R}
  new_infections: {I: b*S*I, J: c*S*J}
initial: {S: 0.98, I: 0.01, J: 0.01, R: 0}
time: {end: 100}
