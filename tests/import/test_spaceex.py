"""SpaceEx models, imported and then run."""

import json
import math
from xml.sax.saxutils import escape

import pytest
from pytest import approx
from support import ROOT, saltus


def tags(**texts):
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for tag, text in texts.items())


def component(name, *children, real="", const="", label=""):
    kinds = {'type="real" dynamics="any"': real, 'type="real" dynamics="const"': const, 'type="label"': label}
    parameters = [f'<param name="{own}" {kind}/>' for kind, names in kinds.items() for own in names.split()]
    return f'<component id="{name}">\n' + "\n".join([*parameters, *children]) + "\n</component>\n"


def location(name, **texts):
    return f'<location id="{name}" name="{name}">{tags(**texts)}</location>'


def transition(source, target, attributes="", **texts):
    return f'<transition source="{source}" target="{target}" {attributes}>{tags(**texts)}</transition>'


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
    def run(*arguments, flags=()):
        imported = convert(*arguments)
        assert imported.returncode == 0, imported.stderr
        done = simulate(imported.stdout, *flags)
        assert done.status == 0, imported.stdout + done.stderr
        done.model, done.warnings = imported.stdout, imported.stderr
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


def test_a_jump_waits_for_the_invariant_of_a_component_that_takes_no_part(run):
    writer = component(
        "writer",
        location("a", flow="c' == 1"),
        location("b", flow="c' == 1"),
        transition("a", "b", guard="c >= 1", assignment="n := 5"),
        real="c n",
    )
    bystander = component(
        "bystander",
        location("strict", invariant="n <= 1"),
        location("lenient", invariant="n <= c"),
        transition("strict", "lenient", guard="c >= 3"),
        real="c n",
    )
    parts = bind("writer", "w", c="x", n="n"), bind("bystander", "y", c="x", n="n")
    done = run(writer + bystander + single(*parts, real="x n"), "x == 0 & n == 0")
    assert done.jump_times == approx([3, 5])
    assert (done.result["termination"], done.result["state"]["n"]) == ("time_limit", 5)


def test_a_target_invariant_decides_between_the_transitions_of_a_partner(run):
    source = component(
        "source",
        location("a", flow="c' == 1"),
        location("b", flow="c' == 1"),
        transition("a", "b", label="go", guard="c >= 1", assignment="n := 7"),
        transition("a", "b", label="go", guard="c >= 2", assignment="n := 3"),
        real="c n",
        label="go",
    )
    sink = component(
        "sink",
        location("a"),
        location("b", invariant="n <= 4"),
        transition("a", "b", label="go"),
        real="n",
        label="go",
    )
    parts = bind("source", "p", c="x", n="n", go="go"), bind("sink", "q", n="n", go="go")
    done = run(source + sink + single(*parts, real="x n", label="go"), "x == 0 & n == 0")
    assert (done.jump_times, done.result["state"]["n"]) == (approx([2]), 3)


@pytest.mark.parametrize(
    ("left", "right", "forth", "back"),
    [
        ("x <= 1", "x >= 1", "x >= 1", "x <= 1"),
        ("x <= 1", "x >= 1", "x == 1", "2*x == 2"),
        ("x <= 1", "x >= 1", "", ""),
        ("", "", "x >= 1", "x <= 1"),
        ("x <= 1", "", "x >= 0.5", "x >= 0.25"),
    ],
)
def test_of_two_transitions_that_undo_each_other_the_run_takes_the_one_that_lets_time_pass(
    run, left, right, forth, back
):
    model = single(
        location("a", invariant=left, flow="x' == 1"),
        location("b", invariant=right, flow="x' == 2"),
        transition("a", "b", guard=forth),
        transition("b", "a", guard=back),
    )
    done = run(model, "x == 0 & loc() == a")
    assert (done.jump_times, done.result["state"]["x"]) == (approx([1]), approx(19))


def test_unguarded_transitions_wait_for_the_invariants(run):
    model = single(
        location("up", invariant="x <= 2 & c <= 7", flow="x' == 1 & c' == 1"),
        location("down", invariant="x >= 0 & c <= 7", flow="x' == -1 & c' == 1"),
        transition("up", "down"),
        transition("down", "up"),
        real="x c",
    )
    done = run(model, "x == 0 & c == 0")
    assert done.jump_times == approx([2, 4, 6])
    assert (done.result["termination"], done.result["t"]) == ("blocked", approx(7))


@pytest.mark.parametrize("guard", ["", "x >= 0", "x > 0"])
def test_a_reset_that_is_always_allowed_waits_for_the_invariant(run, guard):
    clock = location("a", invariant="x <= 4", flow="x' == 1")
    done = run(single(clock, transition("a", "a", guard=guard, assignment="x := 0")), "x == 0")
    assert done.jump_times == approx([4, 8])


