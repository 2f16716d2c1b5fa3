# One outbreak under each kind of memory. The values are illustrative.
title: One outbreak under each kind of memory
model: ../models/sirs.yaml
alpha: 0.8
cases:
  Caputo: {}
  Caputo-Fabrizio: {derivative: caputo_fabrizio}
  Atangana-Baleanu: {derivative: atangana_baleanu}
  fractal 0.9: {derivative: {kind: caputo, fractal: 0.9}}
  waiting time: {derivative: {kind: waiting_time, flows: [recovery]}}
  delay of 3 days: {parameters: {tau: 3}}
plot: {compartments: [S, I]}
