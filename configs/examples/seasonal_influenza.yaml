# Influenza with winter forcing, school holidays and a vaccination campaign each autumn.
# equilibria gives the periodic R0. simulate says whether the run repeats, and when it peaks.
title: Seasonal influenza
model:
  compartments: [S, E, I, R]
  infected: [E, I]
  parameters:
    beta: b0*(1 + winter*cos(2*pi*(t - 2025-01-01)/year))
    year: 365.25
    b0: 0.5
    winter: 0.1
    sigma: 1/2
    gamma: 1/3
    omega: 2/year
    coverage: 0.1
  flows:
    infection: {from: S, to: E, rate: beta*S*I}
    onset: {from: E, to: I, rate: sigma*E}
    recovery: {from: I, to: R, rate: gamma*I}
    waning: {from: R, to: S, rate: omega*R}
initial: {S: 0.75, E: 0, I: 0.0001, R: 0.2499}
time: {start: 2024-09-01, end: 30*365.25, transient: 24*365.25, points: 1561}
interventions:
  - {start: 2024-12-21, end: 2025-01-06, every: year, scale: {beta: 0.8}}
  - {start: 2025-07-19, end: 2025-09-01, every: year, scale: {beta: 0.8}}
  - {at: 2024-10-15, every: year, move: {from: S, to: R, share: coverage}}
outputs: {Rt: Rt}
plot:
  compartments: [I, S, Rt]
  phase: [S, I]
  orbit: {winter: {from: 0, to: 0.4, points: 41}}
