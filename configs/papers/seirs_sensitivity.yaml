# Akbar, Fatmawati and Ahmadin (2025), Table 4 and Figures 3-5. For `fracflu sensitivity`.
# The base values and the orders are the paper's. The swept values and the horizon are ours.
title: SEIRS influenza with saturated incidence
model: seirs
alpha: [1.0, 0.75]
time: {end: 100, points: 201}
plot: {compartments: [I]}
sensitivity:
  curves:
    - {against: {beta: {from: 0, to: 1.0e-5}}, for: {pi: [50, 100, 150]}}
    - {against: {gamma: {from: 0.05, to: 1}}, for: {pi: [50, 100, 150]}}
  # Incidence saturates at beta*S/rho, about 1.4 a day beside 90,000 exposed, so beta has to
  # rise a hundredfold and more before the curves part.
  trajectories:
    beta: [5.03e-6, 5.03e-4, 5.03e-3, 1.0e-2]
    gamma: [0.1, 0.1998, 0.3, 0.4]
