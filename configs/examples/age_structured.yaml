# Whom to vaccinate? 100,000 doses go to children or to seniors. Contacts and sizes are illustrative.
title: Influenza in three age groups
model:
  strata: {age: [child, adult, senior]}
  compartments: [S, I, R]
  infected: [I]
  nonnegative: true
  parameters:
    q: 0.04                                      # the chance of infection in one contact
    gamma: 1/3
    N: {by: age, values: [200000, 600000, 200000]}
    C: {by: [age, age], file: contacts.csv}      # a row has one person's daily contacts
    covered: {by: age, values: 0}                # the share who are immune, and so left out
    severe: {by: age, values: [0.004, 0.006, 0.06]}
  flows:
    infection: {from: S, to: I, rate: q*S*(C @ (I/N))}
    recovery: {from: I, to: R, rate: gamma*I}
initial: {S: N*(1 - covered), I: 0, R: 0, S_adult: N - 100, I_adult: 100}
outputs: {admitted: severe*R}
alpha: [1.0, 0.9]
time: {end: 400}
cases:
  no vaccine: {}
  half of children: {parameters: {covered_child: 0.5}}
  half of seniors: {parameters: {covered_senior: 0.5}}
plot: {compartments: [I, admitted]}
