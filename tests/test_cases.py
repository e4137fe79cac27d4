"""Compares each model in tests/cases with the answer beside it, from a closed form or from SciPy."""

import json
from functools import reduce

import pytest
from support import ROOT

CASES = ROOT / "tests" / "cases"
EXPLICIT = ["dop853", "taylor", "auto"]
OTHER_SOLVERS = {
    "structures": ["dop853", "auto"],
    **dict.fromkeys(
        ["events", "zeno", "conditions", "contacts", "flows", "language", "derivatives", "orbits"], EXPLICIT
    ),
}


def runs():
    for model in sorted(CASES.glob("*/*.yaml")):
        answer = json.loads(model.with_suffix(".json").read_text())
        name = f"{model.parent.name}/{model.stem}"
        yield pytest.param(model, answer, [], id=name)
        for method in OTHER_SOLVERS.get(model.parent.name, []):
            if method in answer.get("methods", [method]):
                yield pytest.param(model, answer, ["--set", f"solver.method={method}"], id=f"{name}-{method}")


def assert_agrees(found, wanted, answer, label):
    if isinstance(wanted, list):
        assert len(found) == len(wanted), label
        for index, pair in enumerate(zip(found, wanted, strict=True)):
            assert_agrees(*pair, answer, f"{label}[{index}]")
    elif isinstance(wanted, dict) and "not" in wanted:
        assert found not in (None, wanted["not"]), label
    elif isinstance(wanted, dict):
        assert wanted.get("min", found) <= found <= wanted.get("max", found), label
    elif isinstance(wanted, float):
        allowed = answer.get("atol", 1e-7) + answer.get("rtol", 1e-6) * abs(wanted)
        assert found == pytest.approx(wanted, rel=0, abs=allowed), label
    elif wanted is not None:
        assert found == wanted, label


def part(tree, key):
    return tree[int(key)] if isinstance(tree, list) else tree.get(key)


@pytest.mark.parametrize(("model", "answer", "flags"), runs())
def test_case(simulate, model, answer, flags):
    run = simulate(model, *answer.get("arguments", []), *flags, command=answer.get("command", "simulate"))
    assert run.status == answer.get("exit", 0), run.stderr
    for word in answer.get("message", []):
        assert word.lower() in run.stderr.replace(str(model), "").lower()
    for path, wanted in answer.get("result", {}).items():
        assert_agrees(reduce(part, path.split("."), run.result), wanted, answer, path)
    if first := answer.get("first_jumps"):
        jumps = [[float(jump["t"]), jump["name"]] for jump in run.jumps[: len(first)]]
        assert_agrees(jumps, first, answer, "jumps")
    for name, wanted in answer.get("rows", {}).items():
        assert_agrees(run.column(name), wanted, answer, name)
