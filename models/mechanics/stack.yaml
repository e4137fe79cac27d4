# Three equal balls are dropped one above another. Their impacts accumulate, and they come to rest as a stack.
name: stack
parameters: {g: 9.81, e: 0.6, d: 0.1}  # gravity, restitution, diameter
initial: {y: [0.5, 0.9, 1.4], v: [0, 0, 0]}
flow: {y: v, v: -g}
jumps:
  - {name: floor, when: "y[0] <= 0 and v[0] < 0", reset: {"v[0]": "-e*v[0]"}}
  - name: pair
    for: i in 0:2
    when: y[i + 1] - y[i] <= d and v[i + 1] < v[i]
    reset:
      v[i]: v[i] + (1 + e)/2*(v[i + 1] - v[i])
      v[i + 1]: v[i + 1] - (1 + e)/2*(v[i + 1] - v[i])
zeno: continue
horizon: {time: 3}
