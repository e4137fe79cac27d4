"""The wheel, built once and installed into a fresh virtual environment. The tests import it from there."""

import importlib
import os
import re
import sys
import tomllib

import pytest
from pages import run
from support import BUILD, ROOT


def new_environment(folder):
    """It borrows pip and NumPy from this interpreter."""
    run([sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", folder])
    return [folder / "bin/python", "-m", "pip", "--disable-pip-version-check"]


def build_wheel(folder):
    """With the main build's compiler and flags, in a folder beside it, so that ccache has every object."""
    cache = dict(re.findall(r"^(\w+):\w+=(.*)$", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE))
    pip = new_environment(BUILD / "wheel-tools")
    run([*pip, "install", *tomllib.loads((ROOT / "pyproject.toml").read_text())["build-system"]["requires"]])
    settings = [f"build-dir={BUILD}-wheel"] + [
        f"cmake.define.{name}={cache[name]}"
        for name in (
            "CMAKE_C_COMPILER",
            "CMAKE_CXX_COMPILER",
            "CMAKE_CXX_FLAGS_RELEASE",
            "CMAKE_COMPILE_WARNING_AS_ERROR",
        )
        if name in cache
    ]
    settings.append(f"cmake.define.CMAKE_UNITY_BUILD={cache.get('CMAKE_UNITY_BUILD', 'OFF')}")
    flags = ["--no-deps", "--no-build-isolation", *(f"--config-settings={setting}" for setting in settings)]
    run([*pip, "wheel", ROOT, "--wheel-dir", folder, *flags])
    (wheel,) = folder.glob("saltus-*.whl")
    return wheel


@pytest.fixture(scope="session")
def environment(tmp_path_factory):
    folder = tmp_path_factory.mktemp("python")
    run([*new_environment(folder / "venv"), "install", build_wheel(folder)])
    return folder / "venv"


@pytest.fixture(scope="session")
def saltus(environment):
    sys.path.insert(0, str(next(environment.glob("lib/python*/site-packages"))))
    os.environ["MPLBACKEND"] = "agg"
    return importlib.import_module("saltus")


@pytest.fixture(autouse=True)
def outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
