title: SEIRS influenza with saturated incidence
reference: Akbar, Fatmawati and Ahmadin (2025), Barekeng 19(1), 491–502
compartments: [S, E, I, R]
infected: [E, I]
nonnegative: true
parameters:
  pi: 100
  mu: 0.0003516
  kappa: 0.088
  beta: 5.03e-6
  rho: 0.7
  sigma: 0.4
  gamma: 0.1998
  delta: 0.021
flows:
  recruitment: {to: S, rate: pi}
  infection: {from: S, to: E, rate: beta*S*I/(1 + rho*I)}
  onset: {from: E, to: I, rate: sigma*E}
  recovery: {from: I, to: R, rate: gamma*I}
  waning: {from: R, to: S, rate: kappa*R}
  disease_death: {from: I, rate: delta*I}
  death_S: {from: S, rate: mu*S}
  death_E: {from: E, rate: mu*E}
  death_I: {from: I, rate: mu*I}
  death_R: {from: R, rate: mu*R}
initial: {S: 200000, E: 90000, I: 500, R: 400}
alpha: [1.0, 0.75, 0.6]
time: {end: 500, unit: days}
descriptions:
  S: susceptible
  E: exposed
  I: infectious
  R: recovered
  pi: people recruited per day
  mu: natural death rate
  kappa: rate at which immunity is lost
  beta: transmission rate
  rho: saturation of incidence as I grows
  sigma: rate at which the exposed become infectious
  gamma: recovery rate
  delta: death rate from the disease
