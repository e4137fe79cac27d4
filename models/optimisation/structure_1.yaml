# Structure I on the paper's least-squares example. The feedback u is the damping; when it leaves
# [u_min, u_max], the velocity is reset to -beta times the gradient.
name: structure-1
plugin: structure_1
parameters: {alpha: 0.2, beta: 0.1356, u_min: -14.352, u_max: 15.1511}
objective:
  plugin: least_squares
  parameters: {A: ../data/lmse_A.csv, b: ../data/lmse_b.csv}
initial: {x1: [1, 1, 1, 1, 1]}
horizon: {time: 5}
