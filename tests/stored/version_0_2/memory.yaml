model:
  compartments: [S, I]
  parameters: {beta: 0.5, gamma: 0.2^alpha_I, tau: 0}
  flows:
    infection: {from: S, to: I, rate: beta*S*I(t - tau)}
    recovery: {from: I, to: S, rate: gamma*I}
infected: [I]
initial: {S: 0.99, I: 0.01}
alpha: 0.8
derivative: {kind: atangana_baleanu, normalisation: 1, jump: false}
history: {I: 0.01*exp(0.2*t)}
time: {end: 10, points: 3}
cases:
  as_above: {}
  ABC: {derivative: ABC}
  CF: {derivative: caputo_fabrizio}
  fractal: {derivative: {kind: caputo, fractal: 0.9}}
  waiting: {derivative: {kind: waiting_time, flows: [recovery]}}
  delay: {derivative: caputo, parameters: {tau: 2}}
  own_history: {derivative: caputo, parameters: {tau: 2}, history: {I: 0.02}}
