"""Models and helpers for the tests of sweeps. They need no plugin but `equations`."""

import subprocess
import time

from support import PROGRAM, read_table, saltus

BALL = """
parameters: {g: 9.81, e: 0.8}
initial: {h: 1, v: 0}
define: {energy: g*h + v^2/2}
flow: {h: v, v: -g}
flow_set: h >= 0
jumps:
  - {name: bounce, when: h <= 0 and v <= 0, reset: {v: -e*v}}
horizon: {time: 2}
"""

# It takes `rate` jumps, so that is also its cost.
CLOCK = """
parameters: {rate: 1, a: 0, b: 0}
initial: {x: a + b}
jumps:
  - {every: 1/rate, reset: {x: x + 1}}
horizon: {time: 1}
"""
ENDLESS = "1e13"


class Sweeper:
    def __init__(self, folder, text):
        self.model = folder / "model.yaml"
        self.model.write_text(text, encoding="utf-8")
        self.out = folder / "out"
        self.csv = self.out / "sweep.csv"

    def arguments(self, *flags):
        """Words of the form KEY=VALUES that follow no flag are varied."""
        words = ["sweep", str(self.model), "--out", str(self.out)]
        for flag in map(str, flags):
            words += ["--vary", flag] if "=" in flag and words[-1] != "--set" else [flag]
        return words

    def run(self, *flags, **options):
        return saltus(*self.arguments(*flags), **options)

    def rows(self, *flags):
        done = self.run(*flags)
        assert done.returncode == 0, done.stderr
        return read_table(self.csv)

    def bytes(self, *flags):
        self.rows(*flags)
        return self.csv.read_bytes()

    def start(self, *flags, stderr=subprocess.DEVNULL):
        return subprocess.Popen([PROGRAM, *self.arguments(*flags)], stdout=subprocess.DEVNULL, stderr=stderr)

    def lines(self, name="sweep.csv"):
        path = self.out / name
        return path.read_bytes().count(b"\n") if path.exists() else 0

    def stop(self, flags, when, signal):
        """Sends a sweep the signal once `when()` holds, and returns its status."""
        process = self.start(*flags)
        try:
            deadline = time.monotonic() + 120
            while not when():
                assert process.poll() is None and time.monotonic() < deadline
                time.sleep(0.002)
            process.send_signal(signal)
            return process.wait(120)
        finally:
            process.kill()

    def files(self):
        return {path.name: path.read_bytes() for path in self.out.iterdir() if path.is_file()}


def column(rows, name):
    return [float(row[name]) for row in rows]
