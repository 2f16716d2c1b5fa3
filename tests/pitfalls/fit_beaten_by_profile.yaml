model:
  compartments: [S, I]
  infected: [I]
  parameters: {beta: 1e-5, gamma: 0.5, S0: 1e5, k: 1}
  equations: {S: -beta*S*I, I: beta*S*I - gamma*I}
  new_infections: {I: beta*S*I}
initial: {S: S0, I: 60*k}
time: {end: 27}
fit:
  data: {file: fit_beaten_by_profile.csv, time: t}
  observe: {y: {prevalence: I, scale: 1/k}}
  estimate: {beta: [1e-9, 1e-2], gamma: [0.01, 20], S0: [1e3, 1e8], k: [0.1, 100]}
