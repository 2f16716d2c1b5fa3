# El-Shahed and Alsaedi (2011), Figures 2-5: each compartment at three orders.
# The parameters and orders are the paper's. The initial state and the horizon are ours.
title: SIRC influenza A
model: sirc
parameters: {mu: 0.02, beta: 100, delta: 1, gamma: 0.5, sigma: 0.05, theta: 73}
initial: {S: 0.8, I: 0.1, R: 0.05, C: 0.05}
alpha: [1.0, 0.9, 0.8]
time: {end: 10, points: 1001, unit: years}
