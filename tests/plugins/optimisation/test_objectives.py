"""Each objective's values, derivatives and constants, read through the methods that use them."""

import json
import os

import numpy as np
import pytest
from plugins.optimisation import problems
from plugins.optimisation.problems import TIGHT, named, vectors
from pytest import approx
from scipy import sparse
from scipy.integrate import solve_ivp
from scipy.io import mmwrite
from scipy.sparse.linalg import lsqr
from support import saltus

PROBLEMS = {
    "least squares": lambda: problems.random_least_squares(1, 9, 4),
    "wide least squares": lambda: problems.random_least_squares(2, 3, 20),
    "rank-deficient least squares": lambda: problems.random_least_squares(3, 30, 10, rank=6),
    "quadratic": lambda: problems.random_quadratic(4, 5),
    "logistic": lambda: problems.random_logistic(5, 25, 3),
    "expression": lambda: problems.random_wavy(6, 3),
}


@pytest.fixture
def probe(simulate):
    """probe(objective, x) reads the objective off the start of Structure II with alpha = beta = 1."""

    def read(objective, x=1.0, *flags):
        # Then x2 = -g, u = <H g, g> / |g|^2, and the margins are plain in the constants.
        parameters = {"alpha": 1, "beta": 1, "u_min": -1e-300, "u_max": 1e-300}
        model = {"plugin": "structure_2", "parameters": parameters, "objective": objective}
        run = simulate(
            model | {"initial": {"x1": np.asarray(x).tolist()}, "horizon": {"time": 1, "jumps": 1}}, *flags
        )
        if run.status == 2:
            return run.stderr
        margin = {name: np.float64(each["margin"]) for name, each in named(run, "conditions").items()}
        found = {name: float(value) for name, value in run.rows[0].items() if "[" not in name}
        constants = {"ell": -margin["u_min"], "L": -margin["u_max"], "mu": (margin["alpha"] + 1) / 2}
        return found | constants | {"g": -vectors(run, "x2")[0]}

    return read


def objective(plugin, **parameters):
    return {
        "plugin": plugin,
        "parameters": {key: np.asarray(value).tolist() for key, value in parameters.items()},
    }


def saved(tmp_path, matrix, vector):
    mmwrite(tmp_path / "matrix.mtx", sparse.coo_matrix(matrix), precision=17)
    np.save(tmp_path / "vector.npy", vector)
    return "matrix.mtx", "vector.npy"


@pytest.mark.parametrize("name", PROBLEMS)
def test_derivatives_agree_with_finite_differences(probe, name):
    p, h = PROBLEMS[name](), 1e-5
    x, v = np.random.default_rng(0).normal(size=(2, p.minimiser.size))
    here, ahead, behind = (probe(p.objective, x + step * v) for step in (0, h, -h))
    assert here["g"] @ v == approx((ahead["f"] - behind["f"]) / (2 * h), rel=1e-6)
    g = here["g"] / here["gradient_norm"]
    ahead, behind = (probe(p.objective, x + step * g) for step in (h, -h))
    assert here["u"] == approx(g @ (ahead["g"] - behind["g"]) / (2 * h), rel=1e-6)

    assert (here["f"], here["gap"]) == approx((p.f(x), p.gap(x)), rel=1e-11)
    assert here["g"] == approx(p.gradient(x), abs=1e-12)
    assert (here["L"], here["mu"], here["ell"]) == approx((p.L, p.mu, p.ell), rel=1e-9)


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_hessian_product_agrees_with_finite_differences(simulate, name):
    p, h, start = PROBLEMS[name](), 1e-5, 1e-6
    x, g = np.ones(p.minimiser.size), p.gradient(np.ones(p.minimiser.size))

    def flow(t, y):
        x, v = np.split(y, 2)
        return np.r_[
            v, -3 / t * v - (p.gradient(x + h * v) - p.gradient(x - h * v)) / (2 * h) - p.gradient(x)
        ]

    expected = solve_ivp(flow, (start, 1), np.r_[x, -g * start / 4], "DOP853", rtol=1e-9, atol=1e-11).y[:, -1]
    state = simulate(p.model("hessian_damping", {}, time=1) | {"solver": TIGHT}).result["state"]
    assert state["x1"] + state["x2"] == approx(expected, abs=1e-7)


@pytest.mark.parametrize("name", ["least squares", "quadratic", "logistic"])
def test_the_gap_has_no_cancellation(probe, name):
    p = PROBLEMS[name]()
    offset = 1e-9 * np.ones(p.minimiser.size)
    expected = offset @ p.hessian(p.minimiser) @ offset / 2
    assert probe(p.objective, p.minimiser + offset)["gap"] == approx(expected, rel=1e-4, abs=0)


