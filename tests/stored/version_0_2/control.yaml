model: model.yaml
parameters: {most: 0.5}
alpha: 1
control:
  controls: {u: [0, most], v: [0, 0.1]}
  cost: I + 300*u^2 + 900*v
  final_cost: 2*I
  infections: infection
  strategies: {distancing: [u], treatment: [v]}
  rtol: 1e-5
  max_iterations: 200
