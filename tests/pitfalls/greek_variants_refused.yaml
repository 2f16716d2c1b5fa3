model:
  compartments: [S, I]
  infected: [I]
  parameters: {β: 0.9, θ: 0.1, ϑ: 0.2}
  equations: {S: (θ + ϑ)*I - β*S*I, I: β*S*I - (θ + ϑ)*I}
  new_infections: {I: β*S*I}
initial: {S: 0.99, I: 0.01}
time: {end: 50}
