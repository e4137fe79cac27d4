"""Prints the measured table, as Markdown. `run` beside this file sets up its peers."""

import sys
from collections.abc import Callable, Iterable

import peers
import scaling
import sweeps
from measure import PROGRAM, Row

GROUPS: dict[str, Callable[[], Iterable[Row]]] = {
    "impact": peers.impact,
    "structure": peers.structure,
    "henon-heiles": peers.henon_heiles,
    "sparse": scaling.sparse,
    "balls": scaling.balls,
    "memory": scaling.memory,
    "start-up": scaling.start_up,
    "sweeps": lambda: sweeps.rows(PROGRAM),
}

if __name__ == "__main__":
    if unknown := [name for name in sys.argv[1:] if name not in GROUPS]:
        sys.exit(f"unknown group '{unknown[0]}'; the groups are {', '.join(GROUPS)}")
    print("| work | target | measured |\n|---|---|---|")
    for name in sys.argv[1:] or GROUPS:
        for row in GROUPS[name]():
            print("|", " | ".join(row), "|", flush=True)
