"""YAML to values: encodings, places, --set, and each thing that yaml-cpp 0.7 would let through."""

import random

import pytest
import yaml

TEXT = "name: café\nθ: [1, 2]\nnote: |\n  two\n  lines\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(probe, encoding, line_end):
    content = TEXT.replace("\n", line_end).encode(encoding)
    assert probe.read("yaml", content) == {"name": "café", "θ": ["1", "2"], "note": "two\nlines\n"}


def test_windows_1252_is_read_and_logged_even_beside_utf_8(probe):
    assert probe.read("yaml", "# 20 °C\na: €5\n".encode("cp1252") + "b: θ".encode()) == {"a": "€5", "b": "θ"}
    assert "Windows-1252" in probe.log


@pytest.mark.parametrize(
    "text",
    [
        "a: &x {p: 1, q: [2, 3]}\nb: *x\n",
        "a: &x {p: 1, q: 2}\nb: {<<: *x, q: 3}\nc: {q: 4, <<: *x}\n",
        "a: &x {p: 1}\nb: &y {p: 2, q: 2}\nc: {<<: [*x, *y]}\n",
        "a: &x {p: 1}\nb: &y {<<: *x, q: 2}\nc:\n  <<: *y\n",
        "a: &x 1\nb: [*x, *x]\n",
        '{"<<": 1, "a": !!str 2}',
        "%YAML 1.1\n---\na: 1\n...\n",
        'a: "\\u03b1\\_\\x41"\n',
    ],
)
def test_agrees_with_pyyaml(probe, text):
    assert probe.read("yaml", text) == yaml.load(yaml.dump(yaml.safe_load(text)), yaml.BaseLoader)


def test_no_break_spaces_from_a_web_page(probe):
    text = "a:\n  - {b: 1, c: 2 } # d\nname: x \n".replace(" ", "\xa0") + "e: 5\xa0km\n"
    assert probe.read("yaml", text) == {"a": [{"b": "1", "c": "2"}], "name": "x", "e": "5\xa0km"}


def test_words_stay_text_and_keys_keep_their_order(probe):
    read = probe.read("yaml", "y: on\nno: off\nnull: 010\na: &a {q: 1, p: 2}\nb: {<<: *a, q: 3}\n---\n")
    assert list(read.items())[:3] == [("y", "on"), ("no", "off"), ("null", "010")]
    assert list(read["b"].items()) == [("q", "3"), ("p", "2")]


@pytest.mark.parametrize(
    "text, place, cause",
    [
        ("a: 1\nb: 2\na: 3\n", "3:1", "'a' is given twice"),
        ("a: {x: 1, 'x': 2}\n", "1:11", "'x' is given twice"),
        ("a: 1\n---\nb: 2\n", "3:1", "second YAML document"),
        ("a: 1\n---\n---\nb: 2\n", "3:1", "second YAML document"),
        ("{a: 1},\n", "1:7", "second YAML document"),
        ("a: &x [1, *x]\n", "1:11", "inside the value that it names"),
        ("a: *x\n", "1:4", "anchor is not defined"),
        ("a: {<<: 3}\n", "1:5", "merges a map"),
        ("a: {[1]: 3}\n", "1:5", "expected a key"),
        ("a: 'x > 1\nb: 2\n", "1:4", "never closed"),
        ('a: "x > 1\nb: 2\n', "1:4", "never closed"),
        ('a: "x\\0y"\n', "1:4", "NUL"),
        ('a: "data\\é.csv"\n', "1:11", "backslash"),
        ('a: "C:\\Users\\me\\a.csv"\n', "1:17", "backslash"),
        ("when: !x > 0\n", "1:7", "'not'"),
        ("when: ! (x > 0)\n", "1:7", "'not'"),
        ("flow: {x: atan2(y, x)}\n", "1:11", "in quotes"),
        ("flow: {x: y[1]}\n", "1:12", "quotes"),
        ("a: {x: 1\nb: 2\n", "1:4", "not closed"),
        ("a: [1, 2\n", "1:4", "not closed"),
        ("a:\n\tx: 1\n", "2:3", "tabs"),
        ("a:\n  x: 1\n\ty: 1\n", "3:1", "tabs"),
        ("a:\n  x: 1\n   y: 2\n", "3:5", "indentation"),
        ("a:\n    x: 1\n  y: 2\n", "3:3", "indentation"),
        ("v: - g\n", "1:4", "minus sign"),
        ("a: 1\nflow\n", "2:1", "colon"),
        ("a: 1\nflow\nb: 2\n", "3:2", "colon"),
        ("a: 1\nb: \x04\nc: 2\n", "2", "not a text file"),
        ("αβγ: {δ: 1, δ: 2}\n", "1:13", "twice"),
    ],
)
def test_refusals_name_the_place_and_cause(probe, text, place, cause):
    message = probe.refusal("yaml", text)
    assert f"input.txt:{place}: " in message and cause in message.splitlines()[0]


