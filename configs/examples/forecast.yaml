# Four weeks ahead, from weekly admissions. The counts are made up.
title: Influenza admissions
model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {R0: 1.15, gamma: 1/3, seed: 1e-4, N: 5e6}      # N is your population
  flows:
    infection: {from: S, to: I, rate: R0*gamma*S*I/N}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: N - seed*N, I: seed*N, R: 0}
fit:
  data: {file: admissions.csv, time: date}
  observe:
    admissions: {incidence: infection, scale: reported}
  estimate: {R0: [0.5, 4], seed: [1e-9, 0.5], reported: [1e-5, 1]}
  priors:                            # for a season whose data start in early September
    R0: {median: 1.15, log_sd: 0.1}
    seed: {median: 1e-4, log_sd: 2}
    reported: {median: 0.004, log_sd: 0.7}      # the share of infections that your series counts
forecast: {ahead: 4}
