# El-Shahed and Alsaedi (2011), Figure 1: the four compartments together at order 0.9.
# The parameters and the order are the paper's. The initial state and the horizon are ours.
title: SIRC influenza A
model: sirc
alpha: 0.9
plot: {together: true}

# `fracflu compare` measures the paper's nonstandard scheme, mended. The steps are ours.
compare:
  solvers:
    - {method: nsfd, step: 0.01}
    - {method: nsfd, step: 0.001}