def test_a_run_crosses_a_grid_through_its_corners(run):
    cells = [(i, k) for i in range(3) for k in range(3)]
    parts = [
        location(f"c{i}{k}", invariant=f"{i} <= x <= {i + 1} & {k} <= y <= {k + 1}", flow="x' == 1 & y' == 1")
        for i, k in cells
    ]
    for i, k in cells:
        for m, n in cells:
            if abs(i - m) + abs(k - n) == 1:
                edge = f"x == {max(i, m)}" if i != m else f"y == {max(k, n)}"
                parts.append(transition(f"c{i}{k}", f"c{m}{n}", guard=edge))
    done = run(single(*parts, real="x y"), "x == 0.5 & y == 0.5")
    assert done.jump_times == approx([0.5, 0.5, 1.5, 1.5])
    assert (done.result["termination"], done.result["mode"]) == ("blocked", "c22")


def test_a_loop_of_two_components_waits_too(run):
    plant = component(
        "plant",
        location("up", flow="x' == 1"),
        location("down", flow="x' == -1"),
        transition("up", "down", label="flip"),
        transition("down", "up", label="flip"),
        real="x",
        label="flip",
    )
    relay = component(
        "relay",
        location("on", invariant="x <= 3"),
        location("off", invariant="x >= 0"),
        transition("on", "off", label="flip"),
        transition("off", "on", label="flip"),
        real="x",
        label="flip",
    )
    top = single(bind("plant", "p", x="x", flip="go"), bind("relay", "r", x="x", flip="go"), label="go")
    assert run(plant + relay + top, "x == 0").jump_times == approx([3, 6, 9])


def test_a_loop_that_ends_by_itself_is_taken_at_once(run):
    count = transition("a", "a", guard="n <= 2", assignment="n := n + 1")
    assert (
        run(single(location("a", flow="x' == 1"), count, real="x n"), "x == 0 & n == 0").jump_times == [0] * 3
    )


def test_a_bounce_keeps_its_guard(convert):
    ball = single(
        location("air", invariant="x >= 0", flow="x' == v & v' == -2"),
        transition("air", "air", guard="x <= 0 & v <= 0", assignment="v := -v/2"),
        real="x v",
    )
    assert "x <= 0 and v <= 0\n" in convert(ball, "x == 1 & v == 0").stdout.replace('"', "")


def test_an_urgent_transition_does_not_wait_even_in_a_loop(run):
    model = single(
        location("a", flow="x' == 1"),
        location("b", flow="x' == 2"),
        transition("a", "b", 'asap="true"', guard="x >= 1"),
        transition("b", "a"),
    )
    done = run(model, "x == 0")
    assert (done.jump_times, done.result["mode"]) == (approx([1]), "b")


@pytest.mark.parametrize(
    ("first", "second", "mode"),
    [('priority="2"', 'priority="1"', "c"), ('priority="1"', 'priority="2"', "b"), ("", 'asap="true"', "c")],
)
def test_priority_and_urgency_choose_between_transitions(run, first, second, mode):
    places = (location(name, flow="x' == 1") for name in "abc")
    ways = transition("a", "b", first, guard="x >= 1"), transition("a", "c", second, guard="x >= 1")
    assert run(single(*places, *ways), "x == 0").result["mode"] == mode


@pytest.mark.parametrize(
    ("texts", "setting", "middle", "varied"),
    [
        ({"flow": "x' == u", "invariant": "1 <= u & u <= 3"}, "u=3", 20, 30),
        ({"flow": "1 <= x' <= 3"}, "x_rate=3", 20, 30),
        ({"flow": "x' >= 0 & x' >= k & 3*k >= x'"}, "k=2", 20, 40),
        ({"flow": "x' == 1 + [0, 2]"}, "x_rate=0", 20, 10),
        ({"flow": "-x <= x' <= 2 - x"}, "x_rate_fraction=1", 1 - math.exp(-10), 2 - 2 * math.exp(-10)),
        (
            {"flow": "x' == u", "invariant": "-x <= u <= 2 - x"},
            "u_fraction=0.25",
            1 - math.exp(-10),
            (1 - math.exp(-10)) / 2,
        ),
    ],
)
def test_an_interval_becomes_a_parameter_at_its_midpoint(run, texts, setting, middle, varied):
    model = single(location("a", **texts), real="x u", const="k")
    done = run(model, "x == 0 & k == 1")
    assert done.result["state"]["x"] == approx(middle) and "midpoint" in done.model
    assert run(model, "x == 0 & k == 1", flags=["--set", f"parameters.{setting}"]).result["state"][
        "x"
    ] == approx(varied)


