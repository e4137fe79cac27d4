# The plugin in plain C, plugins/examples/thermostat. It cools for ln(22/18)/k and heats for ln(12/8)/k.
name: thermostat-in-c
plugin: thermostat
parameters: {k: 0.1, heated: 30, low: 18, high: 22}
initial: {T: 20}
horizon: {time: 30}
