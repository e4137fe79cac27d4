parameters: {g: 2, e: 0.5}
initial: {h: 1, v: 0}
define: {energy: g*h + v^2/2}
flow: {h: v, v: -g}
jumps:
  - {name: bounce, when: h <= 0 and v <= 0, reset: {v: -e*v}}
horizon: {time: 6}
