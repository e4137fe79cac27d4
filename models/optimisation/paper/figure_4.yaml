# Each method has the parameters that gave the least gap after 100 iterations, on the grids that
# docs/paper.md lists. L is 136.9832.
name: "Figure 4: the discrete methods, tuned"
objective:
  plugin: least_squares
  parameters: {A: ../../data/lmse_A.csv, b: ../../data/lmse_b.csv}
initial: {x1: 1}
horizon: {jumps: 100}
compare: {plot: [gap]}
variants:
  Structure I:
    plugin: structure_1_discrete
    parameters: {alpha: 0.2, s: 0.0135053, c1: 1, c2: 1, beta: 1}  # s = 1.85 / L
  Structure II:
    plugin: structure_2_discrete
    parameters: {alpha: 0.2, s: 0.0135053, c1: 1, c2: 1, beta: 1}
  NWR:
    plugin: nesterov_discrete
    parameters: {s: 0.00949021}  # 1.3 / L
  NSR:
    plugin: nesterov_discrete
    parameters: {restart: speed, s: 0.00949021, k_min: 19}
  AA-AMD:
    plugin: adaptive_averaging_discrete
    parameters: {beta_max: 6, s: 0.000608347}  # gamma s = 1.5 / L
  NGR:
    plugin: nesterov_discrete
    parameters: {restart: gradient, s: 0.0087602}  # 1.2 / L
