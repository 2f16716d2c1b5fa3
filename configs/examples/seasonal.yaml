# Yearly waves from a contact rate that follows the seasons. The values are illustrative.
title: Seasonal SIRC
model: sirc
parameters:
  beta: 1200*(1 + 0.07*cos(2*pi*t))
  theta: 365/3
  delta: 1/1.61
  gamma: 0.35
  sigma: 0.07874
initial: {S: 0.085, I: 0.001, R: 0.68, C: 0.234}
alpha: [1.0, 0.9]
time: {end: 5}
