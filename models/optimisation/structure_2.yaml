# Structure II on the paper's least-squares example. The feedback u is the gain on the gradient; when it
# leaves [u_min, u_max], the velocity is reset to -beta times the gradient.
name: structure-2
plugin: structure_2
parameters: {alpha: 0.2, beta: 0.0298, u_min: -0.1861, u_max: 5.7457}
objective:
  plugin: least_squares
  parameters: {A: ../data/lmse_A.csv, b: ../data/lmse_b.csv}
initial: {x1: [1, 1, 1, 1, 1]}
horizon: {time: 20}
