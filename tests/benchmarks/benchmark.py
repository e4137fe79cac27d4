"""Prints the measured table, as Markdown. `run` beside this file sets up its peers."""

import os
import sys
from collections.abc import Callable, Iterable

import features
import peers
import release
import rod
import scaling
import series
import sweeps
from measure import Row

GROUPS: dict[str, Callable[[], Iterable[Row]]] = {
    "impact": peers.impact,
    "structure": peers.structure,
    "heyoka": series.rows,
    "release": release.rows,
    "derivatives": features.derivatives,
    "auto": features.automatic,
    "rod": rod.rows,
    "sparse": scaling.sparse,
    "balls": scaling.balls,
    "memory": scaling.memory,
    "start-up": scaling.start_up,
    "sweeps": sweeps.rows,
}

if __name__ == "__main__":
    if unknown := [name for name in sys.argv[1:] if name not in GROUPS]:
        sys.exit(f"unknown group '{unknown[0]}'; the groups are {', '.join(GROUPS)}")
    print("| work | measured |\n|---|---|")
    cores = os.sched_getaffinity(0)
    for name in sys.argv[1:] or GROUPS:
        # The peers have one thread, and one core may be slower than another.
        os.sched_setaffinity(0, cores if name == "sweeps" else {min(cores)})
        for row in GROUPS[name]():
            print("|", " | ".join(row), "|", flush=True)
