# A mass on a spring, with Coulomb friction. Each swing is shorter by 2*friction, and the mass sticks at the
# first turning point where the spring is too weak to move it. Sticking is sliding along v = 0.
name: dry-friction
parameters: {friction: 0.15}
initial: {x: 1, v: 0}
define: {force: -friction*sign(v)}
flow: {x: v, v: -x + force}
horizon: {time: 15}
