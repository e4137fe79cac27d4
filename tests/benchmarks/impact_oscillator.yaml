# Jump k is at 2 pi/3 + (k - 1) 4 pi/3.
initial: {x: 1, v: 0}
flow: {x: v, v: -x}
jumps: [{falling: x + 0.5, reset: {v: -v}}]
horizon: {jumps: 20000}
