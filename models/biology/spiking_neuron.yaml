# Izhikevich's neuron, tuned to fire in bursts. Time is in milliseconds and v in millivolts.
name: spiking-neuron
parameters: {a: 0.02, b: 0.2, c: -50, d: 2, current: 10}
initial: {v: -65, u: -65*b}  # the membrane's potential, and its recovery
flow:
  v: 0.04*v^2 + 5*v + 140 - u + current
  u: a*(b*v - u)
jumps:
  - {name: spike, when: v >= 30, reset: {v: c, u: u + d}}
horizon: {time: 200}
