# Heavy-tailed times to recovery and to the loss of immunity, with ordinary derivatives.
model: ../models/sirs.yaml
derivative: {kind: waiting_time, flows: [recovery, waning]}
alpha: [1, 0.8, 0.6]
outputs: {new_cases: infection}
