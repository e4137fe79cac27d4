# The simplest passive walker goes down a shallow slope. theta is the angle of the stance leg, and phi the angle
# between the legs. Its gait is `saltus orbit models/mechanics/passive_walker.yaml --section strike`.
name: passive-walker
parameters: {slope: 0.009}
initial: {theta: 0.2, w: -0.2, phi: 0.4, u: -0.2*(1 - cos(0.4))}
flow:
  theta: w
  w: sin(theta - slope)
  phi: u
  u: sin(theta - slope) + (w^2 - cos(theta - slope))*sin(phi)
jumps:
  - name: strike
    rising: phi - 2*theta
    if: theta < -0.1  # the swing foot scuffs the ground in mid-stride, which is no strike
    reset: {theta: -theta, w: cos(2*theta)*w, phi: -2*theta, u: cos(2*theta)*(1 - cos(2*theta))*w}
horizon: {time: 40}
