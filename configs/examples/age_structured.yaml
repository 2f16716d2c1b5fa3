# A model of one's own, in its own file: what immunising children does for everyone.
model: models/three_ages.yaml
alpha: [1.0, 0.9]
time: {end: 200}
cases:
  no vaccine: {}
  half of children: {parameters: {covered: 0.5}}
plot: {compartments: [Ic, Ia, Is]}
