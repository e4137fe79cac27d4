name: "Figure 2: the feedback of I and II, and the damping of NSR"
objective:
  plugin: least_squares
  parameters: {A: ../../data/lmse_A.csv, b: ../../data/lmse_b.csv}
initial: {x1: 1}
horizon: {time: 5}
compare:
  plot: {u: [-20, 60]}  # NSR's damping is infinite at each restart
variants:
  Structure I:
    plugin: structure_1
    parameters: {alpha: 0.2, beta: 0.1356, u_min: -14.352, u_max: 15.1511}
  Structure II:
    plugin: structure_2
    parameters: {alpha: 0.2, beta: 0.0298, u_min: -0.1861, u_max: 5.7457}
  NSR: {plugin: nesterov, parameters: {restart: speed}}