def test_mu_is_right_for_an_ill_conditioned_matrix(simulate):
    U, V = (np.linalg.qr(np.random.default_rng(seed).normal(size=(4, 4)))[0] for seed in (1, 2))
    p = problems.least_squares(U @ np.diag([1, 1e-3, 1e-6, 1e-9]) @ V, np.ones(4))
    assert simulate(p.model("wilson", {}, time=1e-9)).result["parameters"]["sigma"] == approx(
        2e-18, rel=1e-5, abs=0
    )


@pytest.mark.parametrize("labels", [[1, -1], [1, 0]])
def test_logistic_loss_survives_margins_of_a_thousand(probe, labels):
    found = probe(objective("logistic", A=[[1], [1]], b=labels), 1000)
    assert (found["f"], found["g"][0], found["u"]) == (1000, 1, 0)
    assert found["gap"] == approx(1000 - 2 * np.log(2)) and np.isnan(found["mu"])


def test_separable_data_has_the_infimum_zero(probe):
    found = probe(objective("logistic", A=[[1], [-2]], b=[1, -1]), 3)
    assert found["gap"] == found["f"] == approx(np.log1p(np.exp(-3)) + np.log1p(np.exp(-6)))


@pytest.mark.parametrize(("Q", "c", "ell"), [([[2, 0], [0, -3]], [0, 0], 3), ([[2, 0], [0, 0]], [0, 1], 0)])
def test_a_quadratic_with_no_minimum_has_no_gap(probe, Q, c, ell):
    found = probe(objective("quadratic", Q=Q, c=c))
    assert (found["L"], found["ell"]) == approx((2, ell)) and np.isnan(found["mu"]) and "gap" not in found


def test_a_quadratic_formula_knows_its_constants(probe):
    found = probe(objective("expression", f="(x - 3)^2 + 5*t^2 + 7", variables=["x", "t"]))
    assert (found["L"], found["mu"], found["f"], found["gap"]) == approx((10, 2, 16, 9))


@pytest.mark.parametrize(("columns", "repeated"), [(40, 0), (520, 0), (520, 100)])
def test_sparse_least_squares_and_its_constants(probe, tmp_path, columns, repeated):
    random = np.random.default_rng(columns)
    A = sparse.vstack(
        [sparse.eye(columns), sparse.random(columns, columns, 2 / columns, random_state=1)]
    ).tocsc()
    b = random.normal(size=2 * columns)
    # Repeating a column adds a zero eigenvalue, and acts on the others as scaling it by sqrt(2) does.
    scaled = A @ sparse.diags(np.where(np.arange(columns) < repeated, np.sqrt(2), 1))
    least, greatest = 2 * np.linalg.eigvalsh((scaled.T @ scaled).toarray())[[0, -1]]
    best = np.sum((A @ lsqr(A, b, atol=1e-14, btol=1e-14)[0] - b) ** 2)
    A = sparse.hstack([A, A[:, :repeated]])
    files = saved(tmp_path, A, b)
    found, residual = probe(objective("least_squares", A=files[0], b=files[1])), A @ np.ones(A.shape[1]) - b
    assert found["g"] == approx(2 * A.T @ residual, abs=1e-11)
    assert found["gap"] == approx(residual @ residual - best, rel=1e-11)
    assert greatest * (1 - 1e-12) <= found["L"] <= greatest * 1.001
    assert least * 0.999 <= found["mu"] <= least * (1 + 1e-12)


@pytest.mark.parametrize("shift", [0.5, -0.5])
def test_a_large_quadratic_and_its_constants(probe, tmp_path, shift):
    n = 2000
    Q = sparse.diags([-1, 2 + shift, -1], [-1, 0, 1], shape=(n, n))
    files = saved(tmp_path, Q, -Q @ np.full(n, 3.0))
    found, edge = probe(objective("quadratic", Q=files[0], c=files[1])), 2 * np.cos(np.pi / (n + 1))
    assert found["L"] == approx(2 + shift + edge, rel=1e-3)
    if shift > 0:
        assert (found["mu"], found["ell"]) == approx((2 + shift - edge, 0), rel=1e-3)
        assert found["gap"] == approx(2 * Q.sum(), rel=1e-11)
    else:
        assert found["ell"] == approx(edge - 2 - shift, rel=1e-3) and "gap" not in found


