model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {β0: 0.3, β1: 0.4, γ: 0.2, ϖ: 0.01, β: β0*(1 + β1*cos(2*π*t/365))}
  equations: {S: ϖ*R - β*S*I, I: β*S*I - γ*I, R: γ*I - ϖ*R}
  new_infections: {I: β*S*I}
initial: {S: 0.99, I: 0.01, R: 0}
alpha: [0.9]
time: {end: 730}
