model: event_at_zero.xml
parameters: {T: 5}
time: {end: 10}
