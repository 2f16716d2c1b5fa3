model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {pi: 20, mu: 0.02, gamma: 0.2, b0: 0.0005, beta: b0*(1 + 0.5*cos(2*pi*t/365))}
  equations: {S: pi - beta*S*I - mu*S, I: beta*S*I - (gamma + mu)*I, R: gamma*I - mu*R}
  new_infections: {I: beta*S*I}
initial: {S: 990, I: 10, R: 0}
alpha: 0.9
time: {end: 550}
