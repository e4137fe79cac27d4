"""Measures sweeps: their scaling, their cost for each run, and their memory. Use a quiet machine."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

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


def sweep(program: Path, runs: int, threads: int, end_time: float) -> tuple[float, float]:
    """Wall-clock seconds and peak megabytes of a whole sweep of the ball, with its report."""
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "ball.yaml")
        model.write_text(BALL, encoding="utf-8")
        words = f"--vary parameters.e=0.5:0.95:{runs} --threads {threads} --set horizon.time={end_time}"
        command = [str(program), "sweep", str(model), "--out", str(Path(folder, "out")), *words.split()]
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


def spread(values: list[float], digits: int, unit: str) -> str:
    middle, low, high = (
        f"{pick:.{digits}f}" for pick in (statistics.median(values), min(values), max(values))
    )
    return f"{middle}{unit} ({low} to {high})"


def rows(program: Path) -> list[tuple[str, str, str]]:
    """(work, target, measured). A figure is a median, with the least and the greatest."""
    gains = [sweep(program, 200, 1, 10)[0] / sweep(program, 200, 2, 10)[0] for _ in range(REPEATS)]
    # A run that ends at t = 0 takes no step, so all of its time is spent beyond the solve.
    costs = [sweep(program, 30_000, 1, 0)[0] / 30_000 * 1e6 for _ in range(REPEATS)]
    few = [sweep(program, 10**4, 2, 0)[1] for _ in range(REPEATS)]
    many = sweep(program, 10**6, 2, 0)[1]
    return [
        ("Sweep of 200 bouncing balls: two threads against one", "at least 1.8×", spread(gains, 2, "×")),
        ("Sweep: time for each run beyond the solve", "under 50 µs", spread(costs, 0, " µs")),
        (
            "Sweep: peak memory at 10⁴ and 10⁶ runs",
            "flat",
            f"{spread(few, 1, ' MB')} and {many:.1f} MB (once)",
        ),
    ]


if __name__ == "__main__":
    for row in rows(Path(sys.argv[1])):
        print(" | ".join(row))
