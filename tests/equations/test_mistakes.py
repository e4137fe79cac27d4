"""Each mistake gets its place and its cause. In these models, § marks where the message must point."""

import pytest
from support import saltus

X = "initial: {x: 0}\n"
V = "initial: {x: 0, v: [1, 2, 3]}\n"
CELLS = "components: {c: {for: i in 0:3, initial: {y: i}}}\n"
MISTAKES = [
    ("initial: §[1]", "expected a map from states"),
    ("initial: {x: §{a: 1}}", "expected a number or an expression"),
    ("initial: {§t: 0}", "already has a meaning"),
    ("initial: {§and: 0}", "already has a meaning"),
    ("initial: {§my x: 0}", "cannot be a name"),
    ("initial: {§a.b: 0}", "cannot be a name"),
    ("initial: {x: 0, y: §x}", "cannot depend on the states"),
    ("initial: {x: §1/0}", "not a finite number"),
    ("initial: {§mode: 0}\nmodes: {a: {}}", "current mode"),
    ("parameters: {x: 1}\ninitial: {§x: 0}", "already a parameter"),
    (X + "parameters: §3", "expected a map from parameters"),
    (X + "parameters: {a: §2*t}", "put it under 'define'"),
    (X + "parameters: {a: 1 + §a}", "a -> a"),
    (X + "define: {a: b, b: c, c: 2*§a}", "a -> b -> c -> a"),
    (X + "define: {§x: 1}", "already a state"),
    (X + "flow: §x", "expected a map from states"),
    (X + "flow: {§y: 1}", "unknown state 'y'"),
    (X + "parameters: {k: 1}\nflow: {§k: 1}", "is a parameter, not a state"),
    (X + "parameters: {gain: 1}\nflow: {x: 2*§gian}", "did you mean 'gain'?"),
    (X + 'flow: {x: "1 + §sine(x)"}', "did you mean 'sin'?"),
    (X + "flow: {x: 2§x}", "a product needs '*'"),
    (X + "flow: {x: §atan2(x)}", "takes 2 arguments"),
    (X + "flow_set: §x", "expected a condition"),
    (X + "flow_set: §[x > 0]", "expected a condition"),
    (X + "flow_set: x §= 0", "write '=='"),
    (X + "flow_set: x > 0 §&& x < 1", "write 'and'"),
    (X + "jumps: §{when: x > 1}", "expected a list of jumps"),
    (X + "jumps: [§x > 1]", "expected a jump"),
    (X + "jumps: [§{reset: {x: 0}}]", "needs a trigger"),
    (X + "jumps: [{§wehn: x > 1}]", "did you mean 'when'?"),
    (X + "jumps: [{at: [1], §when: x > 1}]", "goes under 'if'"),
    (X + "jumps: [{when: §x - 1}]", "expected a condition"),
    (X + "jumps: [{rising: §x > 1}]", "a condition goes under 'when'"),
    (X + "jumps: [{falling: §[x]}]", "expected one number"),
    (X + "jumps: [{crossing: x +§}]", "the expression ends"),
    (X + "jumps: [{at: §{a: 1}}]", "expected a list of times"),
    (X + "jumps: [{at: [1, §x]}]", "cannot depend on the states"),
    (X + "jumps: [{every: §0}]", "must be positive"),
    (X + "jumps: [{every: §t}]", "cannot depend on the states"),
    (X + "jumps: [{every: 1, if: §1}]", "expected a condition"),
    (X + "jumps: [{every: 1, name: §[a]}]", "expected the name of the jump"),
    (X + "jumps: [{every: 1, label: §[a]}]", "expected the name of a label"),
    (X + "jumps: [{every: 1, stop: §maybe}]", "expected true or false"),
    (X + "jumps: [{every: 1, reset: §0}]", "expected a map from states"),
    (X + "jumps: [{every: 1, reset: {§y: 0}}]", "unknown state"),
    (X + "jumps: [{every: 1, to: §a}]", "there are no 'modes'"),
    (X + "modes: §[a, b]", "expected a map from names to modes"),
    (X + "modes: {a: §1}", "expected a mode"),
    (X + "modes: {a: {§flows: {x: 1}}}", "did you mean 'flow'?"),
    (X + "modes: {idle: {jumps: [{at: 1, to: §idel}]}}", "did you mean 'idle'?"),
    (X + "modes: {a: {}}\nstart: §b", "unknown mode 'b'"),
    (X + "start: §2", "'start' under 'horizon'"),
    (X + "components: §[a]", "expected a map from names to components"),
    (X + "components: {a: §a.yaml}", "expected a component"),
    (X + "components: {a: {§horizon: 1}}", "unknown key"),
    (X + "components: {a: {file: §none.yaml}}\nflow: {x: a.y}", "none.yaml"),
    (X + "components: {a: {file: part.yaml, parameters: {§rat: 1}}}", "did you mean 'rate'?"),
    (X + "components: {a: {file: part.yaml, initial: {§z: 1}}}", "unknown state 'z'"),
    (X + "components: {a: {file: part.yaml, labels: {§tock: a}}}", "did you mean 'tick'?"),
    (X + "components: {a: {file: part.yaml, §flow: {}}}", "unknown key"),
    (X + "components: {a: {initial: {speed: 1}}}\nflow: {x: §speed}", "did you mean 'a.speed'?"),
    (X + "flow: {x: 1}\ncomponents: {a: {flow: {§x: 2}}}", "already has a flow"),
    (
        X
        + "jumps: [{at: 1, label: go, reset: {x: 1}}]\n"
        + "components: {a: {jumps: [{label: §go, reset: {x: 2}}]}}",
        "to different values",
    ),
    (V + 'flow: {v: "v §+ [1, 2]"}', "shapes (3,) and (2,)"),
    (V + "flow: {v: eye(2) §@ v}", "shapes (2, 2) and (3,)"),
    (V + "flow: {v: 2 §@ v}", "multiplies by '*'"),
    (V + "flow: {x: §v}", "shape (3,), but 'x' has the shape ()"),
    (V + "flow: {v: §[1, 2]}", "shape (2,), but 'v' has the shape (3,)"),
    (V + 'flow: {x: "v[§3]"}', "index 3 is out of range"),
    (V + 'flow: {"v[§-4]": 1}', "index -4 is out of range"),
    (V + 'flow: {x: "v[§0.5]"}', "whole number, but is 0.5"),
    (V + 'flow: {x: "v[§x]"}', "an index cannot depend on the states"),
    (V + 'flow: {x: "v[§0, 1]"}', "too many indices"),
    (V + 'flow: {x: "x[§0]"}', "takes no index"),
    (V + 'flow: {v: "v[§::0]"}', "cannot be 0"),
    (V + 'flow: {v: 1, §"v[1]": 2}', "'v[1]' is given twice"),
    (V + "flow: {§2*v: 1}", "a state or a part of one"),
    (V + 'flow: {v: §"solve(ones(3, 3), v)"}', "singular"),
    (V + 'flow: {v: §"solve(eye(2), v)"}', "shapes (2, 2) and (3,)"),
    (V + 'flow: {v: §"cross(v, x)"}', "length 3"),
    (V + "flow_set: §v > 0", "use any(...) or all(...)"),
    (V + "flow_set: §any(v)", "expected conditions"),
    (V + "jumps: [{falling: §v}]", "repeat the jump with 'for'"),
    ("initial: {x: §[[1, 2], [3]]}", "shapes (2,) and (1,)"),
    ("initial: {x: §[]}", "at least one element"),
    ("initial: {x: §zeros(1e12)}", "at most 4000000 elements"),
    ("initial: {x: §eye(1e5)}", "at most 4000000 elements"),
    ("initial: {x: §zeros(-1)}", "cannot be negative"),
    (X + "define: {a: eye(1000) §@ eye(1000)}", "too large"),
    (X + 'flow: {x: §"interp(t, [0, 2, 1], [1, 2, 3])"}', "not sorted"),
    (X + 'flow: {x: §"hold(t, [0, 1], [1, 2, 3])"}', "shapes (2,) and (3,)"),
    (X + 'flow: {x: §"hold(t, [0, 1], [1, x])"}', "a table cannot depend"),
    (X + "parameters: {p: {file: §none.csv}}", "none.csv"),
    (X + "parameters: {p: {file: data.csv, column: §powr}}", "did you mean 'power'?"),
    (X + "functions: {f(a): 1 + §f(a)}", "calls itself: f -> f"),
    (X + "functions: {f(a): g(a), g(a): §f(a)}\nflow: {x: f(x)}", "calls itself: f -> g -> f"),
    (X + "functions: {f(a): a + §b}", "unknown name 'b'"),
    (X + "functions: {f§: 1}", "a name and its arguments"),
    (X + 'functions: {"f(a, §a)": 1}', "two arguments are named 'a'"),
    (X + "functions: {f(a): a}\nflow: {x: §f()}", "takes 1 argument, not 0"),
    (X + 'functions: {f(a): "a[§1]"}\nflow: {x: f(x)}', "where the flow of x calls 'f'"),
    (X + "implicit: {y: §{guess: 1}}", "needs 'zero'"),
    (X + "implicit: {y: {zero: §y == x}}", "not a condition"),
    (X + "implicit: {y: {zero: §x - 1}}", "singular"),
    (X + "implicit: {y: {zero: §y^2 + 1, guess: 2}}", "cannot be solved at t = 0"),
    (X + "implicit: {y: {zero: y - 1, guess: §x}}", "a guess cannot depend"),
    (V + "implicit: {y: {zero: §y - v}}", "the guess has the shape ()"),
    (X + "flow: {x: §normal()}", "only in a reset"),
    (X + "flow: {x: §gradient(x)}", "needs the model to have an 'objective'"),
    ('initial: {x: §"uniform(0, 1)"}', "scale and shift"),
    (X + "seed: §1.5", "a whole number"),
    (X + "jumps: [{rate: §-1}]", "zero or more"),
    (X + "jumps: [{at: 1, after: §-1}]", "zero or more"),
    (X + "jumps: [{at: 1, §until: 2}]", "needs the trigger 'every'"),
    (X + "jumps: [{when: x > 1, §priority: 2}]", "other than 'when'"),
    (X + "jumps: [{at: 1, §initially: false}]", "needs the trigger 'becomes'"),
    (X + "jumps: [{becomes: §x}]", "expected a condition"),
    (X + "jumps: [{for: §i, at: 1}]", "such as 'i in 0:n'"),
    (X + "jumps: [{for: i in §3, at: 1}]", "both ends"),
    (X + "jumps: [{for: §i in 0:1e12, at: 1}]", "more than 100000 jumps"),
    (V + 'jumps: [{for: i in 0:9, falling: "v[§i]"}]', "index 3 is out of range"),
    (X + "components: {c: {for: §i in 0:1e9}}", "more than 100000 components"),
    (X + "components: {c: {for: §i in 0:x}}", "cannot depend on the states"),
    (X + "components: {c: {for: i in 0:3, define: {y: §z}}}", "unknown name 'z'"),
    (X + CELLS + 'flow: {x: "c[§3].y"}', "members from 0 to 2"),
    (X + CELLS + 'flow: {x: "x[§0].y"}', "not a component with 'for'"),
]


