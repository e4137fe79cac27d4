"""SpaceEx models, imported and then run."""

import math
from xml.sax.saxutils import escape

import pytest
from pytest import approx
from support import saltus


def tags(**texts):
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for tag, text in texts.items())


def component(name, *children, real="", const="", label=""):
    kinds = {'type="real" dynamics="any"': real, 'type="real" dynamics="const"': const, 'type="label"': label}
    parameters = [f'<param name="{own}" {kind}/>' for kind, names in kinds.items() for own in names.split()]
    return f'<component id="{name}">\n' + "\n".join([*parameters, *children]) + "\n</component>\n"


def location(name, **texts):
    return f'<location id="{name}" name="{name}">{tags(**texts)}</location>'


def transition(source, target, **texts):
    return f'<transition source="{source}" target="{target}">{tags(**texts)}</transition>'


def bind(kind, name, **maps):
    pairs = "".join(f'<map key="{key}">{value}</map>' for key, value in maps.items())
    return f'<bind component="{kind}" as="{name}">{pairs}</bind>'


def single(*children, real="x", **names):
    return component("top", *children, real=real, **names)


@pytest.fixture
def convert(tmp_path):
    def convert(components, initially, encoding="utf-8"):
        xml = f'<?xml version="1.0" encoding="{encoding}"?>\n<sspaceex>\n{components}</sspaceex>'
        (tmp_path / "m.xml").write_text(xml, encoding=encoding)
        (tmp_path / "m.cfg").write_text(
            f'# start\nsystem = top\ninitially = "{initially}"\ntime-horizon = 10 # s\n'
        )
        return saltus("import", tmp_path / "m.xml")

    return convert


@pytest.fixture
def run(convert, simulate):
    def run(*arguments):
        imported = convert(*arguments)
        assert imported.returncode == 0, imported.stderr
        done = simulate(imported.stdout)
        assert done.status == 0, imported.stdout + done.stderr
        done.model = imported.stdout
        return done

    return run


@pytest.mark.parametrize("assignment", ["v' == -e*v", "v := -e*v", "v = -e*v && x' == x", "-e*v == v'"])
def test_spellings_of_an_assignment(run, assignment):
    ball = single(
        location("air", invariant="x >= 0", flow="x' == v && (v' == -2)"),
        transition("air", "air", guard="x<=0&v<0", assignment=assignment),
        real="x v",
        const="e",
    )
    assert run(ball, "x == 1 & v == 0 &\n e == 0.5").jump_times[:3] == approx([1, 2, 2.5], abs=1e-6)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "iso-8859-1"])
def test_taken_names_are_changed_and_intervals_take_their_midpoint(run, encoding):
    model = single(location("été", flow="t' == j & t_' == 0 & j' == 0"), real="t j t_")
    done = run(model, "1 <= t <= 2 & j >= 2 & 4 >= j & t_ == 2*t & loc() == été", encoding)
    assert list(done.result["state"].values()) == approx([31.5, 3, 3])
    assert all(note in done.model for note in ("Renamed from t,", "Renamed from j,", "midpoint of [1, 2]"))


@pytest.mark.parametrize(
    ("initially", "x", "note"),
    [
        ("x >= pi & y == 0", math.pi, "only bound"),
        ("y == 0", 0, "leaves it free"),
        ("(x == 1 & y == 0) || (x == 2 & y == 0)", 1, "alternatives"),
        ("0 <= y <= 2 & y <= x <= 3*y", 2, "midpoint of [1, 3]"),
    ],
)
def test_each_choice_of_a_start_is_a_comment(run, initially, x, note):
    low, high = (
        location(name, flow="x' == 0", invariant=bound) for name, bound in [("a", "y < 0"), ("b", "y >= 0")]
    )
    done = run(single(low, high, real="x y"), initially)
    assert (done.result["state"]["x"], done.result["mode"]) == (x, "b")
    assert note in done.model and "first whose invariant holds" in done.model


def test_a_jump_waits_for_the_invariant_of_its_target(run):
    model = single(
        location("a", flow="x' == 1"),
        location("b", invariant="2*x >= 6", flow="x' == 0"),
        transition("a", "b", guard="x >= 1 | x <= -5", assignment="x := x - 1"),
    )
    done = run(model, "x == 0 & loc(top) == a")
    assert done.jump_times == approx([4])
    assert "target's invariant" in done.model


def test_no_time_passes_in_an_urgent_location(run):
    model = single(
        location("a", flow="x' == 1", invariant="x <= 2"),
        location("hurry", flow="false"),
        location("stuck", flow="false"),
        transition("a", "hurry", guard="x == 2"),
        transition("hurry", "stuck", assignment="x := 7"),
    )
    done = run(model, "x == 0")
    assert done.jump_times == approx([2, 2])
    assert (done.result["termination"], done.result["state"]) == ("blocked", {"x": 7})


def test_an_invariant_may_define_an_output(run):
    model = single(location("on", flow="x' == -y", invariant="y == x/5"), real="x y")
    assert run(model, "x == 5").result["outputs"]["y"] == approx(math.exp(-2), abs=1e-7)


