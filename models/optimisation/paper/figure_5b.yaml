# c1, c2 and beta are held: with their defaults, s beta is 1 / L whatever s is.
name: "Figure 5b: the step of Structures I and II"
parameters: {alpha: 0.2, c1: 1, c2: 1, beta: 1}
objective:
  plugin: least_squares
  parameters: {A: ../../data/lmse_A.csv, b: ../../data/lmse_b.csv}
initial: {x1: 1}
horizon: {jumps: 150}
compare: {plot: [gap]}
variants:
  I, s = 0.5/L: {plugin: structure_1_discrete, parameters: {s: 0.00365008}}
  I, s = 1/L: {plugin: structure_1_discrete, parameters: {s: 0.00730017}}
  I, s = 1.5/L: {plugin: structure_1_discrete, parameters: {s: 0.0109502}}
  I, s = 1.95/L: {plugin: structure_1_discrete, parameters: {s: 0.0142353}}
  II, s = 0.5/L: {plugin: structure_2_discrete, parameters: {s: 0.00365008}}
  II, s = 1/L: {plugin: structure_2_discrete, parameters: {s: 0.00730017}}
  II, s = 1.5/L: {plugin: structure_2_discrete, parameters: {s: 0.0109502}}
  II, s = 1.95/L: {plugin: structure_2_discrete, parameters: {s: 0.0142353}}
