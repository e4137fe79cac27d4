"""The JSON Schema accepts what saltus accepts, and knows every key that saltus knows."""

import json
import re

import jsonschema
import pytest
import yaml
from support import ROOT, saltus

SCHEMA = json.loads((ROOT / "framework/packaging/model.schema.json").read_text(encoding="utf-8"))
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
MODELS = sorted(ROOT.glob("models/**/*.yaml")) + [
    path for path in sorted(ROOT.glob("tests/cases/*/*.yaml")) if path.parent.name != "errors"
]
GOOD = {"initial": {"x": 1}, "flow": {"x": "-x"}, "horizon": {"time": 1}}


class EditorLoader(yaml.SafeLoader):
    """As in YAML 1.2, which editors follow, `on` and `no` are text."""

    yaml_implicit_resolvers = {
        first: [rule for rule in rules if not rule[0].endswith(":bool") or first in "tTfF"]
        for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def test_the_schema_is_valid():
    jsonschema.Draft7Validator.check_schema(SCHEMA)


def test_every_example_fits():
    assert len(MODELS) > 50
    misfits = [
        f"{path.relative_to(ROOT)}: {error.message}"
        for path in MODELS
        for error in VALIDATOR.iter_errors(yaml.load(path.read_text(encoding="utf-8"), EditorLoader))
    ]
    assert misfits == []


@pytest.mark.parametrize(
    "change",
    [
        {"flwo": {}},
        {"horizon": {"jumps": "many"}},
        {"output": {"every": 1, "at": [0]}},
        {"solver": {"method": "euler"}},
        {"solver": {"rtol": 0}},
        {"priority": "both"},
        {"jumps": [{"reset": {"x": 0}}]},
        {"jumps": [{"when": "x < 0", "every": 1}]},
        {"jumps": [{"every": 1, "rest": {"x": 0}}]},
        {"jumps": [{"at": 1, "until": 2}]},
        {"jumps": [{"becomes": "x < 0", "rate": 1}]},
        {"implicit": {"y": {"guess": 1}}},
        {"initial": {"x": {"column": "a"}}},
        {"seed": -1},
        {"modes": {"a": {"flwo": {}}}},
    ],
    ids=str,
)
def test_both_refuse_a_mistake(simulate, change):
    assert VALIDATOR.is_valid(GOOD)
    assert not VALIDATOR.is_valid(GOOD | change)
    assert simulate(GOOD | change).status == 2


def test_the_plugins_that_it_offers_are_the_shipped_ones():
    objectives = SCHEMA["properties"]["objective"]["properties"]["plugin"]["anyOf"][0]["enum"]
    listed = re.findall(r"^  (\w+)", saltus("plugins", env={}).stdout, re.MULTILINE)
    assert sorted(SCHEMA["definitions"]["shipped"]["enum"] + objectives) == sorted(listed)
