"""Orbits whose return maps are known in closed form."""

import json
import math

import pytest
from pytest import approx
from support import ROOT, saltus


@pytest.fixture
def orbit(simulate):
    return lambda model, *flags, section="tick": simulate(
        model, "--section", section, *flags, command="orbit"
    )


def iterated(reset, initial, **parameters):
    """A model whose return map is its reset."""
    jumps = [{"name": "tick", "every": 1, "reset": reset}]
    return {"parameters": parameters, "initial": initial, "jumps": jumps, "horizon": {"time": 100}}


def found(run):
    assert run.status == 0, run.stderr
    return run.result["orbit"]


def bifurcations(run):
    return [(one["kind"], approx(one["value"], abs=1e-7)) for one in found(run)["bifurcations"]]


def test_the_walker_to_nine_digits(orbit):
    expected = json.loads((ROOT / "tests/cases/orbits/walker.json").read_text())["result"]
    gait = found(orbit(ROOT / "models/mechanics/passive_walker.yaml", section="strike"))
    for key, value in [
        ("period", gait["period"]),
        *((f"state.{n}", gait["state"][n]) for n in ("theta", "w")),
    ]:
        assert value == approx(expected[f"orbit.{key}"], rel=1e-9)


def test_an_unstable_orbit_and_one_of_two_returns(orbit):
    logistic = iterated({"x": "r*x*(1 - x)"}, {"x": 0.6}, r=3.2)
    single = found(orbit(logistic))
    assert (single["state"]["x"], single["stable"]) == (approx(1 - 1 / 3.2), False)
    assert single["multipliers"] == [approx([-1.2, 0])]
    double = found(orbit(logistic, "--returns", "2", "--set", "initial.x=0.5"))
    assert (double["period"], double["jumps"], double["stable"]) == (2, 2, True)
    assert double["multipliers"] == [approx([4 + 2 * 3.2 - 3.2**2, 0], abs=1e-7)]


def test_a_section_that_changes_nothing(orbit):
    # r' = r (1 - r^2) on a turning circle.
    model = {
        "initial": {"x": 0.5, "y": -0.1},
        "flow": {"x": "(1 - x^2 - y^2)*x/10 - y", "y": "(1 - x^2 - y^2)*y/10 + x"},
        "jumps": [{"name": "tick", "rising": "y + (x - 1)^2"}],
        "horizon": {"time": 100},
    }
    cycle = found(orbit(model))
    assert (cycle["period"], cycle["state"]["x"]) == approx((2 * math.pi, 1), rel=1e-9)
    assert cycle["multipliers"][0] == approx([math.exp(-0.4 * math.pi), 0], abs=1e-7)


def test_a_delay_within_the_turn(orbit):
    model = {
        "initial": {"x": 0.5, "u": 0},
        "flow": {"x": "u"},
        "jumps": [
            {"name": "tick", "every": 1, "reset": {"u": 0}},
            {"every": 1, "from": 0.25, "after": 0.25, "sample": {"seen": "x"}, "reset": {"u": "1 - seen"}},
        ],
        "horizon": {"time": 100},
    }
    cycle = found(orbit(model))
    assert (cycle["state"]["x"], *cycle["multipliers"][0]) == approx((1, 0.5, 0), abs=1e-7)


def test_a_branch_goes_round_a_fold(orbit):
    run = orbit(iterated({"x": "x + p - x^2"}, {"x": 0.6}, p=0.25), "--follow", "parameters.p=0.25:-1")
    assert bifurcations(run) == [("fold", 0)]
    first, *_, last = found(run)["branch"]["points"]
    assert (first["state"], first["stable"]) == (approx([0.5]), True)
    assert (last["value"], last["state"], last["stable"]) == (0.25, approx([-0.5]), False)


def test_a_period_doubling_and_a_torus(orbit):
    logistic = iterated({"x": "r*x*(1 - x)"}, {"x": 0.6}, r=2)
    assert bifurcations(orbit(logistic, "--follow", "parameters.r=2:3.5")) == [("period_doubling", 3)]
    delayed = iterated({"x": "r*x*(1 - y)", "y": "x"}, {"x": 0.3, "y": 0.3}, r=1.5)
    assert bifurcations(orbit(delayed, "--follow", "parameters.r=1.5:2.3")) == [("torus", 2)]


def test_a_graze_ends_the_branch(orbit):
    # The steady response has the amplitude f / sqrt(2).
    model = {
        "parameters": {"f": 1},
        "initial": {"x": 0},
        "flow": {"x": "f*cos(t) - x"},
        "jumps": [{"name": "tick", "every": "2*pi"}, {"rising": "x - 1", "reset": {"x": 0}}],
        "horizon": {"time": 100},
    }
    run = orbit(model, "--follow", "parameters.f=1:2")
    assert bifurcations(run) == [("grazing", math.sqrt(2))]
    assert "the branch ends" in run.stderr


BALL = {"initial": {"h": 1, "v": 0}, "flow": {"h": "v", "v": -2}, "horizon": {"time": 100}}


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (BALL | {"jumps": [{"name": "tick", "falling": "h", "reset": {"v": "-v/2"}}]}, "no periodic orbit"),
        (BALL | {"jumps": [{"name": "tick", "rising": "h - 2"}]}, "before the jump 'tick' has come"),
        (iterated({"x": "x/2", "n": "n + 1"}, {"x": 1, "n": 0}), "changes 'n' by 1"),
        (iterated({"x": "x/2"}, {"x": 1}) | {"flow": {"x": "sin(t)"}}, "second turn is not the same"),
        (
            {
                "initial": {"x": 0},
                "flow": {"x": "2 + sin(t)"},
                "jumps": [{"name": "tick", "when": "x >= 1", "reset": {"x": 0}}],
                "horizon": {"time": 100},
            },
            "must be an `every` jump",
        ),
    ],
)
def test_it_says_why_there_is_none(orbit, model, words):
    run = orbit(model)
    assert (run.status, run.folder.exists()) == (1, False)
    assert words in run.stderr


@pytest.mark.parametrize(
    ("flags", "section", "words"),
    [
        ([], "tock", "did you mean 'tick'"),
        (["--returns", "0"], "tick", "--returns"),
        (["--follow", "parameters.r=1"], "tick", "from:to"),
        (["--follow", "parameters.r"], "tick", "from:to"),
    ],
)
def test_bad_arguments(orbit, flags, section, words):
    run = orbit(iterated({"x": "x/r"}, {"x": 1}, r=2), *flags, section=section)
    assert run.status == 2 and words in run.stderr.lower()


def test_the_report_draws_it_and_can_be_rebuilt(orbit):
    run = orbit(ROOT / "tests/cases/orbits/buck.yaml", "--follow", "parameters.supply=24:25", section="clock")
    assert "period doubling at 24.51657" in run.stdout
    page = (run.folder / "report.html").read_text()
    for words in ["Floquet multipliers", "unit circle", "v along the branch", "unstable"]:
        assert words in page
    assert saltus("report", run.folder).returncode == 0
    assert (run.folder / "report.html").read_text() == page
