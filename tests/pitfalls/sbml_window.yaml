model: sbml_window.xml
time: {end: 50}
