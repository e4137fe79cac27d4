# structure_secant against Nesterov's method with gradient restarts (NGR), on the paper's example.
# The goal is a fall of the gap by 10^10. Run it with `saltus compare`.
name: The secant structure against NGR
objective:
  plugin: least_squares
  parameters: {A: ../data/lmse_A.csv, b: ../data/lmse_b.csv}
initial: {x1: 1}
horizon: {jumps: 100}
compare: {plot: [gap], reach: gap <= 2.388e-8}
variants:
  secant: {plugin: structure_secant}
  secant with one step of memory: {plugin: structure_secant, parameters: {memory: 1}}
  NGR: {plugin: nesterov_discrete, parameters: {restart: gradient}}
  Structure I: {plugin: structure_1_discrete, parameters: {alpha: 0.2}}
