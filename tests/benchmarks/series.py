"""`taylor` against heyoka, at a tolerance of 1e-15 and with one section event."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import heyoka
from measure import Row, Timing, alternate, median_seconds, ratio, simulate, written


@dataclass
class Problem:
    """The expressions are valid both in a model file and, with ** for ^, in Python."""

    name: str
    start: dict[str, float]
    flow: dict[str, str]
    section: str
    end: float
    compact: bool = False  # heyoka's mode for large systems


def chain(n: int) -> Problem:
    def spring(i: int) -> str:
        stretch = f"({f'q{i + 1}' if i + 1 < n else 0} - {f'q{i}' if i >= 0 else 0})"
        return f"({stretch} + 0.25*{stretch}^2)"

    start = {f"q{i}": math.sin(math.pi * (i + 1) / (n + 1)) for i in range(n)} | {
        f"p{i}": 0.0 for i in range(n)
    }
    flow = {f"q{i}": f"p{i}" for i in range(n)} | {
        f"p{i}": f"{spring(i)} - {spring(i - 1)}" for i in range(n)
    }
    return Problem(f"Fermi–Pasta–Ulam chain of {n} masses", start, flow, "q0", 2000)


def kuramoto(n: int) -> Problem:
    def pull(i: int) -> str:
        return " + ".join(f"sin(x{k} - x{i})" for k in range(n) if k != i)

    flow = {f"x{i}": f"{1 + i / n} + {0.3 / n}*({pull(i)})" for i in range(n)}
    start = {f"x{i}": 3 * math.cos(i * i) for i in range(n)}
    return Problem(f"{n} all-to-all Kuramoto oscillators", start, flow, "sin(x0)", 200, compact=True)


PROBLEMS = [
    Problem(
        "Hénon–Heiles",
        {"x": 0, "y": 0.2587703282931232, "vx": -0.2525875586263492, "vy": -0.2178423952983717},
        {"x": "vx", "y": "vy", "vx": "-x - 2*x*y", "vy": "y^2 - y - x^2"},
        "x",
        10000,
    ),
    Problem("Pendulum from x = 2", {"x": 2, "v": 0}, {"x": "v", "v": "-sin(x)"}, "x", 10000),
    chain(16),
    kuramoto(24),
]


def compare(problem: Problem) -> Row:
    names: dict[str, Any] = {name: heyoka.expression(name) for name in problem.start} | {"sin": heyoka.sin}

    def parse(text: str) -> Any:
        return eval(text.replace("^", "**"), dict(names))

    crossings: list[float] = []
    heyoka.llvm_state.clear_memcache()
    if hasattr(heyoka.llvm_state, "set_diskcache_enabled"):
        heyoka.llvm_state.set_diskcache_enabled(False)
    began = time.perf_counter()
    integrator = heyoka.taylor_adaptive(
        [(names[name], parse(problem.flow[name])) for name in problem.start],
        [float(value) for value in problem.start.values()],
        tol=1e-15,
        compact_mode=problem.compact,
        nt_events=[
            heyoka.nt_event(
                parse(problem.section),
                lambda _, t, __: crossings.append(t),
                direction=heyoka.event_direction.positive,
            )
        ],
    )
    compiling = time.perf_counter() - began

    def theirs() -> Timing:
        crossings.clear()
        integrator.time, integrator.state[:] = 0.0, list(problem.start.values())
        began = time.perf_counter()
        integrator.propagate_until(float(problem.end))
        return Timing(time.perf_counter() - began)

    model = {"initial": problem.start, "flow": problem.flow, "jumps": [{"rising": problem.section}]}
    solver = {"method": "taylor", "rtol": 1e-15, "atol": 1e-15}
    path = written(
        f"series_{len(problem.start)}", model | {"horizon": {"time": problem.end}, "solver": solver}
    )

    def ours() -> Timing:
        result = simulate(path)
        assert abs(result["j"] - len(crossings)) <= 0.03 * len(crossings)  # one of them is chaotic
        return Timing(result["stats"]["seconds"], 0, result["process_seconds"])

    a, b = alternate(theirs, ours)
    start_up = min(timing.process_seconds - timing.seconds for timing in b)
    costs = f"{median_seconds(b) * 1e3:.3g} against {median_seconds(a) * 1e3:.3g} ms"
    starts = f"start-up {start_up * 1e3:.2g} against {compiling * 1e3:.0f} ms"
    return f"{problem.name}: `taylor` against heyoka, stepping", f"{ratio(a, b)}; {costs}; {starts}"


def rows() -> Iterator[Row]:
    return map(compare, PROBLEMS)
