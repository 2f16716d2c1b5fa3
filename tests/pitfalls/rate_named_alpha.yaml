model:
  compartments: [S, E, I, R]
  infected: [E, I]
  parameters: {Lambda: 10, mu: 0.01, beta: 0.0004, alpha: 0.2, gamma: 0.1}
  equations: {S: Lambda - beta*S*I - mu*S, E: beta*S*I - (alpha + mu)*E, I: alpha*E - (gamma + mu)*I, R: gamma*I - mu*R}
  new_infections: {E: beta*S*I}
initial: {S: 990, E: 5, I: 5, R: 0}
alpha: [0.9]
time: {end: 100}
sensitivity:
  curves: [{against: {alpha: {from: 0.05, to: 0.5}}}]
  global: {method: prcc, size: 300, of: [R0], ranges: {alpha: [0.02, 0.5], beta: [0.0003, 0.0005], gamma: [0.08, 0.12]}}
