# A heater with hysteresis keeps a room between two temperatures.
name: thermostat
parameters: {outside: 10, heating: 2, loss: 0.1, low: 19, high: 21}
initial: {T: 15}
start: on
modes:
  on:
    flow: {T: heating - loss*(T - outside)}
    jumps: [{name: switch off, when: T >= high, to: off}]
  off:
    flow: {T: -loss*(T - outside)}
    jumps: [{name: switch on, when: T <= low, to: on}]
horizon: {time: 30}
