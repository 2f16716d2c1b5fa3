model:
  compartments: [S, V, I, R]
  infected: [I]
  parameters: {beta: 0.5, gamma: 0.2, mu: 0.02, p: 0}
  define: {N: S + V + I + R}
  flows:
    infection: {from: S, to: I, rate: beta*S*I/N}
    recovery: {from: I, to: R, rate: gamma*I}
    birth: {to: S, rate: (1 - p)*mu*N}
    vaccinated: {to: V, rate: p*mu*N}
    death_S: {from: S, rate: mu*S}
    death_V: {from: V, rate: mu*V}
    death_I: {from: I, rate: mu*I}
    death_R: {from: R, rate: mu*R}
initial: {S: 990, V: 0, I: 10, R: 0}
time: {end: 100}
