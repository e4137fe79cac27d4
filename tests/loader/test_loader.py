"""Finding and opening plugins, and holding a model to what they declare."""

import json
import math
import os
import shutil

import pytest
from support import BUILD, ROOT, saltus

PLUGINS = BUILD / "tests" / "plugins"
FAULTY = {"plugin": str(PLUGINS / "faulty.so"), "horizon": {"time": 1.5}}
BOWL = {"plugin": "quadratic", "parameters": {"Q": [[2]], "c": [0]}}
METHOD = {"plugin": "gradient_flow", "objective": BOWL, "initial": {"x1": 1}, "horizon": {"time": 1}}


def refusal(run):
    assert run.status == 2, run.stderr
    assert not run.folder.exists()
    return run.stderr


def test_arguments_of_every_type_arrive(simulate):
    parameters = {"k": 2, "count": "3e0", "flag": True, "colour": "green", "weights": [1, 2]}
    run = simulate(FAULTY | {"parameters": parameters, "initial": {"x": 3, "w": [4, 5, 6]}})
    assert run.result["outputs"]["seen"] == 2311
    assert run.result["state"] == {"x": pytest.approx(3 * math.exp(-3), rel=1e-7), "w": [4, 5, 6]}


def test_a_vector_state_comes_from_one_number_or_a_file(simulate, tmp_path):
    (tmp_path / "w.csv").write_text("7\n8\n9\n")
    assert simulate(FAULTY | {"initial": {"w": 7}}).result["state"]["w"] == [7, 7, 7]
    assert simulate(FAULTY | {"initial": {"w": "w.csv"}}).result["state"]["w"] == [7, 8, 9]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameters": {"k": "fast"}}, "'k' must be a finite number, but is 'fast'"),
        ({"parameters": {"k": None}}, "'k' must be a finite number, but is nothing"),
        ({"parameters": {"k": ".inf"}}, "'k' must be a finite number"),
        ({"parameters": {"k": 0}}, "'k' must be positive"),
        ({"parameters": {"count": 1.5}}, "'count' must be a whole number"),
        ({"parameters": {"count": -1}}, "'count' must be zero or more"),
        ({"parameters": {"count": 1e30}}, "'count' must be at most"),
        ({"parameters": {"flag": "yes"}}, "'flag' must be true or false"),
        ({"parameters": {"colour": "gren"}}, "did you mean 'green'?"),
        ({"parameters": {"colour": ["red"]}}, "'colour' must be text, but is a list"),
        ({"parameters": {"weights": [1, -1]}}, "every element of 'weights' must be positive"),
        ({"parameters": {"weights": "absent.csv"}}, "absent.csv"),
        ({"parameters": {"cuont": 1}}, "unknown parameter 'cuont'; did you mean 'count'?"),
        ({"parameters": [1]}, "'parameters' must be a map"),
        ({"initial": {"x": [1]}}, "'x' must be a finite number, but is a list"),
        ({"initial": {"w": [1, 2]}}, "'w' has 3 elements, but 2 are given"),
        ({"initial": {"xx": 1}}, "unknown state 'xx'"),
        ({"initial": 1}, "'initial' must be a map"),
        ({"intial": {}}, "unknown key 'intial'; did you mean 'initial'?"),
        ({"flow": {"x": 1}}, "unknown key 'flow'"),
        ({"objective": BOWL}, "'faulty' takes no objective"),
        ({"solver": {"method": "taylor"}}, "the taylor solver needs series"),
        ({"plugin": ["a"]}, "'plugin' must be a plugin's name"),
        ({"plugin": "quadratic"}, "'quadratic' is an objective"),
        ({"plugin": "build/absent.so"}, "there is no plugin at"),
        ({"variants": {"a": {}}}, "saltus compare"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_in_the_model(simulate, change, message):
    said = refusal(simulate(FAULTY | change))
    assert message in said
    assert ".yaml:1:" in said


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        (None, "needs an 'objective'"),
        ("quadratic", "'objective' must be a map"),
        ({"parameters": {}}, "'objective' needs a 'plugin'"),
        ({"plugin": "thermostat"}, "'thermostat' is a system"),
        (BOWL | {"constant": {}}, "did you mean 'constants'?"),
        (BOWL | {"constants": {"l": 1}}, "unknown constant 'l'"),
        (BOWL | {"constants": {"L": -1}}, "constant 'L' must be positive"),
        ({"plugin": "quadratic"}, "missing parameter 'Q'"),
        ({"plugin": "quadratic", "parameters": {"q": [[1]]}}, "did you mean 'Q'?"),
    ],
)
def test_a_mistake_in_the_objective_is_the_only_one_shown(simulate, objective, message):
    model = {key: value for key, value in (METHOD | {"objective": objective}).items() if value is not None}
    said = refusal(simulate(model))
    assert message in said
    assert said.count(".yaml:1:") == 1


