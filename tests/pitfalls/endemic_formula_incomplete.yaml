model:
  compartments: [S, I, J, K]
  infected: [I, J, K]
  parameters: {A: 3, m: 0.02, b: 0.004, e1: 0.1, e2: 1.5, f: 0.8, g: 0.2, w1: 0.1, w2: 0.4, d: 0.6}
  equations:
    S: A - b*(I + e1*J + e2*K)*S - m*S
    I: b*(I + e1*J + e2*K)*S - (f + g + m)*I + w1*J + w2*K
    J: f*I - (w1 + m)*J
    K: g*I - (w2 + m + d)*K
  new_infections: {I: b*(I + e1*J + e2*K)*S}
initial: {S: 100, I: 1, J: 0, K: 0}
alpha: 0.9
time: {end: 100}
