# A digital PD controller drives a double integrator to rest. It holds its output between samples.
name: sampled-controller
parameters: {period: 0.25, kp: 2, kd: 2}
initial: {x: 1, v: 0, u: 0}
flow: {x: v, v: u}
jumps:
  - {name: sample, every: period, reset: {u: -kp*x - kd*v}}
horizon: {time: 5}
