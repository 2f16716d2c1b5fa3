model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {Lambda: 10, mu: 0.01, gamma: 0.1, beta: 0.0004, p: 1, q: 1}
  equations: {S: Lambda - beta*S^p*I^q - mu*S, I: beta*S^p*I^q - (gamma + mu)*I, R: gamma*I - mu*R}
  new_infections: {I: beta*S^p*I^q}
initial: {S: 900, I: 10, R: 0}
alpha: 0.9
time: {end: 100}
