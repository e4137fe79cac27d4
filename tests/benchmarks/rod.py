"""A large stiff model: the heated rod of models/control, against SciPy's BDF with a sparse Jacobian.

Times are CPU times. saltus's is that of its whole process, and SciPy's that of its calls to solve_ivp.
"""

import json
import resource
import subprocess
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse
from measure import PROGRAM, ROOT, Row, spread
from scipy.integrate import solve_ivp

RTOL, ATOL = 1e-8, 1e-10


def ours(n: int, end: float = 2) -> dict[str, Any]:
    keys = {"parameters.n": n, "horizon.time": end, "solver.rtol": RTOL, "solver.atol": ATOL}
    sets = [word for key, value in keys.items() for word in ("--set", f"{key}={value}")]
    command = [PROGRAM, "simulate", ROOT / "models/control/heated_rod.yaml", "--json", *sets]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    # A child's peak memory starts from its parent's, so the parent is GNU time and not Python.
    done = subprocess.run(["/usr/bin/time", "-f", "%M", *command], capture_output=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return dict(json.loads(done.stdout), cpu=cpu, megabytes=int(done.stderr.split()[-1]) / 1024)


def peer(n: int) -> tuple[float, float]:
    """Its time, and the last temperature of the first cell."""
    diagonal = np.r_[-1, np.full(n - 2, -2), -3]
    A = n**2 * scipy.sparse.diags([np.ones(n - 1), diagonal, np.ones(n - 1)], [-1, 0, 1], format="csc")

    def flow(t: float, T: Any, q: float) -> Any:
        rate = A @ T
        rate[0] += q * n
        return rate

    def switch(t: float, T: Any, q: float) -> Any:
        return (T[n // 2 - 1] + T[n // 2]) / 2 - (0.6 if q > 0 else 0.4)

    switch.terminal = True  # type: ignore[attr-defined]
    t, T, q, start = 0.0, np.zeros(n), 2, time.process_time()
    while True:
        arc = solve_ivp(flow, (t, 2), T, "BDF", [2], events=switch, args=(q,), jac=A, rtol=RTOL, atol=ATOL)
        if arc.status != 1:
            return time.process_time() - start, arc.y[0, -1]
        t, T, q = arc.t_events[0][0], arc.y_events[0][0], 2 - q


def rows(rounds: int = 3) -> Iterator[Row]:
    for n in (3_000, 10_000):
        ratios = []
        for _ in range(rounds):
            (seconds, first_cell), result = peer(n), ours(n)
            assert abs(result["state"]["T"][0] - first_cell) < 1e-5
            ratios.append(seconds / result["cpu"])
        yield f"Heated rod, {n:,} cells: speed over SciPy's sparse BDF", spread(ratios)
    for n in (10**3, 10**4, 10**5):
        loading, result = ours(n, end=0)["cpu"], ours(n)
        each = (result["cpu"] - loading) / result["stats"]["steps"] / n * 1e9
        measured = (
            f"{each:.0f} ns a step for each cell; {result['megabytes']:.0f} MB; loaded in {loading:.2f} s"
        )
        yield f"Heated rod, {n:,} cells", measured
