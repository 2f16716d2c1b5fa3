model: model.yaml
fit:
  data: {file: counts.csv, time: date, origin: 2020-10-01}
  observe: {ill: I}
  estimate: {alpha.I: [0.6, 1]}
  holdout: 2
  derivatives: [caputo]
  starts: 1
