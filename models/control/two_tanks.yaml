# One hose serves two leaking tanks, and moves to whichever runs dry. It can fill either but not both, so it
# moves ever faster until both are empty: a Zeno run, with no impact in it.
name: two-tanks
parameters: {inflow: 1, leak_a: 0.6, leak_b: 0.7}
initial: {a: 2, b: 1}
modes:
  fill_a:
    flow: {a: inflow - leak_a, b: -leak_b}
    jumps: [{when: b <= 0, to: fill_b}]
  fill_b:
    flow: {a: -leak_a, b: inflow - leak_b}
    jumps: [{when: a <= 0, to: fill_a}]
horizon: {time: 12}