def test_a_lone_small_eigenvalue_is_not_missed(probe, tmp_path):
    files = saved(tmp_path, sparse.diags(np.r_[1e-3, np.linspace(1, 1.01, 5000)]), np.ones(5001))
    assert probe(objective("least_squares", A=files[0], b=files[1]))["mu"] == approx(2e-6, rel=1e-3)


def test_a_constant_out_of_reach_is_unknown(probe, tmp_path):
    A = sparse.diags(np.logspace(-6, 0, 520))
    files = saved(tmp_path, A, np.ones(520))
    found = probe(objective("least_squares", A=files[0], b=files[1]))
    assert found["L"] == approx(2) and np.isnan(found["mu"]) and "gap" not in found


@pytest.mark.parametrize("plugin", ["least_squares", "logistic"])
@pytest.mark.parametrize("form", ["table", "libsvm"])
def test_data_with_a_target_and_an_intercept(probe, tmp_path, plugin, form):
    (tmp_path / "d.csv").write_text("age,ill,dose\n1,1,0\n3,0,2\n0,1,5\n2,0,1\n")
    (tmp_path / "d.svm").write_text("1 1:1\n0 1:3 2:2\n1 2:5\n0 1:2 2:1\n")
    source = {"data": "d.csv", "target": "ill"} if form == "table" else {"data": "d.svm"}
    A, b, x = np.array([[1, 0, 1], [3, 2, 1], [0, 5, 1], [2, 1, 1]]), np.array([1, 0, 1, 0]), [0.3, -0.2, 0.7]
    expected = np.sum(
        (A @ x - b) ** 2 if plugin == "least_squares" else np.logaddexp(0, (1 - 2 * b) * (A @ x))
    )
    assert probe(objective(plugin, intercept=True, **source), x)["f"] == approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (objective("least_squares"), "the data is missing"),
        (objective("least_squares", A=[[1]]), "nothing to fit"),
        (objective("least_squares", A=[[1]], b=[1, 2]), "b has 2 entries"),
        (objective("least_squares", A=[[1]], data=[[1]]), "not both"),
        (objective("least_squares", data=[[1, 2]], target="y"), "no header"),
        (objective("least_squares", data="d.csv", target="z"), "its columns are 'x', 'y'"),
        (objective("logistic", A=[[1], [2]], b=[1, 2]), "row 2 is 2"),
        (objective("logistic", A=[[1], [2]], b=[-1, 0]), "row 2 is 0"),
        (objective("quadratic", Q=[[1, 2]]), "square"),
        (objective("quadratic", Q=[[1]], c=[1, 2]), "c has 2 entries"),
        (objective("expression", f="x + yy", variables=["x", "y"]), "unknown variable 'yy'"),
        (objective("expression", f="x", variables=["x", "x"]), "listed twice"),
        (objective("expression", f="pi", variables=["pi"]), "cannot name a variable"),
        (objective("expression", f="1", variables=[]), "a list of names"),
    ],
)
def test_mistakes_are_refused(probe, tmp_path, given, words):
    (tmp_path / "d.csv").write_text("x,y\n1,2\n")
    assert words in probe(given)


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="it needs two cores")
@pytest.mark.parametrize("form", ["dense", "sparse"])
def test_threads_do_not_change_a_bit(tmp_path, form):
    random = np.random.default_rng(0)
    if form == "dense":
        A, file = random.normal(size=(900, 900)), "A.npy"
        np.save(tmp_path / file, A)
    else:
        A, file = np.tri(1270), "A.svm"  # its rows differ in length
        cells = [f"{k + 1}:1" for k in range(1270)]
        (tmp_path / file).write_text("".join(f"0 {' '.join(cells[: k + 1])}\n" for k in range(1270)))
    b = random.normal(size=len(A))
    model = {
        "plugin": "nesterov_discrete",
        "parameters": {"s": 1e-7},
        "objective": objective("least_squares", A=file, b=b) | {"constants": {"L": 1e7, "f_star": 0}},
        "initial": {"x1": 1},
        "horizon": {"jumps": 1},
    }
    (tmp_path / "model.yaml").write_text(json.dumps(model))

    def position(cores):
        done = saltus(
            "simulate", tmp_path / "model.yaml", "--json", preexec_fn=lambda: os.sched_setaffinity(0, cores)
        )
        return json.loads(done.stdout)["state"]["x1"]

    cores = sorted(os.sched_getaffinity(0))
    assert position(cores) == position(cores[:1]) == approx(1 - 2e-7 * (A.T @ (A.sum(axis=1) - b)), rel=1e-12)