def test_a_stated_constant_replaces_the_objectives_own(simulate):
    outputs = simulate(METHOD | {"objective": BOWL | {"constants": {"f_star": -5}}}).result["outputs"]
    assert outputs["gap"] == pytest.approx(math.exp(-4) + 5)


def test_a_discrete_system_needs_a_number_of_jumps(simulate):
    assert "horizon.jumps" in refusal(simulate(METHOD | {"plugin": "nesterov_discrete"}))


def test_independent_mistakes_are_shown_together_at_their_places(simulate):
    text = f"plugin: {FAULTY['plugin']}\nparameters: {{k: -1, flga: true}}\ninitial: {{w: [1]}}\n"
    said = refusal(simulate(text + "horizon: {time: soon}\nsolvr: {}\n"))
    for place in ("2:17", "2:21", "3:14", "4:17", "5:1"):
        assert f".yaml:{place}:" in said


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("throw_in_create", "plugin 'faulty': boom in create"),
        ("throw_in_prepare", "plugin 'faulty': boom in prepare"),
        ("throw_in_start", "plugin 'faulty': boom in start"),
        ("throw_int_in_create", "not a std::exception"),
        ("no_initial", "'x' has no finite initial value"),
        ("name_clash", "would be named 'x'"),
        ("bad_guard", "'tick' watches a guard that is not declared"),
        ("bad_period", "'tick' needs one positive period"),
        ("bad_mode", "the mode 2, which is not declared"),
    ],
)
def test_a_plugin_that_cannot_be_set_up(simulate, fault, message):
    assert message in refusal(simulate(FAULTY | {"parameters": {"fault": fault}}))


@pytest.mark.parametrize("function", ["flow", "reset"])
def test_a_plugin_that_throws_fails_the_run_and_keeps_its_results(simulate, function):
    run = simulate(FAULTY | {"parameters": {"fault": f"throw_in_{function}"}})
    assert (run.status, run.result["termination"]) == (1, "solver_failure")
    assert f"boom in {function}" in run.stderr


@pytest.mark.parametrize(
    ("library", "message"),
    [
        ("no_entry", "does not export saltus_plugin_entry"),
        ("future", "version 2 of the plugin interface, and this saltus has version 1"),
        ("hollow", "needs create and destroy"),
        ("unlinked", "defined_nowhere"),
        ("silent", "plugin 'silent': create failed"),
    ],
)
def test_a_library_that_is_no_use(simulate, library, message):
    path = PLUGINS / f"{library}.so"
    assert message in refusal(simulate(FAULTY | {"plugin": str(path)}))
    described = saltus("plugins", path)
    assert described.returncode == 2
    assert message in described.stderr


def test_a_file_that_is_no_library(simulate, tmp_path):
    (tmp_path / "half.so").write_bytes((PLUGINS / "faulty.so").read_bytes()[:5000])
    (tmp_path / "empty.so").touch()
    assert "cut short" in refusal(simulate(FAULTY | {"plugin": "half.so"}))
    assert "not a shared library" in refusal(simulate(FAULTY | {"plugin": "empty.so"}))


