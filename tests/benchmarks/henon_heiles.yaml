initial: {x: 0, y: 0.2587703282931232, vx: -0.2525875586263492, vy: -0.2178423952983717}
flow: {x: vx, y: vy, vx: -x - 2*x*y, vy: y^2 - y - x^2}
jumps: [{rising: x}]
horizon: {time: 2000}
solver: {method: taylor, rtol: 1e-15, atol: 1e-15}
