"""The keys that every model shares."""

import pytest

MODEL = "horizon: {time: 1}\n"


def test_defaults(probe):
    assert probe.read("settings", MODEL, name="pendule simple é.v2.yaml") == {
        "name": "pendule simple é.v2",
        "start": "0",
        "time": "1",
        "jumps": str(2**63 - 1),
        "method": "cvode",
        "rtol": "1e-10",
        "atol": "1e-12",
        "every": "0",
        "priority": "jump",
        "zeno": "stop",
    }


def test_every_key(probe):
    text = """
format: 1
name: on
description: Any text.
horizon: {start: -2, time: .inf, jumps: 1e3}
solver: {method: taylor, rtol: "1e-6", atol: 1.0D-9}
output: {every: .5}
priority: flow
zeno: continue
"""
    expected = ["on", "-2", "inf", "1000", "taylor", "1e-06", "1e-09", "0.5", "flow", "continue"]
    assert list(probe.read("settings", text).values()) == expected


def test_output_times_are_sorted_and_kept_once(probe):
    assert probe.read("completed", MODEL, "output.at=[1, 0.25, 0, 1]")["at"] == ["0", "0.25", "1"]


@pytest.mark.parametrize(
    "atol, expected",
    [
        ("1e-3", []),
        ("{h: 1}", [1, 1e-12, 1e-12, 1e-12, 1e-12]),
        ("{x: 2, 'x[1]': 3}", [1e-12, 2, 3, 1e-12, 1e-12]),
        ("{x: [4, 5], cell.v: 6}", [1e-12, 4, 5, 6, 6]),
        ("{'cell[1]': {v: 7}}", [1e-12, 1e-12, 1e-12, 1e-12, 7]),
        ("[1, 2, 3, 4, 5]", [1, 2, 3, 4, 5]),
    ],
)
def test_a_tolerance_for_each_state(probe, atol, expected):
    assert list(map(float, probe.read("completed", MODEL, f"solver.atol={atol}")["atol"])) == expected


@pytest.mark.parametrize(
    "atol, cause",
    [
        ("{H: 1}", "unknown state 'H'; did you mean 'h'?"),
        ("{h: 0}", "'solver.atol.h' must be a number above 0"),
        ("{x: [1, 2, 3]}", "one for each of 2 elements"),
        ("{x: [1, no]}", "but is 'no'"),
        ("[1]", "one for each of 5 elements"),
    ],
)
def test_a_wrong_tolerance_for_a_state(probe, atol, cause):
    assert cause in probe.refusal("completed", MODEL, f"solver.atol={atol}")


@pytest.mark.parametrize(
    "written, value",
    [("010", 10), ("+2", 2), ("−2.5e−1", -0.25), ("–3", -3), ("' 1.500 '", 1.5), ("5.", 5), ("\xa07", 7)],
)
def test_numbers(probe, written, value):
    assert float(probe.read("settings", f"horizon: {{start: {written}, time: 99}}")["start"]) == value


NOT_NUMBERS = [
    "soon",
    "1,5",
    "1e999",
    ".nan",
    "nan",
    "-.inf",
    "0x10",
    "+-1",
    "2 s",
    "true",
    "",
    "[1]",
    "{a: 1}",
]
# A time may be an expression, and a tolerance a map or a list. test_completion.py has their mistakes.
NOT_TIMES = [".nan", "-.inf", "true", "", "[1]", "{a: 1}"]
WRONG_KINDS = dict.fromkeys(["horizon.time", "solver.max_step", "output.every"], NOT_TIMES)
WRONG_KINDS["solver.atol"] = NOT_NUMBERS[:-2]
OUT_OF_RANGE = {
    "format": ["0", "2"],
    "horizon.start": [".inf"],
    "horizon.time": ["-1"],
    "horizon.jumps": ["-1", "1.5", "1e19"],
    "solver.rtol": ["0", "-1e-6", "1"],
    "solver.atol": ["0", "-1e-6"],
    "solver.max_step": ["0", "-1", "1e-300"],
    "output.every": ["0", "-1", "1e-300"],
}


@pytest.mark.parametrize("key", OUT_OF_RANGE)
def test_a_wrong_number_is_refused(probe, key):
    for value in WRONG_KINDS.get(key, NOT_NUMBERS) + OUT_OF_RANGE[key]:
        message = probe.refusal("settings", MODEL, f"{key}={value}")
        assert message.startswith(f"--set:1:{len(key) + 2}: '{key}' must be"), value
        assert len(message.splitlines()) == 3


@pytest.mark.parametrize(
    "assignment, cause",
    [
        ("name=[a]", "'name' must be text"),
        ("description={a: b}", "'description' must be text"),
        ("horizon=10", "such as {time: 10}"),
        ("horizon.start=3", "no earlier than the start, 3"),
        ("horizon={tmie: 1}", "did you mean 'time'?"),
        ("horizon={time:1}", "a colon and a space"),
        ("horizon={time: 1,5}", "write numbers as"),
        ("horizon.end=1", "expected 'time', 'start' or 'jumps'"),
        ("solver=cvode", "such as {method: cvode}"),
        ("solver.method=CVODE", "did you mean 'cvode'?"),
        ("solver.method=euler", "expected 'cvode', 'dop853', 'taylor' or 'auto'"),
        ("solver.method=[cvode]", "'solver.method' must be"),
        ("solver.reltol=1e-6", "did you mean 'rtol'?"),
        ("output=[1]", "such as {every: 0.01}"),
        ("output.evry=1", "did you mean 'every'?"),
        ("output={every: 1, at: [1]}", "either 'every' or 'at'"),
        ("output.at=[]", "one time or more"),
        ("output.at=[1, -1]", "no earlier than the start"),
        ("output.at=[[1]]", "'output.at' must be a list of times"),
        ("priority=jumps", "did you mean 'jump'?"),
        ("priority=", "'priority' must be 'jump' or 'flow'"),
        ("zeno=true", "expected 'stop' or 'continue'"),
        ("zeno={a: 1}", "'zeno' must be"),
    ],
)
def test_one_mistake_gives_one_message(probe, assignment, cause):
    message = probe.refusal("settings", MODEL, assignment)
    assert cause in message and len(message.splitlines()) == 3


@pytest.mark.parametrize("text", ["", "# nothing\n", "- 1\n", "1,2\n3,4\n"])
def test_a_file_that_is_no_model(probe, text):
    assert "a model is a map" in probe.refusal("settings", text)


def test_independent_mistakes_come_together_with_their_places(probe):
    message = probe.refusal("settings", "solver:\n  rtol:\n\n  atol: x\nzeno: go\n")
    places = [line.split(": ")[0] for line in message.splitlines()[::3]]
    # The empty rtol is at its key rather than at what follows.
    assert places == ["input.txt:2:3", "input.txt:4:9", "input.txt:5:7"]
