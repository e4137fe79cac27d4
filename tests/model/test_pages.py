"""The pages about models hold what they say."""

import json
import math
import os
import re

import pytest
from pages import blocks, follow
from support import PROGRAM, ROOT, read_table


def test_every_model_on_the_page_of_keys_runs(simulate):
    models = [text for language, _, text in blocks("model-file.md") if language == "yaml"]
    assert len(models) > 3
    for model in models:
        assert simulate(model).status == 0, model


def schema_keys(schema):
    if isinstance(schema, dict):
        yield from schema.get("properties", ())
        schema = list(schema.values())
    for part in schema if isinstance(schema, list) else ():
        yield from schema_keys(part)


def test_the_page_of_keys_has_every_key_of_the_schema():
    schema = json.loads((ROOT / "framework/packaging/model.schema.json").read_text(encoding="utf-8"))
    rows = re.findall(r"^\|.*", (ROOT / "docs/model-file.md").read_text(encoding="utf-8"), re.MULTILINE)
    listed = set(re.findall(r"\w+", " ".join(re.findall("`(.*?)`", "\n".join(rows)))))
    assert set(schema_keys(schema)) - listed == set()


def test_the_page_for_users_of_the_toolbox(tmp_path):
    follow("from-heq-toolbox.md", cwd=tmp_path, env=os.environ | {"PATH": f"{PROGRAM.parent}:{os.defpath}"})
    on, off = math.log(3 / 2), math.log(11 / 9)
    times = [(k + 2) // 2 * on + (k + 1) // 2 * off for k in range(9)]
    for folder in "thermostat", "modes":
        assert [float(jump["t"]) for jump in read_table(tmp_path / folder / "jumps.csv")] == pytest.approx(
            times
        )
