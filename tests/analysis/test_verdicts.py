"""The Zeno verdict, the certificate and --require."""

import math

import numpy as np
import pytest
from pytest import approx
from support import ROOT, saltus

STRUCTURE = ROOT / "tests/cases/reports/bound_2.yaml"
ALPHA, BETA, MU = 0.2, 0.0298, 3.6878
CLOCK = "{initial: {x: 0}, jumps: [{every: 0.1}], horizon: {time: 5}}"
# It falls for 1, and each flight lasts 0.6 of the one before: 1 + 2 (0.6 + 0.36 + ...) = 4.
BALL = """
initial: {h: 1, v: 0}
flow: {h: v, v: -2}
jumps: [{name: bounce, falling: h, reset: {v: -0.6*v}}]
horizon: {time: 10}
"""


def by_name(items):
    return {item["name"]: item for item in items}


def test_zeno_comes_with_its_evidence(simulate):
    run = simulate(BALL)
    zeno = run.result["zeno"]
    assert (run.status, zeno["verdict"], zeno["cycle"], zeno["law"]) == (0, "zeno", ["bounce"], "geometric")
    assert [zeno["time"], zeno["ratio"]] == approx([4, 0.6], rel=1e-4)
    assert zeno["state"] == approx({"h": 0, "v": 0}, abs=1e-7)
    text = " ".join(saltus("report", run.folder).stdout.split())
    assert all(words in text for words in ["Yes: Zeno", "contraction ratio is 0.6", "bounce"])


def test_the_cycle_names_the_modes_that_its_jumps_leave(simulate):
    zeno = simulate("""
initial: {a: 1, b: 1}
modes:
  left: {flow: {a: 0.5, b: -1}, jumps: [{name: b_empty, falling: b, to: right}]}
  right: {flow: {a: -1, b: 0.5}, jumps: [{name: a_empty, falling: a, to: left}]}
horizon: {time: 10}
""").result["zeno"]
    assert dict(zip(zeno["cycle"], zeno["modes"], strict=True)) == {"b_empty": "left", "a_empty": "right"}


def test_a_proved_bound_is_kept_apart_from_a_run_that_saw_nothing(simulate):
    proved, seen = simulate(STRUCTURE), simulate(CLOCK)
    assert "excluded by a proved bound" in saltus("report", proved.folder).stdout
    assert "Not seen in this run" in saltus("report", seen.folder).stdout
    assert "lower_bound" not in seen.result["inter_jump"]
    assert "certificate" not in seen.result


def test_margins_and_bounds(simulate):
    run = simulate(STRUCTURE)
    certificate = run.result["certificate"]
    assert by_name(certificate["conditions"])["alpha"]["margin"] == approx(2 * MU * BETA - ALPHA, rel=1e-3)
    assert all(claim["first_broken"] is None for claim in certificate["claims"])
    assert by_name(certificate["claims"])["least_dwell"]["worst"]["observed"] == approx(0.1059, abs=5e-5)
    after = {row["j"]: row for row in reversed(run.rows)}
    for jump in run.jumps[1:]:
        start = after[str(int(jump["j"]) - 1)]
        spent = ALPHA * float(start["gap"]) / (BETA * float(start["gradient_norm"]) ** 2)
        assert float(jump["at_most"]) == approx(-math.log1p(-spent) / ALPHA)
        assert float(jump["at_least"]) == approx(7.593e-5, rel=1e-3)


def test_a_broken_condition_is_named_at_its_parameter(simulate):
    run = simulate(ROOT / "tests/cases/reports/rate_too_high.yaml")
    assert run.status == 0
    assert "rate_too_high.yaml:2:21" in run.stderr and "alpha <= 2 mu beta" in run.stderr
    assert by_name(run.result["certificate"]["conditions"])["alpha"]["status"] == "broken"


