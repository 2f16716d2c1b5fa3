model:
  compartments: [S, V, E, I, Q, R]
  infected: [E, I, Q]
  parameters: {Lambda: 10, mu: 0.01, beta: 0.0001, sigma: 0.2, gamma: 0.1, q: 0.1, eps: 0.3, v: 0.02, g: 0.1}
  equations: {S: Lambda - beta*S*(I+eps*Q) - (mu+v)*S, V: v*S - mu*V, E: beta*S*(I+eps*Q) - (sigma+mu)*E, I: sigma*E - (gamma+q+mu)*I, Q: q*I - (g+mu)*Q, R: gamma*I + g*Q - mu*R}
  new_infections: {E: beta*S*(I+eps*Q)}
initial: {S: 300, V: 0, E: 5, I: 5, Q: 0, R: 0}
alpha: [0.9]
time: {end: 100}
