"""Describes the models of unit.c, and packs them as FMI 2 and FMI 3 units."""

import platform
import subprocess
import zipfile
from pathlib import Path

REFERENCES = "TIME X DX V DV A B COUNT U LEVEL Y FLAG SIZE Z FILE_NAME".split()  # noqa: SIM905
TYPES_2 = {"Float64": "Real", "Int32": "Integer"}


def state(name, slot="X", start=0):
    own = {"initial": "calculated"} if start is None else {"start": start, "initial": "exact"}
    return [(name, slot, "Float64", own), (f"der({name})", f"D{slot}", "Float64", {"derivative": slot})]


def parameter(name, slot, start, kind="Float64"):
    return name, slot, kind, {"causality": "parameter", "variability": "fixed", "start": start}


COUNT = "count", "COUNT", "Int32", {"causality": "output", "variability": "discrete"}
OUTPUT = "y", "Y", "Float64", {"causality": "output"}
INDICATOR = "gap", "Z", "Float64", {}
RAMP = [*state("x"), parameter("rate", "A", 1)]
MODELS = {
    "ball": [
        *state("h", start=1),
        *state("v", "V"),
        parameter("g", "A", 2),
        parameter("floor.e", "B", 0.5),
        COUNT,
        INDICATOR,
    ],
    "relay": [*state("x"), parameter("top", "A", 1), COUNT, INDICATOR],
    "counter": [parameter("period", "A", 1), parameter("limit", "B", 0), COUNT],
    "integrator": [
        *state("x"),
        ("u", "U", "Float64", {"causality": "input", "start": 0}),
        ("level", "LEVEL", "Int32", {"causality": "input", "variability": "discrete", "start": 0}),
        parameter("negate", "FLAG", "false", "Boolean"),
        OUTPUT,
    ],
    "decay": [*state("x", start=1), parameter("k", "A", 1), OUTPUT],
    "wrap": [*RAMP, parameter("stop", "B", 0), COUNT],
    "reader": [*state("x", start=None), parameter("file", "FILE_NAME", "rate.txt", "String")],
    "faulty": [*RAMP, parameter("discard", "FLAG", "false", "Boolean")],
    "single": RAMP,
    "endless": RAMP,
}


def tag(element, attributes, body=""):
    return (
        f"<{element}"
        + "".join(f' {key}="{value}"' for key, value in attributes.items())
        + f">{body}</{element}>\n"
    )


def description_2(model, variables):
    position = {slot: k + 1 for k, (_, slot, _, _) in enumerate(variables)}
    listed = ""
    for name, slot, kind, given in variables:
        own = dict(given)
        typed = {"start": own.pop("start")} if "start" in own else {}
        if "derivative" in own:
            typed["derivative"] = position[own.pop("derivative")]
        head = {"name": name, "valueReference": REFERENCES.index(slot), **own}
        listed += tag("ScalarVariable", head, tag(TYPES_2.get(kind, kind), typed))
    structure = ""
    for group, slots in [("Outputs", ("COUNT", "Y")), ("Derivatives", ("DX", "DV"))]:
        if unknowns := "".join(
            tag("Unknown", {"index": position[slot]}) for slot in slots if slot in position
        ):
            structure += tag(group, {}, unknowns)
    return {"guid": model, "numberOfEventIndicators": int("Z" in position)}, listed, structure


def description_3(model, variables):
    listed = tag("Float64", {"name": "time", "valueReference": 0, "causality": "independent"})
    size = {"valueReference": REFERENCES.index("SIZE")}
    if model == "decay":
        listed += tag(
            "UInt64",
            {"name": "n", **size, "causality": "structuralParameter", "variability": "fixed", "start": 2},
        )
    for name, slot, kind, given in variables:
        own = {"name": name, "valueReference": REFERENCES.index(slot), **given}
        if "derivative" in own:
            own["derivative"] = REFERENCES.index(own["derivative"])
        body = tag("Start", {"value": own.pop("start")}) if kind == "String" else ""
        listed += tag(kind, own, tag("Dimension", size) if model == "decay" else body)
    roles = {
        "COUNT": "Output",
        "Y": "Output",
        "DX": "ContinuousStateDerivative",
        "DV": "ContinuousStateDerivative",
        "Z": "EventIndicator",
    }
    slots = {slot for _, slot, _, _ in variables}
    structure = "".join(
        tag(role, {"valueReference": REFERENCES.index(slot)}) for slot, role in roles.items() if slot in slots
    )
    return {"instantiationToken": model}, listed, structure


def description(version, model, experiment=None):
    head, listed, structure = (description_2 if version == 2 else description_3)(model, MODELS[model])
    interface = {
        "modelIdentifier": "unit",
        "canBeInstantiatedOnlyOncePerProcess": str(model == "single").lower(),
    }
    if version == 3:
        interface["needsCompletedIntegratorStep"] = "true"
    body = tag("ModelExchange", interface) + (tag("DefaultExperiment", experiment) if experiment else "")
    body += tag("ModelVariables", {}, listed) + tag("ModelStructure", {}, structure)
    return tag("fmiModelDescription", {"fmiVersion": f"{version}.0", "modelName": model, **head}, body)


def compile_unit(version, folder, more=""):
    """The library's bytes. `more` is C that goes after unit.c."""
    library = folder / f"unit{version}.so"
    source = Path(__file__).with_name("unit.c").read_text() + more
    flags = ["-shared", "-fPIC", "-Wall", "-Wextra", "-Werror", f"-DFMI={version}"]
    subprocess.run(["cc", *flags, "-o", library, "-x", "c", "-"], input=source, text=True, check=True)
    return library.read_bytes()


def contents(version, model, library, experiment=None):
    folder = "linux64" if version == 2 else f"{platform.machine()}-linux"
    return {
        "modelDescription.xml": description(version, model, experiment),
        f"binaries/{folder}/unit.so": library,
        "resources/rate.txt": "3",
        "resources/other.txt": "5",
    }


def pack(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path
