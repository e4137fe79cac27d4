# A buck converter starts up under pulse-width modulation, in SI units. While the output overshoots, the
# inductor's current runs out within a period and the diode blocks.
name: buck-converter
parameters: {supply: 12, L: 100e-6, C: 47e-6, R: 5, period: 20e-6, duty: 0.4}
initial: {i: 0, v: 0, opens_at: duty*period}
flow: {v: (i - v/R)/C}
modes:
  charging:
    flow: {i: (supply - v)/L}
    jumps: [{name: switch opens, when: t >= opens_at, to: freewheeling}]
  freewheeling:
    flow: {i: -v/L}
    jumps: [{name: diode blocks, when: i <= 0, reset: {i: 0}, to: idle}]
  idle: {}
jumps:
  - {name: switch closes, every: period, reset: {opens_at: t + duty*period}, to: charging}
horizon: {time: 4.0e-3}
