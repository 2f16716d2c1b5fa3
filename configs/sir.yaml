# Bonyah (2015). The parameters, initial state and horizon are the paper's.
# It draws the order 1 only; the lower orders are ours.
title: SIR influenza with recruitment
model: sir
parameters: {Lambda: 20, mu: 3.9139e-5, beta: 0.75, r: 0.2, d: 0.63}
initial: {S: 30000000, I: 30, R: 28}
alpha: [1.0, 0.9, 0.8]
time: {end: 100, points: 1001, unit: days}

# `fracflu compare` draws the paper's Figures 1-3. The steps are ours; rk45 has ode45's defaults.
compare:
  solvers:
    - {method: abm, step: 0.01}
    - {method: rk4, step: 0.1}
    - {method: rk45, rtol: 1.0e-3, atol: 1.0e-6}
