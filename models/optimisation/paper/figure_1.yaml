name: "Figure 1: the gap in continuous time"
objective:
  plugin: least_squares
  parameters: {A: ../../data/lmse_A.csv, b: ../../data/lmse_b.csv}
initial: {x1: 1}
horizon: {time: 10}
compare: {plot: [gap]}
variants:
  Structure I:
    plugin: structure_1
    parameters: {alpha: 0.2, beta: 0.1356, u_min: -14.352, u_max: 15.1511}
  Structure II:
    plugin: structure_2
    parameters: {alpha: 0.2, beta: 0.0298, u_min: -0.1861, u_max: 5.7457}
  NWR: {plugin: nesterov}
  NSR: {plugin: nesterov, parameters: {restart: speed}}
  AA-AMD: {plugin: adaptive_averaging}
  HDA: {plugin: hessian_damping}
