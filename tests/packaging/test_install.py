"""An installed tree, after it has been moved, and the Debian package."""

import json
import math
import os
import subprocess

import pytest
from pages import blocks, follow, run
from support import BUILD, SANITIZED

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized build is not for installing")


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    scratch = tmp_path_factory.mktemp("install")
    run(["cmake", "--install", BUILD, "--prefix", scratch / "first"])
    return (scratch / "first").rename(scratch / "moved here")


@pytest.fixture
def user(prefix, tmp_path):
    """The options of a process that has only the installation."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SALTUS")}
    return {"cwd": tmp_path, "env": environment | {"PATH": f"{prefix}/bin:{os.environ['PATH']}"}}


def test_an_example_runs_on_the_installed_plugins(prefix, user):
    model = prefix / "share/saltus/models/optimisation/structure_1.yaml"
    assert json.loads(run(["simulate", model, "--json", "--set", "horizon.time=5"], **user))["j"] == 72
    assert str(prefix / "lib/saltus") in run(["saltus", "plugins", "structure_1"], **user)
    assert (prefix / "share/saltus/model.schema.json").is_file()


def test_the_plugin_tutorial(prefix, user, tmp_path):
    assert follow("tutorials/plugin.md", **user).count("100% tests passed, 0 tests failed out of 2") == 2
    spikes = json.loads((tmp_path / "mine/out/result.json").read_text())["inter_jump"]
    assert [spikes["min"], spikes["max"]] == pytest.approx([0.5 * math.log(2)] * 2, rel=1e-7)

    (depends,) = (tmp_path / "mine/build").glob("CMakeFiles/mine_plugin.dir/*.o.d")
    headers = depends.read_text().replace("\\ ", " ")
    assert str(prefix / "include/saltus/plugin.h") in headers
    assert not any(library in headers for library in ("sundials", "yaml-cpp", "spdlog", "eigen"))


def test_the_cpp_example(user, tmp_path):
    expected = f"switch_on at {math.log(20 / 18) / 0.2:g}\ntime_limit {1 + math.exp(-1):g} 2\n"
    assert follow("installing.md", **user).endswith(expected)
    assert ("text", "", expected) in blocks("installing.md")

    (tmp_path / "room.yaml").write_text("plugin: thermostat\nhorizon: {tmie: 1}\n")
    refused = subprocess.run(["build/example"], capture_output=True, text=True, **user)
    assert refused.returncode == 2
    assert "room.yaml:2:11" in refused.stderr


def test_the_library_exports_only_its_interface(prefix):
    symbols = run(["nm", "-DCj", "--defined-only", prefix / "lib/libsaltus.so"]).splitlines()
    assert sorted(symbol.split("(")[0] for symbol in symbols) == [
        "saltus::simulate_file",
        "saltus::simulate_text",
    ]


@pytest.mark.skipif(not os.path.exists("/etc/debian_version"), reason="it needs Debian's tools")
def test_the_debian_package(tmp_path):
    run(["cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path], cwd=tmp_path)
    (package,) = tmp_path.glob("saltus_*.deb")
    depends = run(["dpkg-deb", "--field", package, "Depends"])
    assert all(name in depends for name in ("libpugixml", "libyaml-cpp", "libspdlog", "libstdc++6"))
    assert "-dev" not in depends and "mpi" not in depends

    run(["dpkg-deb", "--extract", package, tmp_path / "root"])
    usr = tmp_path / "root/usr"
    assert "time_limit" in run(
        [usr / "bin/simulate", usr / "share/saltus/models/plugins/thermostat.yaml", "--json"]
    )
