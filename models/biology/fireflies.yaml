# Three pulse-coupled oscillators. Each charges until it flashes, which pushes the others ahead. One that is
# pushed past the threshold flashes too, and the two stay together from then on.
name: fireflies
parameters: {drive: 1.5, push: 0.08}
initial: {a: 0, b: 0.4, c: 0.75}
define:
  a_pushed: if(a + push < 1, a + push, 0)
  b_pushed: if(b + push < 1, b + push, 0)
  c_pushed: if(c + push < 1, c + push, 0)
flow: {a: drive - a, b: drive - b, c: drive - c}
jumps:
  - {name: flash, when: a >= 1 or b >= 1 or c >= 1, reset: {a: a_pushed, b: b_pushed, c: c_pushed}}
horizon: {time: 20}
