# Akbar, Fatmawati and Ahmadin (2025), Figures 6-7: the disease dies out, as R0 = 0.2608.
# The parameters, initial state and horizon are the paper's. The orders are ours.
title: SEIRS influenza with R0 below 1
model: seirs
parameters: {beta: 2.03e-7}
alpha: [1.0, 0.75, 0.6]
time: {end: 500}
