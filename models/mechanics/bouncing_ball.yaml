# A ball loses a share of its speed at each bounce, so infinitely many bounces fit into a finite time.
# The run stops there and says when. With `--set zeno=continue` the ball lies still until the end.
name: bouncing-ball
parameters: {g: 9.81, e: 0.8}  # gravity, restitution
initial: {h: 1, v: 0}
define: {energy: g*h + v^2/2}
flow: {h: v, v: -g}
flow_set: h >= 0
jumps:
  - {name: bounce, when: h <= 0 and v <= 0, reset: {v: -e*v}}
horizon: {time: 10}
