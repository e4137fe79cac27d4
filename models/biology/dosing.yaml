# A drug that is taken by mouth, to a schedule from a table. It passes from the gut to the blood, and is cleared.
name: dosing
parameters:
  hours: {file: ../data/doses.csv, column: hour}
  doses: {file: ../data/doses.csv, column: mg}
  absorption: 1.2
  clearance: 0.15
  volume: 30
initial: {gut: 0, blood: 0}
define: {concentration: blood/volume}
flow: {gut: -absorption*gut, blood: absorption*gut - clearance*blood}
jumps:
  - name: dose
    at: hours
    reset:
      gut: gut + hold(t, hours, doses)
horizon: {time: 48}
