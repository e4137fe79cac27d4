"""The readers behind the program: paths, locales, and what a refusal leaves alone."""

import json
import math
import os
import shutil

import pytest
from support import saltus

# At x = 0 the objective is |b|^2, which shows which file was read.
FIT = """
plugin: gradient_flow
objective: {plugin: least_squares, parameters: {A: [[1], [1]], b: NAME}}
initial: {x1: 0}
horizon: {time: 0}
"""


def objective(*arguments, **options):
    done = saltus("simulate", *arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return pytest.approx(json.loads(done.stdout)["outputs"]["f"], rel=1e-12)


@pytest.fixture
def fit(tmp_path):
    folder = tmp_path / "modèles α"
    (folder / "données").mkdir(parents=True)
    (folder / "données" / "β.csv").write_bytes("b\r\n1,5\r\n2\r\n".encode("utf-16"))
    model = folder / "ajusté.yaml"
    model.write_text(FIT.replace("NAME", "données/β.csv"), encoding="utf-8-sig")
    return model


@pytest.mark.parametrize("locale", ["C", "C.UTF-8", "de_DE.UTF-8", "no such locale"])
def test_accented_folders_in_any_locale(fit, locale):
    assert objective(fit, env={**os.environ, "LC_ALL": locale}) == 6.25


def test_a_windows_path(fit):
    assert objective(fit, "--set", "objective.parameters.b=données\\β.csv") == 6.25


def test_a_guess_goes_to_standard_error_once(fit):
    assert saltus("simulate", fit).stderr.count("commas are decimal marks") == 1


def test_only_set_looks_in_the_working_directory_and_only_after_the_models(fit, tmp_path):
    (tmp_path / "b.csv").write_text("3 4")
    change = fit, "--set", "objective.parameters.b=b.csv"
    assert objective(*change, cwd=tmp_path) == 25
    fit.write_text(FIT.replace("NAME", "b.csv"))
    assert saltus("simulate", fit, cwd=tmp_path).returncode == 2
    shutil.copy(fit.parent / "données" / "β.csv", fit.parent / "b.csv")
    assert objective(*change, cwd=tmp_path) == 6.25


@pytest.mark.parametrize(
    "value, cause",
    [
        ("données/β.cvs", "did you mean 'β.csv'?"),
        ("données", "Is a directory"),
        ("[1, x]", "expected a finite number, but found 'x'"),
        ("[1, .inf]", "expected a finite number"),
        ("[[1], [2, 3]]", "this row has length 2"),
        ("[[1, 2], [3, 4]]", "2 rows and 2 columns"),
        ("[[[1]]]", "found a list"),
        ("[[]]", "empty"),
        ("[]", "an empty list"),
        ("{a: 1}", "found a map"),
    ],
)
def test_a_refusal_has_status_2_and_writes_nothing(fit, tmp_path, value, cause):
    done = saltus("simulate", fit, "--out", tmp_path / "out", "--set", f"objective.parameters.b={value}")
    assert done.returncode == 2 and "--set:1:" in done.stderr and cause in done.stderr
    assert done.stdout == "" and not (tmp_path / "out").exists()


def test_a_model_as_people_save_it(simulate, tmp_path):
    text = "# à 20 °C\r\nparameters: {<<: {λ: 9}, λ: '−2'}\r\ninitial: {θ: 1}\r\nflow: {θ: λ*θ}\r\n"
    model = tmp_path / "model.yaml"
    model.write_bytes((text + "horizon: {time: 1, jumps: 1e3}").encode("utf-16"))
    assert simulate(model).result["state"]["θ"] == pytest.approx(math.exp(-2), rel=1e-8)
