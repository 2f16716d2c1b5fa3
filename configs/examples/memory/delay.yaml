# Infection by those who were infectious five days before, in an outbreak that was already growing.
model: ../models/sirs.yaml
parameters: {tau: 5}
history: {I: 0.01*exp(0.1*t)}
alpha: [1, 0.8]
