"""Redraws the pictures of the manual with the `saltus` that is on the PATH.

    python3 docs/images/draw.py [NAME...]

A name is a picture's path from this folder, such as ball_height.svg. Without one, all are drawn.
report.png needs Chromium and Pillow, and tutorial_method.svg needs CMake and a C++ compiler.
"""

import contextlib
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

IMAGES = Path(__file__).resolve().parent
DOCS = IMAGES.parent
MODELS = DOCS.parent / "models"

LARGEST = 25_000  # bytes
TOLERANCES = (0.1, 0.2, 0.4, 0.8)  # pixels by which a curve may move; the first that is small enough is used

# For each model, the title of the plot in its report, and then any keys to set.
GALLERY = {
    "biology/dosing": ["concentration"],
    "biology/fireflies": ["charge"],
    "biology/spiking_neuron": ["v"],
    "control/delayed_relay": ["y"],
    "control/event_triggered": ["u"],
    "control/heated_rod": ["middle"],
    "control/sampled_controller": ["u"],
    "control/sliding_mode": ["Phase portrait"],
    "control/super_twisting": ["w"],
    "control/thermostat": ["T"],
    "control/two_tanks": ["Phase portrait"],
    "electronics/bridge_rectifier": ["i"],
    "electronics/buck_converter": ["i"],
    "electronics/regulated_buck": ["v"],
    "mechanics/bouncing_ball": ["h"],
    "mechanics/dry_friction": ["x"],
    "mechanics/passive_walker": ["phi"],
    "mechanics/rimless_wheel": ["Phase portrait"],
    "mechanics/stack": ["y", "horizon.time=1"],
    "networks/firefly": ["phase"],
    "networks/firefly_ring": ["phase"],
    "networks/neurons": ["mean"],
    "networks/plant_and_controller": ["plant.y"],
    "optimisation/structure_1": ["gap"],
    "optimisation/structure_1_equations": ["u"],
    "optimisation/structure_2": ["gap"],
    "plugins/thermostat": ["T"],
}

# The system of the tutorial on plugins, as equations, which need no compiler.
NEURON = """
initial: {v: 0}
flow: {v: (2 - v)/0.5}
jumps: [{name: spike, rising: v - 1, reset: {v: 0}}]
horizon: {time: 10}
"""

Point = tuple[float, float]


def simplified(points: list[Point], tolerance: float) -> list[Point]:
    """The points that Douglas and Peucker's rule keeps."""
    kept, spans = {0, len(points) - 1}, [(0, len(points) - 1)]
    while spans:
        first, last = spans.pop()
        distances = [(off_segment(points[k], points[first], points[last]), k) for k in range(first + 1, last)]
        distance, furthest = max(distances, default=(0, first))
        if distance > tolerance:
            kept.add(furthest)
            spans += [(first, furthest), (furthest, last)]
    return [points[k] for k in sorted(kept)]


def off_segment(point: Point, start: Point, end: Point) -> float:
    (x, y), (dx, dy) = (point[0] - start[0], point[1] - start[1]), (end[0] - start[0], end[1] - start[1])
    along = min(max((x * dx + y * dy) / (dx * dx + dy * dy or 1), 0), 1)
    return math.hypot(x - along * dx, y - along * dy)


def thinned(svg: str) -> str:
    """A report's plots have the points and digits for a zoom, which a still picture does not need."""

    def line(match: re.Match[str], tolerance: float) -> str:
        points = [(float(x), float(y)) for x, y in re.findall(r"([-\d.]+) ([-\d.]+)", match[0])]
        return "M" + " ".join(f"{round(x, 1):g} {round(y, 1):g}" for x, y in simplified(points, tolerance))

    for tolerance in TOLERANCES:
        small = re.sub(r"M[-\d. ]+(?:h0)?(?:L[-\d. ]+)+(?=[M\"])", partial(line, tolerance=tolerance), svg)
        if len(small.encode()) <= LARGEST:
            break
    return small


def run(*command: str | Path) -> None:
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    if done.returncode != 0:
        sys.exit(done.stdout + done.stderr)


