# The production of virus is a flow with no source.
model:
  compartments: [T, I, V]
  infected: [I, V]
  parameters: {b: 2.7e-5, d: 4, p: 1.2e-2, c: 3}
  flows:
    infection: {from: T, to: I, rate: b*T*V}
    death: {from: I, rate: d*I}
    production: {to: V, rate: p*I}
    clearance: {from: V, rate: c*V}
initial: {T: 4e8, I: 0, V: 0.093}
time: {end: 10}
