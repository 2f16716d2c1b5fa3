title: SIRC influenza A
reference: El-Shahed and Alsaedi (2011), The fractional SIRC model and influenza A
compartments: [S, I, R, C]
infected: [I]
nonnegative: true
parameters: {mu: 0.02, beta: 100, delta: 1, gamma: 0.5, sigma: 0.05, theta: 73}
flows:
  birth: {to: S, rate: mu}
  infection: {from: S, to: I, rate: beta*S*I}
  reinfection: {from: C, to: I, rate: sigma*beta*C*I}
  boosting: {from: C, to: R, rate: (1 - sigma)*beta*C*I}
  recovery: {from: I, to: R, rate: theta*I}
  drift: {from: R, to: C, rate: delta*R}
  waning: {from: C, to: S, rate: gamma*C}
  death_S: {from: S, rate: mu*S}
  death_I: {from: I, rate: mu*I}
  death_R: {from: R, rate: mu*R}
  death_C: {from: C, rate: mu*C}
initial: {S: 0.8, I: 0.1, R: 0.05, C: 0.05}
alpha: [1.0, 0.9, 0.8]
time: {end: 10, unit: years}
descriptions:
  S: susceptible
  I: infectious
  R: recovered
  C: cross-immune
  mu: birth and death rate
  beta: contact rate
  delta: rate at which full immunity fades to cross-immunity
  gamma: rate at which cross-immunity is lost
  sigma: chance that contact reinfects a cross-immune person
  theta: recovery rate
