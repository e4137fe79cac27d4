"""saltus against the loops and libraries that a user would otherwise choose."""

import math
import subprocess
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from measure import (
    HERE,
    ROOT,
    WORK,
    Row,
    Timing,
    alternate,
    at_equal_error,
    at_error,
    median_seconds,
    ratio,
    simulate,
)
from scipy.integrate import solve_ivp


def impact() -> Iterator[Row]:
    def error(jumps: int, t: float) -> float:
        return abs(t - (2 + 4 * (jumps - 1)) * math.pi / 3)

    def loop(name: str, jumps: int, tolerance: float) -> Timing:
        printed = subprocess.check_output([WORK / "loops", name, str(tolerance), str(jumps)])
        seconds, t = map(float, printed.split())
        return Timing(seconds, error(jumps, t))

    def ours(method: str, jumps: int, tolerance: float) -> Timing:
        solver = f"{{method: {method}, rtol: {tolerance}, atol: {tolerance}}}"
        result = simulate(HERE / "impact_oscillator.yaml", solver=solver, horizon__jumps=jumps)
        return Timing(result["stats"]["seconds"], error(jumps, result["t"]))

    for method, peer, label, jumps in [
        ("cvode", "cvode", "a CVODE loop (default step control)", 500),
        ("cvode", "tuned", "a CVODE loop (our step control)", 500),
        ("taylor", "dopri5", "a Boost.odeint loop (dopri5, dense output)", 10000),
        ("taylor", "rkf78", "a Boost.odeint loop (Fehlberg 7(8))", 10000),
    ]:
        a, b = at_equal_error(partial(loop, peer, jumps), partial(ours, method, jumps))
        costs = (
            f"{median_seconds(b) / jumps * 1e6:.3g} against {median_seconds(a) / jumps * 1e6:.3g} µs a jump"
        )
        yield f"Impact oscillator: `{method}` against {label}", f"{ratio(a, b)}; {costs}"


def scipy_structure_1(method: str, tolerance: float) -> tuple[float, Any, int]:
    """Seconds, the final state and the number of jumps."""
    A, b = (np.loadtxt(ROOT / "models" / "data" / f"lmse_{name}.csv", delimiter=",") for name in "Ab")
    H, c = 2 * A.T @ A, 2 * A.T @ b
    alpha, beta, u_min, u_max = 0.2, 0.1356, -14.352, 15.1511

    def flow(_: float, x: Any) -> Any:
        g, v = H.dot(x[:5]) - c, x[5:]
        u = alpha - (g.dot(g) - H.dot(v).dot(v)) / g.dot(v)
        return np.concatenate((v, -g - u * v))

    def inside(_: float, x: Any) -> Any:
        g, v = H.dot(x[:5]) - c, x[5:]
        descent = -g.dot(v)
        u_times_descent = alpha * descent + g.dot(g) - H.dot(v).dot(v)
        return min(u_times_descent - u_min * descent, u_max * descent - u_times_descent)

    inside.terminal = True  # type: ignore[attr-defined]
    start = time.perf_counter()
    t, x, jumps = 0.0, np.ones(10), -1
    while t < 5:
        x[5:] = -beta * (H.dot(x[:5]) - c)
        piece = solve_ivp(flow, (t, 5), x, method, events=inside, rtol=tolerance, atol=tolerance / 100)
        t, x, jumps = piece.t[-1], piece.y[:, -1].copy(), jumps + 1
    return time.perf_counter() - start, x, jumps


def structure() -> Iterator[Row]:
    _, reference, jumps = scipy_structure_1("DOP853", 3e-14)

    def error(x: Any, j: int) -> float:
        return float(np.abs(x - reference).max()) if j == jumps else math.inf

    def scipy(method: str, tolerance: float) -> Timing:
        seconds, x, j = scipy_structure_1(method, max(tolerance, 3e-14))
        return Timing(seconds, error(x, j))

    def ours(method: str, tolerance: float) -> Timing:
        solver = f"{{method: {method}, rtol: {tolerance}, atol: {tolerance / 100}}}"
        result = simulate(ROOT / "models/optimisation/structure_1.yaml", solver=solver, horizon__time=5)
        x = np.array(result["state"]["x1"] + result["state"]["x2"])
        return Timing(result["stats"]["seconds"], error(x, result["j"]), result["process_seconds"])

    # At the error of our default settings, against the fastest of SciPy's methods.
    default = partial(ours, "cvode", 1e-10)
    rivals = {name: at_error(partial(scipy, name), default().error) for name in ("DOP853", "LSODA", "RK45")}
    best = min(rivals, key=lambda name: min(rivals[name]().seconds for _ in range(3)))
    a, b = alternate(rivals[best], default)
    costs = f"{median_seconds(b) * 1e3:.3g} against {median_seconds(a) * 1e3:.3g} ms"
    yield f"Structure I to t = 5: `cvode` against SciPy's fastest ({best})", f"{ratio(a, b)}; {costs}"
    yield "The same, with our whole process timed", ratio(a, b, whole_process=True)
    a, b = at_equal_error(partial(scipy, "DOP853"), partial(ours, "dop853"))
    costs = f"{median_seconds(b) * 1e3:.3g} against {median_seconds(a) * 1e3:.3g} ms"
    yield "Structure I to t = 5: `dop853` against SciPy's DOP853", f"{ratio(a, b)}; {costs}"
