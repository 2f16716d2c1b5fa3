# Vaccination and treatment added to the built-in seirs model. The transmission rate, the bounds and
# the weights are ours, chosen so that there is an outbreak to control.
title: SEIRS with vaccination and treatment
model:
  compartments: [S, E, I, R]
  infected: [E, I]
  nonnegative: true
  parameters:
    {pi: 100, mu: 0.0003516, kappa: 0.088, beta: 5.03e-6, rho: 7e-5, sigma: 0.4, gamma: 0.1998,
     delta: 0.021, u: 0, v: 0}
  flows:
    recruitment: {to: S, rate: pi}
    infection: {from: S, to: E, rate: beta*S*I/(1 + rho*I)}
    onset: {from: E, to: I, rate: sigma*E}
    recovery: {from: I, to: R, rate: gamma*I}
    waning: {from: R, to: S, rate: kappa*R}
    disease_death: {from: I, rate: delta*I}
    death_S: {from: S, rate: mu*S}
    death_E: {from: E, rate: mu*E}
    death_I: {from: I, rate: mu*I}
    death_R: {from: R, rate: mu*R}
    vaccination: {from: S, to: R, rate: u*S}
    treatment: {from: I, to: R, rate: v*I}
  descriptions: {u: vaccination rate, v: treatment rate}
parameters: {A: 4e5, B: 1e5}
initial: {S: 200000, E: 90000, I: 500, R: 400}
alpha: [1.0, 0.9, 0.8]
time: {end: 100, unit: days}
control:
  controls: {u: [0, 0.1], v: [0, 0.3]}
  cost: I + A*u^2 + B*v^2
  strategies: {vaccination: [u], treatment: [v], both: [u, v]}
