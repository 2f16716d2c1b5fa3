model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {Lambda: 10, mu: 0.01, gamma: 0.1, beta: 0.05}
  equations: {S: Lambda - beta*sqrt(S*I) - mu*S, I: beta*sqrt(S*I) - (gamma + mu)*I, R: gamma*I - mu*R}
  new_infections: {I: beta*sqrt(S*I)}
initial: {S: 900, I: 10, R: 0}
alpha: 0.9
time: {end: 100}
