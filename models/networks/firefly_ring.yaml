# Five fireflies from one file. Labels wire each to its two neighbours, and the ring falls into step.
name: firefly-ring
components:
  a: {file: firefly.yaml, initial: {phase: 0.05}, labels: {left: E, flash: A, right: B}}
  b: {file: firefly.yaml, initial: {phase: 0.41}, labels: {left: A, flash: B, right: C}}
  c: {file: firefly.yaml, initial: {phase: 0.17}, labels: {left: B, flash: C, right: D}}
  d: {file: firefly.yaml, initial: {phase: 0.33}, labels: {left: C, flash: D, right: E}}
  e: {file: firefly.yaml, initial: {phase: 0.26}, labels: {left: D, flash: E, right: A}, parameters: {pull: 0.4}}
horizon: {time: 12}
