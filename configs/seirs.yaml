# Akbar, Fatmawati and Ahmadin (2025), Figures 8-9: the endemic case, R0 = 6.46.
# The parameters, initial state and horizon are the paper's. The orders are ours.
title: SEIRS influenza with saturated incidence
model: seirs
parameters:
  pi: 100
  mu: 0.0003516
  kappa: 0.088
  beta: 5.03e-6
  rho: 0.7
  sigma: 0.4
  gamma: 0.1998
  delta: 0.021
initial: {S: 200000, E: 90000, I: 500, R: 400}
alpha: [1.0, 0.75, 0.6]
time: {end: 500, points: 1001, unit: days}