def test_a_message_shows_the_line_and_a_caret(probe):
    content = "# é\r\nω: {é: 1, é: 2}\r\n".encode("utf-16")
    assert probe.refusal("yaml", content).splitlines()[1:] == ["  ω: {é: 1, é: 2}", " " * 12 + "^"]


def test_a_long_line_is_cut_to_the_mistake(probe):
    _, line, caret = probe.refusal("yaml", "{a: 1, b: " + "é" * 5000 + ", a: 2}").splitlines()
    assert len(line) < 250 and line[caret.index("^") :] == "a: 2}"


def test_many_mistakes_are_counted(probe):
    message = probe.refusal("yaml", "a: 1\n" * 31)
    assert message.count("given twice") == 20 and message.endswith("and 10 more\n")


@pytest.mark.parametrize(
    "value",
    [
        "α + here",
        "&anchor a + here",
        "a +\n    b +\n\n    here",
        "'it''s  here'",
        '"\\u03b1 \\"\\t\\\n   here"',
        ">- # comment\n  a +\n  b + here\n",
        "|\n  a +\n    here\n",
    ],
)
def test_a_caret_points_inside_a_scalar(probe, value):
    _, line, caret = probe.refusal("caret", f"key: {value}\n", "here").splitlines()
    assert line[caret.index("^") :].startswith("here")


def test_to_yaml_is_read_back_by_pyyaml_and_by_us(probe):
    rng = random.Random(1)
    pieces = [
        *"-?:,[]{}#&*!|>'\"%@`\\ \t\n(<=~aé1",
        "null",
        "---",
        "\xa0",
        "\x85",
        "\u2028",
        "\x7f",
        "x" * 600,
    ]

    def tree(depth):
        size = rng.randrange(4)
        if depth == 0:
            return "".join(rng.choices(pieces, k=size))
        children = [tree(rng.randrange(depth)) for _ in range(size)]
        return rng.choice([children, {tree(0): child for child in children}])

    document = [tree(4) for _ in range(400)]
    text = yaml.dump(document, default_style='"')
    assert probe.read("yaml", text) == document
    assert probe.read("yaml", probe.run("yaml", text).stdout.split("====\n", 1)[1]) == document


BASE = "initial: {x: [1, 2], a.b: 1, s: 1}\njumps: [{name: up, when: a}]\n"


@pytest.mark.parametrize(
    "assignment, path, value",
    [
        ("initial.x[1]=3", ["initial", "x"], ["1", "3"]),
        ("initial.x.0 = -3", ["initial", "x"], ["-3", "2"]),
        ("initial.x[2]=3", ["initial", "x"], ["1", "2", "3"]),
        ("initial.x=[[4], [5]]", ["initial", "x"], [["4"], ["5"]]),
        ("initial.a.b=2", ["initial", "a.b"], "2"),
        ("jumps.0.when=x >= max(a, b)", ["jumps", 0, "when"], "x >= max(a, b)"),
        ("jumps.up.reset.v=- v", ["jumps", 0, "reset"], {"v": "- v"}),
        ("jumps[1]={every: 2}", ["jumps", 1], {"every": "2"}),
        ("new.deep.key=a: b #1", ["new"], {"deep": {"key": "a: b #1"}}),
        ("name='on'", ["name"], "on"),
    ],
)
def test_set(probe, assignment, path, value):
    read = probe.read("yaml", BASE, assignment)
    for step in path:
        read = read[step]
    assert read == value


def test_set_changes_one_use_of_an_anchor(probe):
    assert probe.read("yaml", "a: &x {k: 1}\nb: *x\n", "a.k=2") == {"a": {"k": "2"}, "b": {"k": "1"}}


@pytest.mark.parametrize(
    "assignment, column, cause",
    [
        ("horizon.time", 13, "KEY.PATH=VALUE"),
        ("=1", 1, "a key is missing"),
        ("initial..x=1", 9, "a key is missing"),
        ("initial.x[3]=1", 10, "has 2 items"),
        ("initial.x[-1]=1", 10, "an index from 0"),
        ("initial.x[1=1", 10, "not closed"),
        ("initial.s[0]=1", 10, "not a list"),
        ("initial.s.k=1", 11, "not a map"),
        ("jumps.upp.when=1", 7, "did you mean 'up'?"),
        ("initial.x=[1, 2", 11, "not closed"),
    ],
)
def test_set_refusals(probe, assignment, column, cause):
    message = probe.refusal("yaml", BASE, assignment)
    assert message.startswith(f"--set:1:{column}: ") and cause in message
