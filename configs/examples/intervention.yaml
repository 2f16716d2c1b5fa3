# Schools close for 25 days, or stay open. The values are illustrative.
title: Closing schools
model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {beta: 0.5, gamma: 0.2}
  flows:
    infection: {from: S, to: I, rate: beta*S*I}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: 0.999, I: 0.001, R: 0}
alpha: [1.0, 0.85]
time: {end: 150}
cases:
  no closure: {}
  from day 15: {interventions: [{start: 15, end: 40, scale: {beta: 0.4}}]}
