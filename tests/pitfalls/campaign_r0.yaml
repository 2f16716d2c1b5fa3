model:
  compartments: [S, V, I, R]
  infected: [I]
  parameters: {beta: 0.6, gamma: 0.3, nu: 0.001, VE: 0.6}
  flows:
    vaccination: {from: S, to: V, rate: nu*S}
    infection: {from: S, to: I, rate: beta*S*I}
    breakthrough: {from: V, to: I, rate: (1 - VE)*beta*V*I}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: 0.9999, V: 0, I: 0.0001, R: 0}
time: {end: 200}
