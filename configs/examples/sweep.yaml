# Ten thousand runs over the contact rate and the order. For `fracflu sweep`.
title: SIRC influenza A
model: sirc
alpha: 0.9
sweep:
  grid:
    beta: {from: 80, to: 160, points: 100}
    alpha: {from: 0.7, to: 1, points: 100}
