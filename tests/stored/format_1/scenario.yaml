# With sweep.unfinished, as version 0.1.0 left them. Never regenerate these: users hold such files.
model: sirc
alpha: [1.0, 0.9]
sweep:
  grid:
    beta: {from: 80, to: 160, points: 3}
