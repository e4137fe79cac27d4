# A rod of n cells, heated at one end and cold at the other, with a thermostat in its middle. It is stiff, and
# `--set parameters.n=10000` makes it large.
name: heated-rod
parameters: {n: 100, k: n^2}
initial: {T: zeros(n), q: 2}
define:
  middle: (T[n/2 - 1] + T[n/2])/2
flow:
  T[0]: k*(T[1] - T[0]) + q*n
  T[1:-1]: k*(T[:-2] - 2*T[1:-1] + T[2:])
  T[-1]: k*(T[-2] - 3*T[-1])
jumps:
  - {name: off, rising: middle - 0.6, reset: {q: 0}}
  - {name: on, falling: middle - 0.4, reset: {q: 2}}
horizon: {time: 2}
