# A relay that hears late of each change of sign. With no delay it would slide; with one it oscillates.
name: delayed-relay
parameters: {delay: 0.5}
initial: {y: 1, u: -1}
flow: {y: u - y}
jumps:
  - {name: on, falling: y, after: delay, reset: {u: 1}}
  - {name: off, rising: y, after: delay, reset: {u: -1}}
horizon: {time: 10}
