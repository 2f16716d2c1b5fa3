# SIR among children, adults and seniors. Contacts and sizes are illustrative.
title: Influenza in three age groups
compartments: [Sc, Ic, Rc, Sa, Ia, Ra, Ss, Is, Rs]
infected: [Ic, Ia, Is]
nonnegative: true
parameters: {q: 0.04, gamma: 1/3, Nc: 200000, Na: 600000, Ns: 200000, covered: 0}
define:
  # Daily contacts with each group, times the share of that group that is infectious.
  force_c: q*(11*Ic/Nc + 6*Ia/Na + 1*Is/Ns)
  force_a: q*(2*Ic/Nc + 9*Ia/Na + 1*Is/Ns)
  force_s: q*(1*Ic/Nc + 3*Ia/Na + 3*Is/Ns)
flows:
  infection_c: {from: Sc, to: Ic, rate: force_c*Sc}
  infection_a: {from: Sa, to: Ia, rate: force_a*Sa}
  infection_s: {from: Ss, to: Is, rate: force_s*Ss}
  recovery_c: {from: Ic, to: Rc, rate: gamma*Ic}
  recovery_a: {from: Ia, to: Ra, rate: gamma*Ia}
  recovery_s: {from: Is, to: Rs, rate: gamma*Is}
initial:
  Sc: Nc*(1 - covered)
  Ic: 0
  Rc: Nc*covered
  Sa: Na - 100
  Ia: 100
  Ra: 0
  Ss: Ns
  Is: 0
  Rs: 0
descriptions:
  Ic: infectious children
  Ia: infectious adults
  Is: infectious seniors
  q: chance of infection in one contact
  gamma: recovery rate
  covered: share of children immunised beforehand
