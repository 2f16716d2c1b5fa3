model:
  compartments: [Susceptible_Human, Infected_Human, Susceptible_Mosquito, Infected_Mosquito]
  infected: [Infected_Human, Infected_Mosquito]
  parameters: {a: 0.3, b: 0.4, c: 0.5, g: 0.1, m: 0.1, p: 2, k: 0.001}
  define: {N: Susceptible_Human + Infected_Human, M: Susceptible_Mosquito + Infected_Mosquito}
  flows:
    f1: {from: Susceptible_Human, to: Infected_Human, rate: a*b*M/(p*N + a*M)*Susceptible_Human*Infected_Mosquito/M}
    f2: {from: Infected_Human, to: Susceptible_Human, rate: (g + k*N)*Infected_Human}
    f3: {from: Susceptible_Mosquito, to: Infected_Mosquito, rate: a*c*N/(p*N + a*M)*Susceptible_Mosquito*Infected_Human/N}
    f4: {from: Infected_Mosquito, to: Susceptible_Mosquito, rate: (m + k*M)*Infected_Mosquito}
initial: {Susceptible_Human: 9, Infected_Human: 1, Susceptible_Mosquito: 50, Infected_Mosquito: 0}
time: {end: 100}
