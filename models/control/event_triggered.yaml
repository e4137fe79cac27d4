# State feedback that takes a new sample only when the one that it holds is off by a share of the state.
name: event-triggered
parameters: {A: [[0, 1], [-2, 3]], B: [0, 1], K: [1, -4], share: 0.05}
initial: {x: [10, 0], held: [10, 0]}
define: {u: K @ held}
flow: {x: A @ x + B*u}
jumps:
  - {name: sample, when: norm(held - x) >= share*norm(x), reset: {held: x}}
horizon: {time: 5}
