"""`saltus check` finds each mistake that an author makes, and none where there is none."""

import json

import pytest
from support import BUILD, ROOT, saltus

PLUGINS = BUILD / "tests" / "plugins"


@pytest.fixture
def check(tmp_path):
    def run(model):
        (tmp_path / "model.yaml").write_text(json.dumps({"horizon": {"time": 2}} | model))
        return saltus("check", tmp_path / "model.yaml")

    return run


def system(fault):
    return {"plugin": str(PLUGINS / "faulty.so"), "parameters": {"fault": fault}}


def objective(fault):
    faulty = {"plugin": str(PLUGINS / "faulty_objective.so"), "parameters": {"fault": fault}}
    return {"plugin": "gradient_flow", "objective": faulty, "initial": {"x1": [2, -1]}}


def test_a_sound_plugin_passes_every_test(check):
    for model, claims in [
        (system(""), ["written", "finite", "repeatable", "derivatives agree", "can flow or jump"]),
        (objective(""), ["gradient agrees", "Hessian agrees", "the gap is"]),
    ]:
        done = check(model)
        assert (done.returncode, done.stderr) == (0, "")
        assert all(claim in done.stdout for claim in claims), done.stdout


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (system("unwritten"), "outputs does not write 'seen'"),
        (system("unwritten_in_mode"), "flow does not write 'x' in the mode 'second'"),
        (system("overrun"), "flow writes past the end of its 4 values"),
        (system("not_finite"), "flow gives NaN for 'x'"),
        (system("unrepeatable"), "flow gives two values for 'x'"),
        (system("wrong_derivative"), "the flow's derivative is wrong for 'x'"),
        (system("throw_in_flow"), "boom in flow"),
        (system("") | {"initial": {"x": -1}}, "outside the flow set"),
        ({"initial": {"x": 1}, "define": {"y": "log(-x)"}}, "outputs gives NaN for 'y'"),
        (objective("gradient"), "gradient is wrong for x[1]"),
        (objective("hessian"), "Hessian product is wrong for x[0]"),
        (objective("curvature"), "curvature is wrong"),
        (objective("gap"), "the gap is wrong"),
        (
            objective("") | {"objective": objective("")["objective"] | {"constants": {"f_star": 99}}},
            "not the minimum",
        ),
        ({"initial": {"x": 0}, "jumps": [{"when": "x <= 0", "reset": {"x": "1/x"}}]}, "gives inf for 'x'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_is_found(check, model, message):
    done = check(model)
    assert done.returncode == 2
    assert "FAILED" in done.stdout and "valid" not in done.stdout
    assert message in done.stderr


@pytest.mark.parametrize("mode", ["first", "second"])
def test_a_guard_that_is_not_written_is_found(check, mode):
    done = check({"plugin": str(PLUGINS / "forgetful.so"), "parameters": {"mode": mode}})
    assert done.returncode == 2 and "guards does not write 'ceiling'" in done.stderr
    assert done.stdout.startswith("model: the model fails 1 test with 'forgetful'\n")


@pytest.mark.parametrize(
    "flow",
    ["abs(x - 1)", "sin(1e5*x)", "1e12 + x", "1e-200*x^3", "sqrt(1.01 - x)", "floor(1e3*x)", "exp(300*x)"],
)
def test_an_awkward_flow_raises_no_false_alarm(check, flow):
    done = check({"initial": {"x": 1}, "flow": {"x": flow}})
    assert done.returncode == 0, done.stderr


def test_no_example_raises_a_false_alarm():
    models = [*ROOT.glob("models/**/*.yaml"), *ROOT.glob("tests/cases/[!e]*/*.yaml")]
    assert len(models) > 40
    results = {path.name: saltus("check", path) for path in models}
    assert {name: done.stderr for name, done in results.items() if "FAILED" in done.stdout} == {}


def test_the_certificate_is_printed_and_a_broken_one_is_only_a_warning():
    done = saltus("check", ROOT / "tests/cases/reports/rate_too_high.yaml")
    assert done.returncode == 0
    assert "broken" in done.stdout
    assert "warning" in done.stderr
