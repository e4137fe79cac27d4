"""Prints the table of docs/methods.md: gradient evaluations until the gap has fallen by 1e10.

Run it with a Python that has SciPy, after a build. It counts and does not time, so a busy machine will do.
"""

import csv
import json
import statistics
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logsumexp, softmax

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = ROOT / "build" / "bin" / "saltus"
FALL = 1e-10
VARIANTS = {
    "NGR": {"plugin": "nesterov_discrete", "parameters": {"restart": "gradient"}},
    "secant": {"plugin": "structure_secant"},
    "one secant": {"plugin": "structure_secant", "parameters": {"memory": 1}},
}

Function = Callable[[np.ndarray], tuple[float, np.ndarray]]  # f and its gradient


@dataclass
class Problem:
    name: str
    objective: dict[str, Any]
    function: Function
    start: np.ndarray
    least: float

    @property
    def goal(self) -> float:
        return FALL * (self.function(self.start)[0] - self.least)


def least_value(function: Function, n: int) -> float:
    return float(minimize(function, np.zeros(n), jac=True, method="BFGS", options={"gtol": 1e-12}).fun)


def rotation(random: np.random.Generator, n: int) -> np.ndarray:
    return np.linalg.qr(random.normal(size=(n, n)))[0]


def formula(terms: str, A: np.ndarray, b: np.ndarray, around: str, **constants: float) -> dict[str, Any]:
    """An `expression` that puts each element of A x - b into `terms`, and their sum into `around`."""
    rows = [" + ".join(f"{a:.17g}*x{k}" for k, a in enumerate(row)) for row in A]
    total = " + ".join(terms.format(f"({row} - {c:.17g})") for row, c in zip(rows, b, strict=True))
    parameters = {"f": around.format(total), "variables": [f"x{k}" for k in range(A.shape[1])]}
    return {"plugin": "expression", "parameters": parameters, "constants": constants}


def least_squares(name: str, A: np.ndarray, b: np.ndarray, start: float = 0) -> Problem:
    def function(x: np.ndarray) -> tuple[float, np.ndarray]:
        return np.sum((A @ x - b) ** 2), 2 * A.T @ (A @ x - b)

    objective = {"plugin": "least_squares", "parameters": {"A": A.tolist(), "b": b.tolist()}}
    least = function(np.linalg.lstsq(A, b, rcond=None)[0])[0]
    return Problem(name, objective, function, np.full(A.shape[1], float(start)), least)


def conditioned(n: int, power: int) -> Problem:
    random = np.random.default_rng(power)
    A = np.geomspace(1, 10 ** (power / 2), n)[:, None] * rotation(random, n)
    return least_squares(f"least squares, {n} unknowns, L/μ = 1e{power}", A, A @ random.normal(size=n))


def logistic(rows: int, n: int, ridge: float) -> Problem:
    random = np.random.default_rng(rows)
    A = random.normal(size=(rows, n)) * np.geomspace(1, 0.1, n)
    b = np.sign(A @ random.normal(size=n) + random.normal(size=rows) / 2)

    def function(x: np.ndarray) -> tuple[float, np.ndarray]:
        margins = b * (A @ x)
        return np.logaddexp(0, -margins).sum() + ridge * x @ x / 2, ridge * x - A.T @ (b * expit(-margins))

    objective = {"plugin": "logistic", "parameters": {"A": A.tolist(), "b": b.tolist(), "ridge": ridge}}
    name = f"logistic, {rows}×{n}, ridge {ridge}"
    return Problem(name, objective, function, np.zeros(n), least_value(function, n))


def log_sum_exp(rows: int, n: int, sharpness: float) -> Problem:
    random = np.random.default_rng(rows)
    A, b = sharpness * random.normal(size=(rows, n)), sharpness * random.normal(size=rows)

    def function(x: np.ndarray) -> tuple[float, np.ndarray]:
        return logsumexp(A @ x - b), A.T @ softmax(A @ x - b)

    least = least_value(function, n)
    objective = formula("exp{0}", A, b, "log({0})", L=np.sum(A**2, axis=1).max(), f_star=least)
    return Problem(
        f"log-sum-exp, {rows}×{n}, entries of size {sharpness}", objective, function, np.zeros(n), least
    )


def not_convex(n: int, stretch: float) -> Problem:
    random = np.random.default_rng(n)
    A, b = np.geomspace(1, stretch, n)[:, None] * rotation(random, n), 3 * random.normal(size=n)

    def function(x: np.ndarray) -> tuple[float, np.ndarray]:
        y = A @ x - b
        return np.sum(y**2 + 3 * np.sin(y) ** 2), A.T @ (2 * y + 3 * np.sin(2 * y))

    objective = formula("{0}^2 + 3*sin{0}^2", A, b, "{0}", L=8 * stretch**2, f_star=0)
    name = f"Σ y² + 3 sin²y, {n} unknowns, axes stretched by up to {stretch}"
    return Problem(name, objective, function, np.zeros(n), 0)


def problems() -> Iterator[Problem]:
    A, b = (np.loadtxt(ROOT / f"models/data/lmse_{name}.csv", delimiter=",") for name in "Ab")
    yield least_squares("the paper's example", A, b, start=1)
    yield from (conditioned(60, power) for power in (2, 3, 4, 5))
    yield conditioned(3, 4)
    yield from (logistic(200, 20, 0.01), logistic(60, 30, 0.001))
    yield from (log_sum_exp(60, 10, 1), log_sum_exp(100, 20, 5))
    yield from (not_convex(10, 10), not_convex(10, 1))


def by_saltus(problem: Problem) -> dict[str, int]:
    model = {
        "objective": problem.objective,
        "initial": {"x1": problem.start.tolist()},
        "horizon": {"jumps": 10_000},
        "compare": {"plot": ["gap"], "reach": f"gap <= {problem.goal:.17g}"},
        "variants": VARIANTS,
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.yaml").write_text(json.dumps(model))
        subprocess.run(
            [PROGRAM, "compare", "model.yaml", "--out", "out"], cwd=folder, check=True, capture_output=True
        )
        with Path(folder, "out/compare.csv").open(encoding="utf-8") as table:
            return {row["name"]: int(row["reach_gradient_evaluations"]) for row in csv.DictReader(table)}


def by_scipy(problem: Problem) -> int:
    gaps = []

    def counted(x: np.ndarray) -> tuple[float, np.ndarray]:
        f, g = problem.function(x)
        gaps.append(f - problem.least)
        return f, g

    minimize(counted, problem.start, jac=True, method="L-BFGS-B", options={"ftol": 0, "gtol": 0})
    return int(np.flatnonzero(np.array(gaps) <= problem.goal)[0]) + 1


if __name__ == "__main__":
    print("| problem | NGR | `structure_secant` | with `memory: 1` | L-BFGS-B |\n|---|---|---|---|---|")
    rows = []
    for problem in problems():
        rows.append([*by_saltus(problem).values(), by_scipy(problem)])
        print("|", " | ".join(map(str, [problem.name, *rows[-1]])), "|", flush=True)
    means = [statistics.geometric_mean(row[0] / row[k] for row in rows) for k in range(4)]
    print("| times fewer than NGR, in the geometric mean |", " | ".join(f"{mean:.2f}" for mean in means), "|")
