title: Seasonally forced SIRS
model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {b0: 0.5, b1: 0.2, gamma: 1/3, omega: 1/730, beta: "b0*(1 + b1*cos(2*pi*t/365))"}
  flows:
    infection: {from: S, to: I, rate: beta*S*I}
    recovery: {from: I, to: R, rate: gamma*I}
    waning: {from: R, to: S, rate: omega*R}
initial: {S: 0.7, I: 0.001, R: 0.299}
alpha: 1
time: {end: 365*40, points: 4001}
plot: {phase: [S, I]}
