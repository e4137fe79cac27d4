# A buck converter whose switch is closed while the amplified error of its voltage is below a ramp. As the supply
# rises its period doubles: `saltus orbit MODEL --section clock --follow parameters.supply=20:26` finds where.
name: regulated-buck
parameters: {supply: 24, L: 20e-3, C: 47e-6, R: 22, gain: 8.4, wanted: 11.3, T: 400e-6}
initial: {v: 12, i: 0.6, ramp: 3.8}
flow:
  v: (i - v/R)/C
  i: (if(gain*(v - wanted) < ramp, supply, 0) - v)/L
  ramp: 4.4/T
jumps: [{name: clock, every: T, reset: {ramp: 3.8}}]
horizon: {time: 25*T}
