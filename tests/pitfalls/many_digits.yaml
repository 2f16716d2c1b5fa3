# Rates of 15 digits give a conservation law very long weights.
model:
  compartments: [S, E, I, P, A, H, R, D]
  infected: [E, I, P, A, H]
  parameters: {b: 0.02, k: 0.05, a: 0.1, g: 0.06, r: 0.9, m: 0.02,
    d1: 0.0412345678912345, d2: 0.00198765432198765, d3: 0.00314159265358979}
  define: {new: b*(I+P+A+H)*S/1000}
  equations:
    S: -new
    E: new - k*E
    I: 0.5*k*E - (a+g+d1)*I
    P: 0.3*k*E - (a+g+d2)*P
    A: 0.2*k*E - m*A
    H: a*(I+P) - (r+d3)*H
    R: g*(I+P) + r*H
    D: d1*I + d2*P + m*A + d3*H
  new_infections: {E: new}
initial: {S: 995, E: 0, I: 5, P: 0, A: 0, H: 0, R: 0, D: 0}
time: {end: 100}
