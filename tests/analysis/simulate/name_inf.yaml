model:
  compartments: [S, I]
  define: {inf: 0.5*S*I}
  equations: {S: -inf, I: inf - 0.2*I}
initial: {S: 0.99, I: 0.01}
time: {end: 50}
