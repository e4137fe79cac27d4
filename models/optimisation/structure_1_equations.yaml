# Structure I written as equations, on the paper's least-squares example. It has the 72 jumps of
# structure_1.yaml, and is a model to copy when trying a new method without a compiler.
name: structure-1-equations
objective:
  plugin: least_squares
  parameters: {A: ../data/lmse_A.csv, b: ../data/lmse_b.csv}
parameters: {alpha: 0.2, beta: 0.1356, u_min: -14.352, u_max: 15.1511, x0: ones(5)}
initial: {x1: x0, x2: -beta*gradient(x0)}
define:
  value: f(x1)
  g: gradient(x1)
  u: alpha + (dot(g, g) - dot(hessian(x1, x2), x2))/dot(g, -x2)
flow: {x1: x2, x2: -g - u*x2}
jumps:
  - {name: u_min, when: u <= u_min, reset: {x2: -beta*g}}
  - {name: u_max, when: u >= u_max, reset: {x2: -beta*g}}
horizon: {time: 5}