def write_files_of(page: str) -> None:
    text = (DOCS / page).read_text(encoding="utf-8")
    for name, content in re.findall(r"^```\w+ file=(\S+)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        Path(name).write_text(content, encoding="utf-8")


def from_report(title: str) -> bytes:
    page = Path("out/report.html").read_text(encoding="utf-8")
    found = re.search(rf'<svg [^>]*aria-label="{re.escape(title)}[:"].*?</svg>', page, re.DOTALL)
    if not found:
        sys.exit(f"the report has no plot of {title}")
    return thinned(found[0] + "\n").encode()


def simulate(model: str | Path, *keys: str) -> None:
    run("saltus", "simulate", model, "--out", "out", *(f"--set={key}" for key in keys))


def simulated(model: str | Path, title: str, *keys: str) -> bytes:
    simulate(model, *keys)
    return from_report(title)


def compared(model: str | Path, quantity: str = "gap") -> bytes:
    run("saltus", "compare", model, "--out", "out")
    return thinned(Path(f"out/{quantity}.svg").read_text(encoding="utf-8")).encode()


def ball(title: str, *keys: str) -> bytes:
    write_files_of("tutorials/first-model.md")
    return simulated("ball.yaml", title, *keys)


def ball_sweep() -> bytes:
    write_files_of("tutorials/first-model.md")
    run("saltus", "sweep", "ball.yaml", "--set=horizon.time=10", "--vary=parameters.e=0.1:0.9:9", "--out=out")
    return from_report("zeno.time")


def ball_report() -> bytes:
    from PIL import Image

    write_files_of("tutorials/first-model.md")
    simulate("ball.yaml", "horizon.time=6")
    window = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1060,900"]
    run("chromium", *window, "--user-data-dir=profile", "--screenshot=page.png", "out/report.html")
    top = Image.open("page.png").convert("RGB").crop((0, 0, 1060, 700))
    top.quantize(24, Image.Quantize.FASTOCTREE).save("top.png", optimize=True)
    return Path("top.png").read_bytes()


def neuron() -> bytes:
    Path("neuron.yaml").write_text(NEURON, encoding="utf-8")
    return simulated("neuron.yaml", "v")


def own_method() -> bytes:
    write_files_of("tutorials/method.md")
    for data in MODELS.glob("data/lmse_*.csv"):
        Path(data.name).symlink_to(data)
    run("saltus", "new-plugin", "ball", "--method")
    run("cmake", "-S", "ball", "-B", "ball/build")
    run("cmake", "--build", "ball/build")
    with open("baselines.yaml", "a", encoding="utf-8") as model:
        model.write("  my ball: {plugin: ball/build/ball.so, parameters: {damping: 1}}\n")
    return compared("baselines.yaml")


PICTURES: dict[str, Callable[[], bytes]] = {
    "ball_height.svg": partial(ball, "h"),
    "ball_intervals.svg": partial(ball, "Time between jumps", "horizon.time=6"),
    "ball_at_rest.svg": partial(ball, "h", "horizon.time=6", "zeno=continue"),
    "ball_sweep.svg": ball_sweep,
    "report.png": ball_report,
    "tutorial_plugin.svg": neuron,
    "tutorial_method.svg": own_method,
    "gallery/optimisation_secant.svg": partial(compared, MODELS / "optimisation/secant.yaml"),
    **{
        f"{model.stem}.svg": partial(compared, model, "u" if model.stem == "figure_2" else "gap")
        for model in sorted(MODELS.glob("optimisation/paper/*.yaml"))
    },
    **{
        f"gallery/{model.replace('/', '_')}.svg": partial(simulated, MODELS / f"{model}.yaml", *plot)
        for model, plot in GALLERY.items()
    },
}


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PICTURES):
        sys.exit(f"there is no picture {', '.join(sorted(unknown))}")
    for name in names or PICTURES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            size = (IMAGES / name).write_bytes(PICTURES[name]())
        print(f"{name}: {size / 1000:.1f} kB")


if __name__ == "__main__":
    main(sys.argv[1:])
