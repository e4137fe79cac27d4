# A relay drives the state to the line s = 0 and keeps it there, where x decays as if there were no
# disturbance. While the state slides, the output u is the relay's average: the equivalent control.
name: sliding-mode
parameters: {slope: 1, gain: 3}
initial: {x: 1, v: 0}
define:
  s: v + slope*x
  u: -slope*v - gain*sign(s)
flow: {x: v, v: u + sin(2*t)}
horizon: {time: 5}
