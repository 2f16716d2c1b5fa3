# Which uncertainties matter, with the order as one of them. For `fracflu sensitivity`.
title: SIRC influenza A
model: sirc
alpha: 0.9
sensitivity:
  global:
    method: sobol
    size: 1024
    seed: 0
    of: [R0, peak_I, final_S]
    ranges: {beta: [80, 160], theta: [50, 100], delta: [0.5, 2], alpha: [0.7, 1]}