CLOCK = component(
    "clock",
    location("run", flow="c' == 1", invariant="0 <= c <= period"),
    transition("run", "run", label="tick", guard="c >= period", assignment="c := 0"),
    real="c",
    const="period",
    label="tick",
)
COUNTER = component(
    "counter",
    location("idle"),
    transition("idle", "idle", label="up", assignment="n := n + 1"),
    real="n",
    label="up",
)


def test_nested_networks_keep_their_local_variables_and_labels_apart(run):
    parts = bind("clock", "clock", period="2*half", tick="own"), bind("counter", "counter", n="n", up="own")
    pair = component("pair", *parts, real="n", const="half", label="own")
    top = single(
        bind("pair", "fast", n="a", half="0.75"), bind("pair", "slow", n="b", half="h"), real="a b", const="h"
    )
    done = run(CLOCK + COUNTER + pair + top, "a==0 & b==0 & h==2 & fast.clock.c==0 & top.slow.clock.c==0.75")
    assert done.jump_times == approx([1.5, 3, 3.25, 4.5, 6, 7.25, 7.5, 9])
    assert (done.result["state"]["a"], done.result["state"]["b"]) == (6, 2)


def test_a_label_is_blocked_by_a_component_that_declares_it_and_never_takes_it(run):
    deaf = component("deaf", location("only"), label="tick")
    top = single(bind("clock", "a", c="x", period="1", tick="go"), bind("deaf", "b", tick="go"), label="go")
    done = run(CLOCK + deaf + top, "x == 0")
    assert (done.result["termination"], done.result["j"]) == ("blocked", 0)


def test_a_target_invariant_sees_the_assignment_of_a_partner(run):
    gate = component(
        "gate",
        location("shut"),
        location("open", invariant="n >= 1"),
        transition("shut", "open", label="go", guard="c >= 1"),
        real="n c",
        label="go",
    )
    timer = component("timer", location("on", flow="c' == 1"), real="c")
    parts = bind("gate", "g", n="n", c="x", go="go"), bind("counter", "k", n="n", up="go")
    top = single(*parts, bind("timer", "t", c="x"), bind("timer", "again", c="x"), real="x n", label="go")
    assert run(gate + COUNTER + timer + top, "x == 0 & n == 0 & loc(g) == shut").jump_times == approx([1])


STILL = location("a", flow="x' == 0")
DOUBLING = "".join(component(f"n{k}", bind(f"n{k + 1}", "l"), bind(f"n{k + 1}", "r")) for k in range(40))


@pytest.mark.parametrize(
    ("components", "initially", "causes"),
    [
        (
            single(location("a", flow="1 <= x' <= 2")),
            "x == 0",
            ["'top'", "differential inclusion", "m.xml:5:"],
        ),
        (single(location("a", flow="x' == u", invariant="0 <= u <= 1"), real="x u"), "x == 0", ["input 'u'"]),
        (single(location("a", flow="x' == k"), const="k"), "x == 0", ["'top'", "constant 'k' has no value"]),
        (single(STILL, transition("a", "a", assignment="x' >= 0")), "x == 0", ["leaves the new value open"]),
        (single(location("a", flow="x' == 1 & x' == 2")), "x == 0", ["two equations"]),
        (single(location("a", flow="x' == y")), "x == 0", ["unknown variable 'y'"]),
        (single(location("a", flow="x' == 1 +")), "x == 0", ["the expression ends"]),
        (single(location("a", invariant="x + 1")), "x == 0", ["not a condition"]),
        (single(location("a", invariant="(" * 5000)), "x == 0", ["nested too deeply"]),
        (single(STILL, transition("a", "b")), "x == 0", ["unknown location id 'b'"]),
        (single(STILL, transition("a", "a", label="go")), "x == 0", ["unknown label 'go'"]),
        (single(STILL), "2 <= x <= 1", ["m.cfg:3:", "is empty"]),
        (single(STILL), "x == 1 & x == 2", ["no initial state"]),
        (single(STILL), "loc(top) == b", ["unknown location 'b'"]),
        (single(bind("top", "again")), "", ["contains itself"]),
        (single(bind("clok", "c")) + CLOCK, "", ["did you mean 'clock'?"]),
        (single(bind("clock", "c", perod="1")) + CLOCK, "", ["did you mean 'period'?"]),
        (single(bind("clock", "c", c="1")) + CLOCK, "", ["mapped to a fixed value"]),
        (single(bind("n0", "n")) + DOUBLING + component("n40"), "", ["unfolds to more than"]),
        ("<component>", "", ["not valid XML"]),
        (single(location("a", invariant="x")).replace(">x<", ">x == 1&#0; | x == 2<"), "", ["no character"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_what_cannot_be_simulated_is_refused(convert, components, initially, causes):
    done = convert(components, initially)
    assert (done.returncode, done.stdout) == (2, "")
    assert all(cause in done.stderr for cause in causes), done.stderr


def test_the_configuration_may_lie_elsewhere(convert, tmp_path):
    expected = convert(single(STILL), "x == 0").stdout
    (tmp_path / "m.cfg").rename(tmp_path / "other.cfg")
    missing = saltus("import", tmp_path / "m.xml")
    assert missing.returncode == 2 and "m.cfg" in missing.stderr
    assert saltus("import", tmp_path / "m.xml", "--config", tmp_path / "other.cfg").stdout == expected
