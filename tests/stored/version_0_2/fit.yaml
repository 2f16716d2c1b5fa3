model: model.yaml
alpha: 0.9
fit:
  data: {file: counts.csv, time: date, origin: 2020-10-01}
  observe:
    ill: I
    recovered: {prevalence: R, offset: 5}
  estimate: {beta: [0.3, 1.5]}
  noise_by_series: true
  holdout: 2
  derivatives: [caputo, CF]
  starts: 1
