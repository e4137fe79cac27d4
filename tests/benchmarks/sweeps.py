"""Measures sweeps: their scaling, their cost for each run, and their memory. Use a quiet machine."""

import os
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from measure import PROGRAM, ROUNDS, Row, spread

BALL = """
parameters: {g: 9.81, e: 0.8}
initial: {h: 1, v: 0}
define: {energy: g*h + v^2/2}
flow: {h: v, v: -g}
flow_set: h >= 0
jumps:
  - {name: bounce, when: h <= 0 and v <= 0, reset: {v: -e*v}}
horizon: {time: 10}
"""
REPEATS = 5


def sweep(runs: int, threads: int, end_time: float) -> tuple[float, float]:
    """Wall-clock seconds and peak megabytes of a whole sweep of the ball, with its report."""
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "ball.yaml")
        model.write_text(BALL, encoding="utf-8")
        words = f"--vary parameters.e=0.5:0.95:{runs} --threads {threads} --set horizon.time={end_time}"
        command = [str(PROGRAM), "sweep", str(model), "--out", str(Path(folder, "out")), *words.split()]
        start, peak = time.perf_counter(), 0.0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            # getrusage would count the interpreter that the program was forked from.
            while os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOHANG | os.WNOWAIT) is None:
                peak = max(peak, high_water(process.pid))
                time.sleep(0.005)
        if process.returncode != 0:
            raise subprocess.CalledProcessError(process.returncode, command)
        return time.perf_counter() - start, peak


def high_water(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text(encoding="utf-8").splitlines()
    return next((int(line.split()[1]) / 1000 for line in lines if line.startswith("VmHWM:")), 0.0)


def rows() -> list[Row]:
    gains, ceilings = [], []
    for _ in range(ROUNDS):
        alone = sweep(2000, 1, 10)[0]
        gains.append(alone / sweep(2000, 2, 10)[0])
        # Two processes share nothing, so they show what the machine allows.
        with ThreadPoolExecutor(2) as pool:
            ceilings.append(sum(alone / s for s, _ in pool.map(lambda _: sweep(2000, 1, 10), "ab")))
    scaling = f"{spread(gains)}; two processes reach {spread(ceilings)}"
    # A run that ends at t = 0 takes no step, so all of its time is spent beyond the solve.
    costs = [sweep(30_000, 1, 0)[0] / 30_000 * 1e6 for _ in range(REPEATS)]
    few = [sweep(10**4, 2, 0)[1] for _ in range(REPEATS)]
    many = sweep(10**6, 2, 0)[1]
    return [
        ("Sweep of 2,000 bouncing balls: two threads against one", scaling),
        ("Sweep: time for each run beyond the solve", spread(costs, " µs")),
        (
            "Sweep: peak memory at 10⁴ and 10⁶ runs",
            f"{spread(few, ' MB')} and {many:.1f} MB (once)",
        ),
    ]
