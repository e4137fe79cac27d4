# A plant, a PI controller and a clock. The controller has no trigger of its own: it acts on the clock's label.
name: plant-and-controller
parameters: {period: 0.2, target: 1}
components:
  plant:
    initial: {y: 0}
    flow: {y: controller.u - y}
  controller:
    parameters: {kp: 2, ki: 3}
    initial: {u: 0, integral: 0}
    define: {error: target - plant.y}
    jumps:
      - label: sample
        reset: {u: kp*error + ki*integral, integral: integral + period*error}
  clock:
    jumps: [{label: sample, every: period}]
horizon: {time: 6.1}
