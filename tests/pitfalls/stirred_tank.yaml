# At x = 1, exp(y) can make any rate look small beside its terms.
model:
  compartments: [x, y]
  parameters: {B: 7.06, b: 0.74, Da: 0.15}
  equations: {x: -x + Da*(1 - x)*exp(y), y: -y + B*Da*(1 - x)*exp(y) - b*y}
initial: {x: 0.4, y: 0.4}
time: {end: 10}
