model: sir
parameters:
  beta: ifelse(t < 14, 0.5, 0.2)
