"""scikit-build-core's backend, but each wheel carries the libraries that it needs, and their notices."""

import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from scikit_build_core import build as scikit_build
from scikit_build_core.build import *  # noqa: F403  (the other hooks stay as they are)


def run(*command: str | Path) -> str:
    # auditwheel looks for patchelf on PATH, where an environment that is not activated does not put it.
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    options = {"env": os.environ | {"PATH": path, "LC_ALL": "C"}, "stdout": subprocess.PIPE, "text": True}
    return subprocess.run(command, check=True, **options).stdout


def unpack(wheel: Path, folder: Path) -> Path:
    run(sys.executable, "-m", "wheel", "unpack", "--dest", folder, wheel)
    return next(folder.iterdir())


def bundle(wheel: Path, scratch: Path) -> Path:
    """Returns the unpacked wheel, with every library that manylinux does not promise."""
    exclude = ["--exclude", "libmpi.so*"]  # the MPI module must use the library of the user's mpirun
    run(sys.executable, "-m", "auditwheel", "repair", *exclude, "--wheel-dir", scratch / "repaired", wheel)
    return unpack(next((scratch / "repaired").iterdir()), scratch / "bundled")


def packages_in(tree: Path) -> set[str]:
    """The Debian packages of the bundled libraries, and of the headers that are compiled in."""
    listed = re.findall(r"^build +(lib\S+|nlohmann\S+)", Path("packages.txt").read_text(), re.MULTILINE)
    packages = {name for name in listed if Path("/usr/share/doc", name).exists()}
    for library in tree.glob("saltus.libs/*"):
        name = re.sub(r"-[0-9a-f]{8}(?=\.)", "", library.name)  # auditwheel adds a hash
        packages.add(run("dpkg-query", "--search", f"*/{name}").split(":")[0])
    return packages


def add_notices(tree: Path) -> None:
    folder = next(tree.glob("*.dist-info")) / "licenses"
    folder.mkdir(exist_ok=True)
    for package in packages_in(tree):
        shutil.copyfile(Path("/usr/share/doc", package, "copyright"), folder / package)
    shutil.copytree("/usr/share/common-licenses", folder / "common-licenses")  # which those files cite
    (folder / "nanobind").write_text(
        importlib.metadata.distribution("nanobind").read_text("licenses/LICENSE")
    )


def build_wheel(
    wheel_directory: str,
    config_settings: dict[str, str | list[str]] | None = None,
    metadata_directory: str | None = None,
) -> str:
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        wheel = scratch / scikit_build.build_wheel(temporary, config_settings, metadata_directory)
        try:
            tree = bundle(wheel, scratch)
            add_notices(tree)
            (scratch / "packed").mkdir()
            run(sys.executable, "-m", "wheel", "pack", "--dest-dir", scratch / "packed", tree)
            wheel = next((scratch / "packed").iterdir())
        except (OSError, subprocess.CalledProcessError) as error:
            # As on a system without dpkg. The tag stays `linux`, which promises nothing.
            print(f"warning: the wheel needs this system's libraries, since bundling them failed: {error}")
        shutil.move(wheel, Path(wheel_directory, wheel.name))
        return wheel.name