def test_plugins_are_found_on_the_path_and_never_in_the_working_directory(tmp_path):
    shutil.copy(PLUGINS / "faulty.so", tmp_path)
    (tmp_path / "model.yaml").write_text(json.dumps(FAULTY | {"plugin": "faulty"}))

    def run(path, *flags):
        environment = os.environ | {"SALTUS_PLUGIN_PATH": path}
        return saltus("simulate", "model.yaml", *flags, cwd=tmp_path, env=environment)

    assert run(f"/absent:{PLUGINS}").returncode == 0
    assert run(str(PLUGINS), "--shipped-plugins-only").returncode == 2
    for path in ("", ":", "/absent:"):
        assert f"searched {BUILD.resolve()}/lib/saltus" in run(path).stderr


def test_the_path_cannot_replace_a_shipped_plugin(tmp_path):
    shutil.copy(PLUGINS / "faulty.so", tmp_path / "thermostat.so")
    described = saltus("plugins", "thermostat", env=os.environ | {"SALTUS_PLUGIN_PATH": str(tmp_path)})
    assert "hysteresis" in described.stdout


def test_only_shipped_plugins(simulate):
    flag = "--shipped-plugins-only"
    assert simulate(METHOD, flag).status == 0
    # It is refused before it is opened, or the message would be about its missing symbol.
    other = {"plugin": str(PLUGINS / "unlinked.so")}
    for model in (FAULTY | other, METHOD | {"objective": other}):
        assert "only shipped plugins are allowed" in refusal(simulate(model, flag))


def test_the_plugin_in_c(simulate):
    run = simulate(ROOT / "models/plugins/thermostat.yaml")
    first, heating, cooling = (10 * math.log(ratio) for ratio in (20 / 18, 12 / 8, 22 / 18))
    assert run.jump_times[:3] == pytest.approx([first, first + heating, first + heating + cooling], rel=1e-7)
    assert "'low' must be less" in refusal(
        simulate(ROOT / "models/plugins/thermostat.yaml", "--set", "parameters.low=30")
    )


def test_a_plugin_of_version_1_still_runs_and_its_resolved_model_repeats_it(simulate, tmp_path):
    shutil.copy(PLUGINS / "frozen.so", tmp_path)
    (tmp_path / "timing.yaml").write_text("period: 1\n")
    (tmp_path / "kicks.csv").write_text("0.5\n1.5\n")
    model = {"plugin": "frozen.so", "timing": "timing.yaml", "objective": BOWL, "horizon": {"time": 1.5}}
    model |= {"parameters": {"rate": 1, "kicks": "kicks.csv"}, "solver": {"rtol": 2**-36, "atol": 2**-40}}
    run = simulate(model)
    x = (math.exp(-1) + 2) * math.exp(-0.5)
    assert (run.result["j"], run.result["mode"]) == (1, "odd")
    assert run.result["state"]["x"] == pytest.approx(x, rel=1e-8)
    assert run.result["outputs"]["f"] == pytest.approx(x * x, rel=1e-8)
    assert run.result["stats"]["flows"] > 0
    assert run.result["parameters"]["tolerance"] == 2**-36 + 2**-40
    assert "timing.yaml:1:9: a warning from version 1" in run.stderr

    elsewhere = tmp_path / "elsewhere" / "model.yaml"
    elsewhere.parent.mkdir()
    elsewhere.write_text(run.result["model"])
    assert simulate(elsewhere).rows == run.rows


def test_the_resolved_model_of_every_method_repeats_its_run(tmp_path):
    def result(path):
        done = saltus("simulate", path, "--json", "--set", "horizon={time: 0.5, jumps: 5}")
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    models = sorted(ROOT.glob("tests/cases/methods/*.yaml"))
    assert models
    for path in models:
        first = result(path)
        (tmp_path / "again.yaml").write_text(first["model"], encoding="utf-8")
        again = result(tmp_path / "again.yaml")
        assert (again["state"], again["parameters"]) == (first["state"], first["parameters"]), path.name
