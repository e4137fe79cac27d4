# The super-twisting controller brings x to zero in finite time against a disturbance. Its switches accumulate,
# and from then on its integral term w cancels the disturbance exactly.
name: super-twisting
parameters: {k1: 2, k2: 2}
initial: {x: 1, w: 0}
define: {disturbance: sin(t)/2}
flow:
  x: -k1*sqrt(abs(x))*sign(x) + w + disturbance
  w: -k2*sign(x)
horizon: {time: 8}
