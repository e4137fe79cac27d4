# Five fireflies from one file. Labels wire each to its two neighbours, and the ring falls into step.
name: firefly-ring
parameters: {phases: [0.05, 0.41, 0.17, 0.33, 0.26], pulls: [0.3, 0.3, 0.3, 0.3, 0.4], n: len(phases)}
components:
  fly:
    for: i in 0:n
    file: firefly.yaml
    parameters:
      pull: pulls[i]
    initial:
      phase: phases[i]
    labels:
      left: flash[mod(i - 1, n)]
      flash: flash[i]
      right: flash[mod(i + 1, n)]
horizon: {time: 12}
