model:
  compartments: [A, M]
  parameters: {k: 2, a: 0.1, m: 0.05, C: 500*(1 + cos(2*pi*t/100))}
  equations: {A: k*(1 - A/C)*M - a*A, M: a*A - m*M}
initial: {A: 10, M: 100}
alpha: 1
time: {end: 80}
