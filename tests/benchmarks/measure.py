"""Timing at equal error, in alternating rounds."""

import json
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent.parent
PROGRAM = ROOT / "build" / "bin" / "saltus"
WORK = ROOT / "build" / "benchmarks"
ROUNDS = 15

Row = tuple[str, str]  # the work, and what was measured


@dataclass
class Timing:
    seconds: float
    error: float = 0
    process_seconds: float = 0


Solver = Callable[[float], Timing]  # takes a tolerance


def simulate(model: Path, *flags: str, program: Path = PROGRAM, **keys: object) -> dict[str, Any]:
    """result.json, with the whole process's time as `process_seconds`. A key's `__` stands for a dot."""
    sets = [word for key, value in keys.items() for word in ("--set", f"{key.replace('__', '.')}={value}")]
    start = time.perf_counter()
    done = subprocess.run(
        [program, "simulate", model, "--json", *flags, *sets], capture_output=True, check=True
    )
    seconds = time.perf_counter() - start
    return dict(json.loads(done.stdout), process_seconds=seconds)


def written(name: str, model: dict[str, Any]) -> Path:
    path = WORK / f"{name}.yaml"
    path.write_text(json.dumps(model))
    return path


def at_error(solver: Solver, error: float) -> Callable[[], Timing]:
    """The solver at the loosest tolerance that meets the error, and not by luck: the next two meet it too."""
    ladder = [10 ** (-k / 4) for k in range(20, 61)]
    met = 0
    for index, tolerance in enumerate(ladder):
        met = met + 1 if solver(tolerance).error <= error else 0
        if met == 3:
            return lambda: solver(ladder[index - 2])  # noqa: B023
    raise RuntimeError(f"no tolerance gives an error of {error:.1e}")


def at_equal_error(peer: Solver, ours: Solver) -> list[list[Timing]]:
    """At the peer's error for 1e-10. One rule finds both tolerances, so luck helps neither."""
    error = peer(1e-10).error
    return alternate(at_error(peer, error), at_error(ours, error))


def alternate(*runs: Callable[[], Timing], rounds: int = ROUNDS) -> list[list[Timing]]:
    """Each run's timings. Taking turns spreads the machine's moods evenly over them."""
    return [list(timings) for timings in zip(*([run() for run in runs] for _ in range(rounds)), strict=True)]


def spread(values: list[float], unit: str = "×") -> str:
    return f"{statistics.median(values):.3g}{unit} ({min(values):.3g} to {max(values):.3g})"


def ratio(peer: list[Timing], ours: list[Timing], whole_process: bool = False) -> str:
    pairs = zip(peer, ours, strict=True)
    return spread([p.seconds / (o.process_seconds if whole_process else o.seconds) for p, o in pairs])


def median_seconds(timings: list[Timing]) -> float:
    return statistics.median(timing.seconds for timing in timings)
