model: reversible_infection.xml
infected: [I]
time: {end: 100}
