model: sir
interventions:
  - {start: 10, scale: {S: 0.6}}