@pytest.fixture
def check(tmp_path):
    def check(text):
        (tmp_path / "part.yaml").write_text(
            "parameters: {rate: 1}\ninitial: {y: 0}\njumps: [{label: tick, at: 1}]"
        )
        (tmp_path / "data.csv").write_text("time,power\n0,1\n1,2\n")
        (tmp_path / "model.yaml").write_text(text + "\nhorizon: {time: 1}\n", encoding="utf-8")
        done = saltus("simulate", "model.yaml", cwd=tmp_path)
        assert done.returncode == 2, done.stdout + done.stderr
        return done.stderr

    return check


@pytest.mark.parametrize(("marked", "cause"), MISTAKES)
def test_a_mistake(check, marked, cause):
    before = marked.split("§")[0].split("\n")
    message = check(marked.replace("§", ""))
    assert f"model.yaml:{len(before)}:{len(before[-1]) + 1}:" in message
    assert cause in message
    assert message.count("model.yaml:") == 1


def test_independent_mistakes_come_together_and_their_effects_do_not(check):
    message = check(X + "define: {a: one + two, b: a > 0}\nflow: {x: b +}\njumps: [{when: a}, {every: -1}]")
    assert message.count("model.yaml:") == 4
    assert all(cause in message for cause in ("'one'", "'two'", "the expression ends", "positive"))


def test_functions_that_multiply_their_calls_are_refused(check):
    padding = " " * 2000
    functions = "".join(f"\n  f{k + 1}(a): f{k}(a) +{padding}f{k}(a)" for k in range(60))
    message = check(X + "flow: {x: f60(x)}\nfunctions:\n  f0(a): a" + functions)
    assert message.count("too large") == 1


def test_a_model_needs_a_state(check):
    assert "no states" in check("parameters: {a: 1}")


def test_a_file_that_includes_itself(check):
    assert "include itself" in check(X + "components: {a: {file: model.yaml}, b: {file: model.yaml}}")


def test_a_parameter_left_blank_in_a_file_must_be_set(check, tmp_path):
    (tmp_path / "lag.yaml").write_text("parameters: {u: }\ninitial: {x: 0}\nflow: {x: u - x}")
    message = check("components: {a: {file: lag.yaml, parameters: {u: 1}}, b: {file: lag.yaml}}")
    assert "'b.u' has no value" in message and "'a.u'" not in message