def test_a_reset_in_an_interval_takes_its_midpoint(run):
    reset = transition("a", "a", guard="x >= 8", assignment="x' >= 1 & x' <= 3")
    model = single(location("a", flow="x' == 1"), reset)
    assert run(model, "x == 0").result["state"]["x"] == approx(4)
    assert run(model, "x == 0", flags=["--set", "parameters.x_reset=3"]).result["state"]["x"] == approx(5)


@pytest.mark.parametrize(("first", "second"), [("0 <= u <= 2", "2 <= u <= 4"), ("u == 1", "u == 3 + 0*x")])
def test_an_input_or_an_output_may_differ_between_locations(run, first, second):
    model = single(
        location("b", invariant=second, flow="x' == u"),
        location("a", invariant=first, flow="x' == u"),
        transition("a", "b", guard="x >= 4"),
        real="x u",
    )
    assert run(model, "x == 0 & loc() == a").result["state"]["x"] == approx(4 + 6 * 3)


@pytest.mark.parametrize(
    ("initially", "x", "y"),
    [
        ("x + y == 4 & x - y == 2", 3, 1),
        ("y == x + 1 & y == 2*x", 1, 2),
        ("0 <= x <= 2 & x + 3*y == 2", 1, 1 / 3),
        ("(x - 5)^2 + (y + 2)^2 <= 0.01", 5, -2),
        ("(x - 1)^2 + y^2 < 4", 1, 0),
        ("x*x + y*y == 25 & 3*y == 4*x & x >= 0", 3, 4),
        ("x + y == 1 & x - y == 1 & 2*x == 2", 1, 0),
    ],
)
def test_a_start_is_solved_for(run, initially, x, y):
    done = run(single(location("a", flow="x' == 0 & y' == 0"), real="x y"), initially)
    assert done.result["state"] == approx({"x": x, "y": y}, abs=1e-11)
    assert "Solved for" in done.model


@pytest.mark.parametrize(
    ("labels", "warning"), [("go go", "'go' is declared twice"), ("", "'go' is not declared")]
)
def test_a_slip_in_declaring_a_label_is_a_warning(run, labels, warning):
    tick = transition("a", "a", label="go", guard="x >= 6", assignment="x := 0")
    done = run(single(location("a", flow="x' == 1"), tick, label=labels), "x == 0")
    assert done.jump_times == approx([6])
    assert warning in done.warnings and "m.xml:" in done.warnings and warning in done.model


STILL = location("a", flow="x' == 0")
DOUBLING = "".join(component(f"n{k}", bind(f"n{k + 1}", "l"), bind(f"n{k + 1}", "r")) for k in range(40))


@pytest.mark.parametrize(
    ("components", "initially", "causes"),
    [
        (
            single(location("a", flow="1 <= x'")),
            "x == 0",
            ["'top'", "differential inclusion", "m.xml:5:"],
        ),
        (single(location("a", flow="x' == u", invariant="0 <= u"), real="x u"), "x == 0", ["input 'u'"]),
        (single(location("a", flow="2 <= x' <= 1")), "x == 0", ["[2, 1] is empty"]),
        (single(location("a", flow="x' == [1, 2, 3]")), "x == 0", ["an interval is [low, high]"]),
        (single(location("a", flow="x' == lut([x], [1, 2])")), "x == 0", ["unknown function 'lut'"]),
        (single(STILL), "x*x <= -1", ["no initial state"]),
        (single(location("a", flow="x' == k"), const="k"), "x == 0", ["'top'", "constant 'k' has no value"]),
        (single(STILL, transition("a", "a", assignment="x' >= 0")), "x == 0", ["leaves the new value open"]),
        (single(location("a", flow="x' == 1 & x' == 2")), "x == 0", ["two equations"]),
        (single(location("a", flow="x' == y")), "x == 0", ["unknown variable 'y'"]),
        (single(location("a", flow="x' == 1 +")), "x == 0", ["the expression ends"]),
        (single(location("a", invariant="x + 1")), "x == 0", ["not a condition"]),
        (single(location("a", invariant="(" * 5000)), "x == 0", ["nested too deeply"]),
        (single(STILL, transition("a", "b")), "x == 0", ["unknown location id 'b'"]),
        (single(STILL, transition("a", "a", 'priority="high"')), "x == 0", ["'high' is not a number"]),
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


@pytest.mark.parametrize(
    "case", sorted((ROOT / "tests/cases/spaceex").glob("*.xml")), ids=lambda path: path.stem
)
def test_case(simulate, case):
    wanted = json.loads(case.with_suffix(".json").read_text())["result"]
    result = simulate(saltus("import", case).stdout).result
    assert (result["termination"], result["state"]["x"]) == (wanted["termination"], approx(wanted["state.x"]))
