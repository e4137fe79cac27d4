# Leaky integrate-and-fire neurons, from random voltages. Each spike reaches all the others after a delay and
# inhibits them.
name: neurons
seed: 1
parameters: {n: 20, drive: 1.5, delay: 0.1, W: "-0.02*(ones(n, n) - eye(n))"}
initial: {v: uniform(n)}
define: {mean: sum(v)/n}
flow: {v: drive - v}
jumps:
  - name: spike
    for: i in 0:n
    rising: v[i] - 1
    reset:
      v[i]: 0
  - name: arrival
    for: i in 0:n
    rising: v[i] - 1
    after: delay
    reset:
      v: v + W[:, i]
horizon: {time: 20}
