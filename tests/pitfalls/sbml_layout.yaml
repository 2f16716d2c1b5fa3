model: sbml_layout.xml
time: {end: 50}
