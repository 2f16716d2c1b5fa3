# A closed population that ends as recovered or dead.
model:
  compartments: [S, E, I, A, R, D]
  infected: [E, I, A]
  parameters: {b: 0.5, k: 0.2, p: 0.6, g: 0.1, d: 0.02, h: 0.15}
  define: {new: b*(I+A)*S/1000}
  equations: {S: -new, E: new - k*E, I: p*k*E - (g+d)*I, A: (1-p)*k*E - h*A, R: g*I + h*A, D: d*I}
  new_infections: {E: new}
initial: {S: 995, E: 0, I: 5, A: 0, R: 0, D: 0}
time: {end: 100}
