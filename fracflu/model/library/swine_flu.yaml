title: Swine flu in India
reference: Solanke and Pachpatte, Modelling for outbreak of swine flu using fractional derivative
compartments: [S, I, R]
infected: [I]
nonnegative: true
parameters:
  Lambda: 5.63447e-5
  mu: 1.94123e-5
  beta: 0.014
  b: 4.524986e-5
  gamma: 0.14436875879
  d: 0.0562929998  # the paper's table lists mu + d
flows:
  recruitment: {to: S, rate: Lambda}
  infection: {from: S, to: I, rate: beta*b*S}
  recovery: {from: I, to: R, rate: gamma*I}
  disease_death: {from: I, rate: d*I}
  death_S: {from: S, rate: mu*S}
  death_I: {from: I, rate: mu*I}
  death_R: {from: R, rate: mu*R}
initial: {S: 1380004383, I: 1, R: 1}
alpha: [1.0, 0.9, 0.7]
time: {end: 365, unit: days}
descriptions:
  S: susceptible
  I: infectious
  R: recovered
  Lambda: people recruited per day
  mu: natural death rate
  beta: transmission coefficient
  b: contact rate, which does not depend on I
  gamma: recovery rate
  d: death rate from the disease
