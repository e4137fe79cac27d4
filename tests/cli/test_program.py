"""What every command shares: arguments, help and exit statuses."""

import json
import os
import re
import subprocess

import pytest
from support import BUILD, PROGRAM, ROOT, saltus

MODEL = ROOT / "models/plugins/thermostat.yaml"


def commands():
    return re.findall(r"^  ([a-z-]+)  ", saltus("--help").stdout.split("Commands:")[1], re.MULTILINE)


def test_the_version_is_the_projects():
    version = re.search(r"project\(saltus VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    for program in ("saltus", "simulate"):
        assert (
            subprocess.check_output([BUILD / "bin" / program, "--version"], text=True)
            == f"saltus {version}\n"
        )


def test_the_page_of_commands_has_every_command_and_flag():
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert {"simulate", "check", "plugins", "new-plugin"} <= set(commands())
    for command in commands():
        row = re.search(rf"^\| `saltus {command}\b.*", page, re.MULTILINE)
        assert row, command
        flags = set(re.findall(r"^  (--[a-z-]+)", saltus(command, "--help").stdout, re.MULTILINE))
        assert {flag for flag in flags if flag not in row[0] and f"| `{flag}" not in page} == set(), command


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "Usage"),
        (["simulat"], "did you mean 'simulate'?"),
        (["simulate"], "MODEL is required"),
        (["simulate", MODEL, "--jsno"], "--jsno"),
        (["simulate", MODEL, "--out"], "--out"),
        (["simulate", MODEL, "--timeout", "soon"], "--timeout must be a number"),
        (["simulate", MODEL, MODEL], "not expected"),
        (["check", "absent.yaml"], "absent.yaml"),
        (["plugins", "structure1"], "did you mean 'structure_1'?"),
        (["new-plugin", "a b"], "cannot name a plugin"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_arguments(arguments, message, tmp_path):
    done = saltus(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert message in done.stderr


def test_simulate_is_saltus_simulate_and_set_leaves_the_model_alone(tmp_path):
    (tmp_path / "link").symlink_to(BUILD / "bin" / "simulate")
    arguments = ["--set", "horizon.time=1", "--set", "initial={T: 21}", MODEL, "--json"]
    result = json.loads(subprocess.check_output([tmp_path / "link", *arguments], cwd=tmp_path))
    assert result["state"]["T"] == pytest.approx(21 * 0.90483741803596)


def test_output_that_cannot_be_written_fails():
    reader, writer = os.pipe()
    os.close(reader)
    with open("/dev/full", "w") as full, os.fdopen(writer, "w") as closed:
        for stdout in (full, closed):
            done = subprocess.run(
                [PROGRAM, "simulate", MODEL], stdout=stdout, stderr=subprocess.PIPE, text=True
            )
            assert done.returncode == 1
            assert "cannot write to standard output" in done.stderr


def test_plugins_describes_one():
    said = saltus("plugins", "structure_1").stdout
    for line in (
        r"alpha +number > 0, required +the rate",
        r"hessian +exact\|bound",
        r"x2 +vector",
        r"\n  u +number",
    ):
        assert re.search(line, said), said


def test_plugins_lists_a_broken_one_with_the_rest():
    done = saltus("plugins", env=os.environ | {"SALTUS_PLUGIN_PATH": str(BUILD / "tests" / "plugins")})
    usable, broken = done.stdout.split("Unusable:")
    assert "faulty_objective" in usable and "least_squares" in usable and "future" in broken


def test_new_plugin_overwrites_nothing(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "model.yaml").write_text("precious")
    assert saltus("new-plugin", tmp_path / "mine").returncode == 2
    assert [path.read_text() for path in (tmp_path / "mine").iterdir()] == ["precious"]
