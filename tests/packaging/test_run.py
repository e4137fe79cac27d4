"""What ./run asks of apt and CMake. A copy of it runs among stand-ins that note their arguments."""

import os
import shutil
import subprocess

import pytest
from support import ROOT

STRUCTURE = ROOT / "models/optimisation/structure_1.yaml"
BALL = "initial: {h: 1}\nflow: {h: -1}\n"

STAND_INS = {
    "cmake": """[[ $1 == --build ]] || { touch "$4/build.ninja"; exit; }
        mkdir -p "$2/bin"
        for target in "${@:6}"; do ln -sf /bin/echo "$2/bin/$target"; done""",
    "dpkg-query": '[[ " $ABSENT " == *" $3 "* ]] || echo installed',
    "apt-cache": '[[ $2 == libxbyak-dev ]] && echo "Candidate: (none)" || echo "Candidate: 1.0"',
    "apt-get": "",
    "sudo": 'exec "$@"',
}


class Checkout:
    def __init__(self, folder, system="ID=debian"):
        self.folder = folder
        (folder / "os-release").write_text(system + "\n")
        script = (ROOT / "run").read_text().replace("/etc/os-release", str(folder / "os-release"))
        (folder / "run").write_text(script)
        shutil.copy(ROOT / "packages.txt", folder)
        (folder / "plugins").symlink_to(ROOT / "plugins")
        (folder / "tools").mkdir()
        for name, body in STAND_INS.items():
            tool = folder / "tools" / name
            tool.write_text(f'#!/bin/bash\necho "{name} $*" >>"{folder}/calls"\n{body}\n')
            tool.chmod(0o755)

    def run(self, *arguments, absent="", **options):
        (self.folder / "calls").write_text("")
        environment = os.environ | {"PATH": f"{self.folder}/tools:{os.environ['PATH']}", "ABSENT": absent}
        command = ["bash", "run", *arguments]
        done = subprocess.run(
            command, cwd=self.folder, env=environment, capture_output=True, text=True, **options
        )
        assert done.returncode == 0, done.stderr
        return done

    def words_after(self, marker):
        calls = (self.folder / "calls").read_text().splitlines()
        return {word for call in calls if marker in call for word in call.split(marker)[1].split()}

    @property
    def built(self):
        return self.words_after("--target")

    @property
    def installed(self):
        return self.words_after("--no-install-recommends")


def test_the_first_result_builds_one_command_and_two_plugins(tmp_path):
    checkout = Checkout(tmp_path)
    done = checkout.run("simulate", STRUCTURE, "--out", "out", absent="libzip-dev libsbml5-dev")
    assert checkout.built == {"saltus-simulate", "structure_1", "least_squares"}
    assert not checkout.installed
    assert done.stdout == f"simulate {STRUCTURE} --out out\n"


@pytest.mark.parametrize(
    ("model", "flags", "plugins"),
    [
        (BALL.encode(), [], {"equations"}),
        (BALL.encode("utf-16"), [], {"equations"}),
        (b"plugin: 'thermostat'\r\n", [], {"thermostat"}),
        (b"plugin: nesterov\nobjective: {plugin: quadratic, parameters: {}}", [], {"nesterov", "quadratic"}),
        (b"plugin: nesterov", ["--vary", "plugin=wilson,wibisono"], {"nesterov", "wilson", "wibisono"}),
        (b"plugin: build/mine.so", [], set()),
        # A misspelt name needs every plugin for its suggestion, and an unclear one may be any.
        (b"plugin: nestrov", [], {"saltus_plugins"}),
        (b"plugin:\n  nesterov", [], {"saltus_plugins"}),
        (b"plugin: *anchor", [], {"saltus_plugins"}),
    ],
)
def test_it_builds_the_plugins_that_are_named(tmp_path, model, flags, plugins):
    (tmp_path / "my model.yaml").write_bytes(model)
    checkout = Checkout(tmp_path)
    checkout.run("sweep", "my model.yaml", *flags)
    assert checkout.built == {"saltus-sweep"} | plugins


def test_a_model_in_a_pipe_may_need_any_plugin(tmp_path):
    checkout = Checkout(tmp_path)
    checkout.run("simulate", "/dev/stdin", input=BALL)
    assert checkout.built == {"saltus-simulate", "saltus_plugins"}


def test_the_whole_program_is_kept_up_to_date_once_it_exists(tmp_path):
    checkout = Checkout(tmp_path)
    checkout.run("plugins")
    checkout.run("simulate", STRUCTURE)
    assert {"saltus", "saltus_plugins"} <= checkout.built


@pytest.mark.parametrize(
    ("command", "text", "target", "packages"),
    [
        ("simulate", "plugin: fmu", "fmu", {"libzip-dev"}),
        ("import", "<sbml level='3'/>", "saltus-import-sbml", {"libsbml5-dev"}),
        ("import", "<sspaceex/>", "saltus-import", set()),
    ],
)
def test_an_optional_part_comes_when_it_is_wanted(tmp_path, command, text, target, packages):
    (tmp_path / "model").write_text(text)
    checkout = Checkout(tmp_path)
    checkout.run(command, "model", absent="libzip-dev libsbml5-dev")
    assert checkout.built == {f"saltus-{command}", target}
    assert checkout.installed == packages


@pytest.mark.parametrize("system", ["ID=debian", "ID=ubuntu\nID_LIKE=debian", 'ID=zorin\nID_LIKE="ubuntu"'])
def test_derivatives_install_what_apt_offers(tmp_path, system):
    checkout = Checkout(tmp_path, system)
    checkout.run("install", "build", absent="libsundials-dev libxbyak-dev")
    assert checkout.installed == {"libsundials-dev"}


def test_other_systems_are_told_the_least_versions(tmp_path):
    checkout = Checkout(tmp_path, "ID=fedora")
    done = checkout.run("install", "build", absent="libsundials-dev")
    assert "  SUNDIALS 6.4 or later [libsundials-dev]\n" in done.stderr
    assert not checkout.installed
