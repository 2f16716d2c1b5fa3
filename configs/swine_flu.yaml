# Solanke and Pachpatte, Figures 1-2: the infected and the recovered in India.
# The parameters and the population are the paper's. The orders and the horizon are ours.
title: Swine flu in India
model: swine_flu
parameters:
  Lambda: 5.63447e-5
  mu: 1.94123e-5
  beta: 0.014
  b: 4.524986e-5
  gamma: 0.14436875879
  d: 0.0562929998  # the paper's table lists mu + d
initial: {S: 1380004383, I: 1, R: 1}
alpha: [1.0, 0.9, 0.7]
time: {end: 365, points: 731, unit: days}
