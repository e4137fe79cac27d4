# Three pulse-coupled oscillators. Each charges until it flashes, which pushes the others ahead. One that is
# pushed past the threshold flashes too, and the two stay together from then on.
name: fireflies
parameters: {drive: 1.5, push: 0.08}
initial: {charge: [0, 0.4, 0.75]}
flow: {charge: drive - charge}
jumps:
  - name: flash
    when: any(charge >= 1)
    reset:
      charge: if(charge + push < 1, charge + push, 0)
horizon: {time: 20}
