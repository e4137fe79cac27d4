"""Seeded problems whose answers come from NumPy and SciPy, and ways to read a run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit
from support import ROOT

TIGHT = {"rtol": 1e-12, "atol": 1e-14}


@dataclass
class Problem:
    objective: dict
    f: Callable
    gradient: Callable
    hessian: Callable
    minimiser: np.ndarray
    L: float
    mu: float
    ell: float = 0.0

    def gap(self, x):
        return self.f(x) - self.f(self.minimiser)

    def model(self, plugin, parameters, start=1.0, **horizon):
        return {
            "plugin": plugin,
            "parameters": parameters,
            "objective": self.objective,
            "initial": {"x1": np.broadcast_to(start, self.minimiser.shape).tolist()},
            "horizon": horizon,
        }


def least_squares(A, b):
    values = 2 * np.linalg.svd(A, compute_uv=False)[: np.linalg.matrix_rank(A)] ** 2
    return Problem(
        {"plugin": "least_squares", "parameters": {"A": A.tolist(), "b": b.tolist()}},
        lambda x: np.sum((A @ x - b) ** 2),
        lambda x: 2 * A.T @ (A @ x - b),
        lambda x: 2 * A.T @ A,
        np.linalg.lstsq(A, b, rcond=None)[0],
        L=values[0],
        mu=values[-1],
    )


def paper():
    return least_squares(*(np.loadtxt(ROOT / f"tests/data/lmse_{name}.csv", delimiter=",") for name in "Ab"))


def random_least_squares(seed, rows, columns, rank=None):
    random = np.random.default_rng(seed)
    A = random.normal(size=(rows, columns))
    if rank:
        A = A[:, :rank] @ random.normal(size=(rank, columns)) / np.sqrt(columns)
    return least_squares(A / np.sqrt(rows), random.normal(size=rows))


def random_quadratic(seed, n):
    random = np.random.default_rng(seed)
    M, c = random.normal(size=(2 * n, n)), random.normal(size=n)
    Q = M.T @ M / n
    skew = np.triu(random.normal(size=(n, n)), 1)
    values = np.linalg.eigvalsh(Q)
    return Problem(
        {"plugin": "quadratic", "parameters": {"Q": (Q + skew - skew.T).tolist(), "c": c.tolist()}},
        lambda x: x @ Q @ x / 2 + c @ x,
        lambda x: Q @ x + c,
        lambda x: Q,
        np.linalg.solve(Q, -c),
        L=values[-1],
        mu=values[0],
    )


def random_logistic(seed, rows, columns, ridge=0.5):
    random = np.random.default_rng(seed)
    A, b = random.normal(size=(rows, columns)) / 2, random.choice([-1.0, 1.0], size=rows)

    def f(x):
        return np.logaddexp(0, -b * (A @ x)).sum() + ridge * x @ x / 2

    def gradient(x):
        return -A.T @ (b * expit(-b * (A @ x))) + ridge * x

    def hessian(x):
        return A.T * (expit(A @ x) * expit(-A @ x)) @ A + ridge * np.eye(columns)

    best = minimize(f, np.zeros(columns), jac=gradient, hess=hessian, method="trust-exact").x
    for _ in range(3):
        best = best - np.linalg.solve(hessian(best), gradient(best))
    objective = {"plugin": "logistic", "parameters": {"A": A.tolist(), "b": b.tolist(), "ridge": ridge}}
    return Problem(objective, f, gradient, hessian, best, L=np.linalg.norm(A, 2) ** 2 / 4 + ridge, mu=ridge)


def random_wavy(seed, n):
    """The sum of y^2 + 3 sin(y)^2 over y = R (x - centre), for a rotation R. It is not convex."""
    random = np.random.default_rng(seed)
    R, centre = np.linalg.qr(random.normal(size=(n, n)))[0], random.normal(size=n)
    rows = [
        "(" + " + ".join(f"{R[i, k]:.17g}*(x{k} - {centre[k]:.17g})" for k in range(n)) + ")"
        for i in range(n)
    ]
    objective = {
        "plugin": "expression",
        "parameters": {
            "f": " + ".join(f"{y}^2 + 3*sin{y}^2" for y in rows),
            "variables": [f"x{k}" for k in range(n)],
        },
        "constants": {"L": 8, "ell": 4, "mu": 1 / 32, "H": 12, "f_star": 0},
    }
    return Problem(
        objective,
        lambda x: np.sum((y := R @ (x - centre)) ** 2 + 3 * np.sin(y) ** 2),
        lambda x: R.T @ (2 * (y := R @ (x - centre)) + 3 * np.sin(2 * y)),
        lambda x: R.T * (2 + 6 * np.cos(2 * R @ (x - centre))) @ R,
        centre,
        L=8,
        mu=1 / 32,
        ell=4,
    )


def column(run, name):
    return np.array(run.column(name))


def vectors(run, name):
    """A vector state, with a row for each row of the trajectory."""
    return np.column_stack([run.column(key) for key in run.rows[0] if key.startswith(name + "[")])


def named(run, kind):
    """The certificate's conditions or claims."""
    return {each["name"]: each for each in run.result["certificate"][kind]}
