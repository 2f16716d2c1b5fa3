# A Mittag-Leffler kernel. The state jumps again where the closure starts and ends.
model: ../models/sirs.yaml
derivative: {kind: atangana_baleanu, jump: false}
alpha: [0.9, 0.7]
interventions:
  - {start: 12, end: 30, scale: {beta: 0.4}}
