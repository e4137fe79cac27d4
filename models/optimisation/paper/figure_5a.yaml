name: "Figure 5a: the fewest steps between NSR's restarts"
plugin: nesterov_discrete
parameters: {restart: speed}
objective:
  plugin: least_squares
  parameters: {A: ../../data/lmse_A.csv, b: ../../data/lmse_b.csv}
initial: {x1: 1}
horizon: {jumps: 150}
compare: {plot: [gap]}
variants:
  k_min = 1: {parameters: {k_min: 1}}
  k_min = 5: {parameters: {k_min: 5}}
  k_min = 10: {parameters: {k_min: 10}}
  k_min = 15: {parameters: {k_min: 15}}
  k_min = 19: {parameters: {k_min: 19}}
  k_min = 22: {parameters: {k_min: 22}}
  k_min = 25: {parameters: {k_min: 25}}
  k_min = 30: {parameters: {k_min: 30}}
