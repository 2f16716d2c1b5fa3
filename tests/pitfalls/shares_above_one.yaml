model:
  compartments: [s, i, r]
  infected: [i]
  parameters: {b: 0.03, beta: 0.6, g: 0.01, d: 0.02, w: 0.005}
  equations:
    s: b*(1 - s) - beta*s*i + w*r + d*s*i
    i: beta*s*i - (g + b + d)*i + d*i^2
    r: g*i - (w + b)*r + d*i*r
  new_infections: {i: beta*s*i}
initial: {s: 0.9, i: 0.1, r: 0}
alpha: 0.9
time: {end: 100}
