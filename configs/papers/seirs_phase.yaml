# Akbar, Fatmawati and Ahmadin (2025), Figure 2: phase portraits from the states of their Table 2.
# The parameters, states and orders are the paper's. The horizon and the axes are ours.
title: SEIRS influenza from three initial states
model: seirs
alpha: [1.0, 0.75]
time: {end: 5000}
cases:
  z1: {initial: {S: 200000, E: 90000, I: 500, R: 400}}
  z2: {initial: {S: 225000, E: 60000, I: 450, R: 350}}
  z3: {initial: {S: 250000, E: 35000, I: 400, R: 300}}
plot: {phase: [S, I]}
