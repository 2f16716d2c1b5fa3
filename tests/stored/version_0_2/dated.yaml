model: model.yaml
parameters: {closure: 2020-10-08}
alpha: 0.9
time: {start: 2020-10-01, end: 2020-10-21, points: 5}
interventions:
  - {start: closure, end: closure + 5, scale: {beta: 0.5}}
outputs: {share: I/N}
sweep:
  grid:
    closure: [2020-10-04, 2020-10-08]
    beta: {from: 0.4, to: 0.8, points: 20}
