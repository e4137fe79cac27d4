"""Compares saltus with FMPy on the same units. It needs FMPy from PyPI, so it runs only on request."""

import re
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmu import units
from pytest import approx

# The input is constant, since FMPy holds it between output times in a unit with no event indicator.
LEVEL = np.array([(0, 2), (9, 2)], dtype=[("time", float), ("u", float)])


def missing_functions(version, library):
    """FMPy wants every function of the standard in the library, also those that it never calls."""
    header = (Path(fmpy.__file__).parent / f"c-code/fmi{version}Functions.h").read_text()
    names = set(re.findall(rf"FMI{version}_Export\s+\w+\s+(\w+);", header))
    return "".join(
        f"int {name}(void) {{ return 3; }}\n" for name in sorted(names) if f"{name}\0".encode() not in library
    )


@pytest.fixture(scope="module", params=[2, 3])
def built(request, tmp_path_factory):
    version, folder = request.param, tmp_path_factory.mktemp("unit")
    more = missing_functions(version, units.compile_unit(version, folder))
    return version, units.compile_unit(version, folder, more)


# The relay is left to its closed form in test_fmu.py: FMPy 0.3.32 misses some of its switches.
@pytest.mark.parametrize(
    ("name", "values", "end"),
    [
        ("ball", {"g": 9.81, "floor.e": 0.8}, 2.5),
        ("counter", {"period": 0.3}, 2),
        ("integrator", {"negate": True}, 3),
        ("reader", {"file": "other.txt"}, 1),
    ],
)
def test_the_end_of_a_run_agrees(built, simulate, tmp_path, name, values, end):
    version, library = built
    file = units.pack(tmp_path / "u.fmu", units.contents(version, name, library))
    inputs = {"u": {"table": LEVEL.tolist()}} if name == "integrator" else {}
    parameters = {"file": str(file), "values": values | inputs}
    result = simulate({"plugin": "fmu", "parameters": parameters, "horizon": {"time": end}}).result
    ours = result["state"] | result["outputs"]
    theirs = fmpy.simulate_fmu(
        str(file),
        validate=False,
        stop_time=end,
        relative_tolerance=1e-9,
        start_values=values,
        input=LEVEL if inputs else None,
        output=list(ours),
    )[-1]
    assert (theirs["time"], ours) == (approx(end), approx({key: theirs[key] for key in ours}, abs=1e-5))
