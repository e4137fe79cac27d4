"""Methods built outside the project, from the tutorial and from the reference."""

import json
import os

import numpy as np
import pytest
from pages import blocks, follow, run
from plugins.optimisation import problems
from plugins.optimisation.problems import named
from pytest import approx
from scipy.integrate import solve_ivp
from support import BUILD, PROGRAM, ROOT, SANITIZED, read_table, saltus

pytestmark = pytest.mark.skipif(SANITIZED, reason="these plugins are built without the sanitizers")


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkout")
    (folder / "models").symlink_to(ROOT / "models")
    environment = os.environ | {"PATH": f"{BUILD.resolve()}/bin:{os.environ['PATH']}"}
    output = follow("tutorials/method.md", cwd=folder, env=environment)
    assert "100% tests passed" in output and "j = 72" in output
    return folder / "tutorial"


def test_the_tutorial_shows_the_file_that_new_plugin_writes(tutorial):
    assert ("cpp", "", (tutorial / "ball/ball.cpp").read_text()) in blocks("tutorials/method.md")


def test_the_tutorial_ends_in_a_comparison_that_scipy_confirms(tutorial):
    p = problems.paper()

    def climbing(t, y):
        return p.gradient(y[:5]) @ y[5:] if y[5:].any() else -1

    def arrived(t, y):
        return p.gap(y[:5]) - 1e-6

    climbing.terminal, climbing.direction, arrived.terminal = True, 1, True
    t, x, arrivals = 0, np.ones(5), []
    while len(arrivals) == 0:
        arc = solve_ivp(
            lambda t, y: np.r_[y[5:], -y[5:] - p.gradient(y[:5])],
            (t, 10),
            np.r_[x, np.zeros(5)],
            "DOP853",
            events=(climbing, arrived),
            rtol=1e-11,
            atol=1e-13,
            max_step=0.01,
        )
        t, x, arrivals = arc.t[-1], arc.y[:5, -1], arc.t_events[1]
    rows = {row["name"]: row for row in read_table(tutorial / "mine/compare.csv")}
    assert float(rows["my ball"]["reach_t"]) == approx(t, rel=1e-5)
    assert rows["my ball"]["certificate"] == "holds" and rows["heavy ball"]["reach_t"] == ""
    assert "my ball" in (tutorial / "mine/gap.svg").read_text()


def test_the_equations_and_the_plugin_are_one_method(tutorial):
    p, result = problems.paper(), json.loads((tutorial / "idea/result.json").read_text())
    assert result["outputs"]["value"] == approx(p.f(p.minimiser), abs=1e-6)
    curve = [row for row in read_table(tutorial / "mine/curves.csv") if row["name"] == "my ball"]
    restarts = [float(next(row["t"] for row in curve if int(row["j"]) == j)) for j in range(1, 5)]
    assert [float(jump["t"]) for jump in read_table(tutorial / "idea/jumps.csv")] == approx(
        restarts, rel=1e-5
    )


@pytest.fixture(scope="module")
def descent(tmp_path_factory):
    """The reference's gradient descent, with two further claims that a long step or a high rate breaks."""
    folder = tmp_path_factory.mktemp("reference") / "descent"
    run([PROGRAM, "new-plugin", folder, "--method"])
    (code,) = (text for _, _, text in blocks("plugins.md") if "struct Descent" in text)
    claims = 'claim_never_grows("falls", "", [this](Point x) { return f.value(x[x1]); }); claim_rate(1);'
    (folder / "descent.cpp").write_text(code.replace("claim_factor(", claims + " claim_factor("))
    run(
        [
            "cmake",
            "-S",
            folder,
            "-B",
            folder / "build",
            "-DCMAKE_BUILD_TYPE=None",
            "-DCMAKE_CXX_FLAGS=-Wall -Werror",
        ]
    )
    run(["cmake", "--build", folder / "build"])
    return str(folder / "build/descent.so")


def test_a_discrete_method_gets_outputs_counters_and_claims(simulate, descent):
    p = problems.paper()
    ran = simulate(p.model(descent, {}, jumps=30))
    x = p.minimiser + np.linalg.matrix_power(np.eye(5) - p.hessian(0) / p.L, 30) @ (1 - p.minimiser)
    assert ran.result["outputs"]["coefficients"] == approx(x) and ran.result["outputs"]["gap"] == approx(
        p.gap(x)
    )
    assert ran.result["stats"]["gradient_evaluations"] == 30 and ran.result["certificate"]["holds"]
    assert simulate(p.model(descent, {}, jumps=5000)).result["termination"] == "converged"


def test_each_kind_of_claim_can_break(simulate, descent):
    p = problems.paper()
    ran = simulate(p.model(descent, {"s": 2.5 / p.L}, jumps=30))
    claims = named(ran, "claims")
    assert "s <= 1 / L" in ran.stderr and len(claims) == 3
    assert all(claim["first_broken"] and not claim["proved"] for claim in claims.values())


def test_a_plugin_is_of_one_kind(tmp_path):
    done = saltus("new-plugin", tmp_path / "both", "--method", "--objective")
    assert done.returncode == 2 and "not both" in done.stderr and not (tmp_path / "both").exists()
