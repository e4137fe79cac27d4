name: structure
plugin: structure_1
parameters: {alpha: 0.2, beta: 0.1356, u_min: -14.352, u_max: 15.1511}
objective:
  plugin: least_squares
  parameters: {A: [[8, 0], [0, 1.5]], b: [1, 1]}
initial: {x1: 1}
horizon: {time: 0.5}
solver: {method: cvode, rtol: 1.0e-10, atol: 1.0e-12}
output: {every: 0.1}
