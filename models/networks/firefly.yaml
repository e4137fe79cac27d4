# One firefly, the component of firefly_ring.yaml. A flash that it sees draws its phase towards its own
# nearest flash. Alone it sees none, and saltus warns of that.
name: firefly
parameters: {rate: 1, pull: 0.3}
initial: {phase: 0}
define:
  drawn: phase + pull*(floor(phase + 0.5) - phase)
flow: {phase: rate}
jumps:
  - {label: flash, name: flash, when: phase >= 1, reset: {phase: 0}}
  - {label: left, reset: {phase: drawn}}
  - {label: right, reset: {phase: drawn}}
horizon: {time: 3.5}
