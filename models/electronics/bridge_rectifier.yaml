# Four ideal diodes charge a capacitor through an inductor. While none conducts, the current is held at zero: it
# slides on the surface i = 0 until the source exceeds the capacitor's voltage again.
name: bridge-rectifier
parameters: {peak: 10, w: 2*pi*50, L: 1e-3, C: 1e-3, R: 50, r: 0.5}
initial: {i: 0, v: 0}
define: {source: peak*sin(w*t)}
flow:
  i: (source - r*i - v*sign(i))/L
  v: (abs(i) - v/R)/C
horizon: {time: 0.06}
