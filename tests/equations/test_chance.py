"""Random draws and random times, against their distributions. Seeds are fixed, so the tests repeat."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import read_table, saltus

DISTRIBUTIONS = {"uniform": "uniform", "normal": "norm", "exponential": "expon"}


def assert_sample_of(values, distribution):
    assert len(values) > 1500
    assert stats.kstest(values, distribution).pvalue > 1e-3
    assert abs(np.corrcoef(values[1:], values[:-1])[0, 1]) < 4 / np.sqrt(len(values))


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_draws_in_an_initial_value(simulate, name):
    done = simulate(f"initial: {{x: {name}(20000)}}\nhorizon: {{time: 0}}")
    assert_sample_of(done.result["state"]["x"], DISTRIBUTIONS[name])


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_draws_in_resets_are_independent(simulate, name):
    done = simulate(
        f"initial: {{x: 0, y: 0}}\njumps: [{{every: 1, reset: {{x: {name}(), y: {name}()}}}}]\n"
        "horizon: {time: 2000}"
    )
    last = {row["j"]: (float(row["x"]), float(row["y"])) for row in done.rows if row["j"] != "0"}
    assert_sample_of(np.ravel(list(last.values())), DISTRIBUTIONS[name])


def test_a_hazard_that_follows_the_state(run):
    # From each jump the hazard is 2x = 2s, so the square of the wait is exponential.
    done = run("initial: {x: 0}\nflow: {x: 1}\njumps: [{rate: 2*x, reset: {x: 0}}]", 1800)
    assert_sample_of(np.diff(done.jump_times) ** 2, "expon")


def test_rates_compete_and_hold_only_in_their_modes(simulate):
    text = """
initial: {x: 0}
modes:
  up: {jumps: [{name: a, rate: 1, to: down}, {name: b, rate: 3, to: down}]}
  down: {jumps: [{name: c, rate: 50, to: up}]}
horizon: {time: 600}
"""
    done = simulate(text)
    names, waits = np.array([jump["name"] for jump in done.jumps]), np.diff([0, *done.jump_times])
    assert_sample_of(4 * waits[names != "c"], "expon")
    assert_sample_of(50 * waits[names == "c"], "expon")
    assert stats.binomtest(sum(names == "a"), sum(names != "c"), 0.25).pvalue > 1e-3


def test_a_random_delay(simulate):
    done = simulate("initial: {x: 0}\njumps: [{every: 1, after: uniform()}]\nhorizon: {time: 2000}")
    assert_sample_of(np.mod(done.jump_times, 1), "uniform")


def test_a_draw_settles_equal_priorities(simulate):
    done = simulate(
        "initial: {x: 0}\njumps: [{for: 'i in 0:2', name: a, every: 1, priority: 1}]\nhorizon: {time: 1000}"
    )
    firsts = [jump["name"] for jump in done.jumps[::2]]
    assert stats.binomtest(firsts.count("a[0]"), 1000).pvalue > 1e-3


RANDOM = "initial: {x: normal()}\njumps: [{rate: 3, reset: {x: x + uniform()}}]\nhorizon: {time: 2}\n"


def test_the_solver_changes_no_draw(solve, simulate):
    assert solve(RANDOM).jump_times == approx(simulate(RANDOM + "seed: 0").jump_times, abs=1e-8)


def test_a_sweep_over_the_seed_is_a_monte_carlo_study(tmp_path):
    (tmp_path / "model.yaml").write_text(RANDOM)
    (tmp_path / "seeds.csv").write_text("seed\n" + "\n".join(map(str, range(2, 602))))
    tables = []
    for threads in (1, 3):
        out = tmp_path / f"out{threads}"
        done = saltus(
            "sweep", "model.yaml", "--points", "seeds.csv", "--threads", threads, "--out", out, cwd=tmp_path
        )
        assert done.returncode == 0, done.stderr
        tables.append(
            sorted(
                (int(row["seed"]), int(row["j"]), float(row["x"])) for row in read_table(out / "sweep.csv")
            )
        )
    assert tables[0] == tables[1]
    _, counts, totals = np.transpose(tables[0])
    # A Poisson count with the mean 6, and a total with the mean 3 and the variance 1 + 6/3.
    assert counts.mean() == approx(6, abs=0.4) and counts.var() == approx(6, abs=1.5)
    assert totals.mean() == approx(3, abs=0.3) and totals.var() == approx(3, abs=0.75)
    alone = json.loads(saltus("simulate", "model.yaml", "--set", "seed=2", "--json", cwd=tmp_path).stdout)
    assert alone["state"]["x"] == tables[0][0][2]
