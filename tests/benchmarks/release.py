"""This build against the first release, which is built from the repository's history."""

import os
import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from measure import (
    HERE,
    PROGRAM,
    ROOT,
    WORK,
    Row,
    Timing,
    alternate,
    median_seconds,
    ratio,
    simulate,
    written,
)

RELEASE = "c4e6a8e"


def released_program() -> Path:
    """SALTUS_RELEASE in the environment may name a checkout of it that is already built."""
    folder = Path(os.environ.get("SALTUS_RELEASE", WORK / RELEASE))
    program = folder / "build" / "bin" / "saltus"
    if not program.exists():
        folder.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        subprocess.run([folder / "run", "--version"], stdout=subprocess.DEVNULL, check=True)
    return program


def neurons(n: int) -> dict[str, Any]:
    return {
        "initial": {f"v{i}": (i * 0.618034) % 1 for i in range(n)},
        "flow": {f"v{i}": f"{1.2 + i / n} - v{i}" for i in range(n)},
        "jumps": [{"when": f"v{i} >= 1", "reset": {f"v{i}": 0}} for i in range(n)],
        "horizon": {"jumps": 2000},
    }


def rows() -> Iterator[Row]:
    old = released_program()

    def run(program: Path, model: Path, method: str) -> Timing:
        return Timing(simulate(model, program=program, solver__method=method)["stats"]["seconds"])

    for name, model, methods in [
        (
            "1,000 integrate-and-fire neurons",
            written("neurons", neurons(1000)),
            ["cvode", "dop853", "taylor"],
        ),
        ("Impact oscillator", HERE / "impact_oscillator.yaml", ["cvode", "dop853", "taylor"]),
        ("Structure I", ROOT / "models/optimisation/structure_1.yaml", ["cvode", "dop853"]),
    ]:
        for method in methods:
            a, b = alternate(partial(run, old, model, method), partial(run, PROGRAM, model, method), rounds=5)
            costs = f"{median_seconds(b) * 1e3:.3g} against {median_seconds(a) * 1e3:.3g} ms"
            yield f"{name}, `{method}`: against the first release", f"{ratio(a, b)}; {costs}"
