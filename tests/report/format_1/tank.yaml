name: tank
parameters: {low: 1, high: 2}
initial: {level: 1.25, cycles: 0}
define: {room: high - level}
modes:
  filling:
    flow: {level: 1}
    jumps: [{name: full, when: level >= high, to: draining}]
  draining:
    flow: {level: -level}
    jumps: [{name: empty, falling: level - low, to: filling, reset: {cycles: cycles + 1}}]
start: filling
horizon: {time: 6}
output: {every: 0.5}