def test_a_false_constant_shows_as_the_first_place_where_a_proved_bound_breaks(simulate):
    flags = ["parameters.alpha=1.5", "objective.constants.mu=30", "initial.x1=[1, 1]", "horizon.time=3"]
    flags += ["objective.parameters.A=[[1, 0], [0, 1]]", "objective.parameters.b=[0, 0]"]
    run = simulate(STRUCTURE, *[word for flag in flags for word in ("--set", flag)])
    certificate = run.result["certificate"]
    assert all(condition["status"] == "holds" for condition in certificate["conditions"])
    assert certificate["holds"] is False
    t, gap = np.array(run.column("t")), np.array(run.column("gap"))
    first = by_name(certificate["claims"])["rate"]["first_broken"]
    assert first["t"] <= t[np.argmax(gap > 1.001 * gap[0] * np.exp(-1.5 * t))]
    assert first["observed"] > first["bound"] == approx(gap[0] * math.exp(-1.5 * first["t"]))
    assert "breaks the proved bound" in run.stderr


def test_an_unchecked_condition_does_not_hold(simulate):
    run = simulate("""
plugin: structure_1
parameters: {alpha: 0.01, beta: 0.1, u_min: -50, u_max: 50}
objective: {plugin: logistic, parameters: {A: [[1, 2], [2, -1], [1, 1]], b: [1, -1, -1]}}
initial: {x1: 1}
horizon: {time: 0.1}
""")
    certificate = run.result["certificate"]
    alpha = by_name(certificate["conditions"])["alpha"]
    assert (certificate["holds"], alpha["status"], alpha["margin"]) == (False, "not_checked", None)


@pytest.mark.parametrize(
    ("model", "requirement", "status"),
    [
        (STRUCTURE, "zeno-free", 0),
        (STRUCTURE, "certificate", 0),
        (STRUCTURE, "min-dwell=0.105", 0),
        (STRUCTURE, "min-dwell=0.107", 3),
        (ROOT / "tests/cases/reports/rate_too_high.yaml", "certificate", 3),
        (CLOCK, "zeno-free", 0),
        (CLOCK, "certificate", 3),
        (CLOCK, "min-dwell=0.1", 0),
        (CLOCK, "min-dwell=0.1000001", 3),
        (BALL, "zeno-free", 3),
        (BALL, "min-dwell=1e-30", 3),
    ],
)
def test_require(simulate, model, requirement, status):
    run = simulate(model, "--require", requirement)
    assert run.status == saltus("report", run.folder, "--require", requirement).returncode == status
    assert (f"--require {requirement} is not met" in run.stderr) == (status == 3)


def test_a_failed_run_meets_no_requirement(simulate):
    run = simulate("{initial: {x: 1}, flow: {x: x^2}, horizon: {time: 2}}", "--require", "zeno-free")
    assert run.status == 1
    assert saltus("report", run.folder).returncode == 0
    assert saltus("report", run.folder, "--require", "zeno-free").returncode == 3


@pytest.mark.parametrize("requirement", ["zeno-fre", "min-dwell", "min-dwell=soon", "min-dwell=-1"])
def test_a_wrong_requirement_is_refused_before_the_run(simulate, requirement):
    run = simulate(CLOCK, "--require", requirement)
    assert run.status == 2 and requirement in run.stderr
    assert not run.folder.exists()


def test_components_have_their_own_modes_and_the_verdict_names_those_in_the_cycle(simulate):
    run = simulate("""
components:
  ball:
    initial: {h: 1, v: 0}
    flow: {h: v, v: -2}
    jumps: [{name: bounce, falling: h, reset: {v: -0.6*v}}]
  lamp:
    initial: {x: 0}
    modes: {dark: {jumps: [{at: [0.5], to: lit}]}, lit: {}}
horizon: {time: 10}
""")
    assert run.result["zeno"]["components"] == ["ball"]
    assert run.result["mode"] == {"lamp": "lit"}
    assert [run.rows[0]["lamp.mode"], run.rows[-1]["lamp.mode"]] == ["dark", "lit"]
    assert "components ball" in " ".join(saltus("report", run.folder).stdout.split())
