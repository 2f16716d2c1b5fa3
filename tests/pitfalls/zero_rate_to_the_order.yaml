model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {Lambda: 5, mu: 0.01, beta: 0.002, gamma: 0.2, u: 0}
  equations:
    S: Lambda^alpha - beta^alpha*S*I - mu^alpha*S
    I: beta^alpha*S*I - (gamma^alpha + u^alpha + mu^alpha)*I
    R: (gamma^alpha + u^alpha)*I - mu^alpha*R
  new_infections: {I: beta^alpha*S*I}
initial: {S: 100, I: 5, R: 0}
alpha: 0.8
time: {end: 100}
