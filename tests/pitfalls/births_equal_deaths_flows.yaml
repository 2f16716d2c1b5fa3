# Births and deaths balance through two equal parameters.
model:
  compartments: [S, I, R]
  infected: [I]
  parameters: {nu: 0.02, mu: 0.02, b: 3, g: 1}
  define: {N: S + I + R}
  flows:
    birth: {to: S, rate: nu*N}
    infection: {from: S, to: I, rate: b*S*I/N}
    recovery: {from: I, to: R, rate: g*I}
    death_S: {from: S, rate: mu*S}
    death_I: {from: I, rate: mu*I}
    death_R: {from: R, rate: mu*R}
initial: {S: 990, I: 10, R: 0}
time: {end: 100}
