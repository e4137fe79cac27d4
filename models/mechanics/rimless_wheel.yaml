# A wheel of spokes walks down a slope. It swings over one spoke as an inverted pendulum, and loses speed when
# the next one lands. The steps settle into a steady gait.
name: rimless-wheel
parameters: {g: 9.81, length: 1, slope: 0.08, alpha: pi/8}  # alpha is half the angle between spokes
initial: {angle: slope - alpha, speed: 2}  # of the standing spoke, from the vertical
flow: {angle: speed, speed: g/length*sin(angle)}
jumps:
  - {name: step, rising: angle - (slope + alpha), reset: {angle: slope - alpha, speed: speed*cos(2*alpha)}}
  - {name: stall, falling: speed, stop: true}
horizon: {time: 30}
