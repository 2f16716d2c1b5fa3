# What is the least distancing that keeps the wards from overflowing? The numbers are illustrative.
title: Influenza under a hospital limit
model:
  compartments: [S, E, I, H, R]
  infected: [E, I]
  parameters: {N: 1e6, beta: 0.55, sigma: 1/2, gamma: 1/3, severe: 0.01, stay: 6, u: 0}
  flows:
    infection: {from: S, to: E, rate: (1 - u)*beta*S*I/N}
    onset: {from: E, to: I, rate: sigma*E}
    recovery: {from: I, to: R, rate: (1 - severe)*gamma*I}
    admission: {from: I, to: H, rate: severe*gamma*I}
    discharge: {from: H, to: R, rate: H/stay}
initial: {S: N - 200, E: 100, I: 100, H: 0, R: 0}
time: {end: 200}
control:
  controls: {u: [0, 0.5]}
  cost: u^2
  limits: [H <= 400]
plot: {compartments: [I, H]}
