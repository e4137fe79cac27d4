name: "Figure 3: the discrete methods with standard parameters"
objective:
  plugin: least_squares
  parameters: {A: ../../data/lmse_A.csv, b: ../../data/lmse_b.csv}
initial: {x1: 1}
horizon: {jumps: 100}
compare: {plot: [gap]}
variants:
  Structure I: {plugin: structure_1_discrete, parameters: {alpha: 0.2}}
  Structure II: {plugin: structure_2_discrete, parameters: {alpha: 0.2}}
  NWR: {plugin: nesterov_discrete}
  NSR: {plugin: nesterov_discrete, parameters: {restart: speed}}
  AA-AMD: {plugin: adaptive_averaging_discrete}
  NGR: {plugin: nesterov_discrete, parameters: {restart: gradient}}
