"""report.html, as text and in a browser."""

import html
import json
import math
import os
import re
import select
import shutil
import subprocess
import xml.etree.ElementTree as ET

import numpy as np
import pytest
from pytest import approx
from support import ROOT, SANITIZED, saltus

STRUCTURE = ROOT / "tests/cases/reports/bound_1.yaml"
TANK = ROOT / "tests/report/format_1/tank.yaml"
DISCRETE = ROOT / "tests/cases/methods/nesterov_discrete_gradient.yaml"
BALL = ROOT / "tests/cases/zeno/ball_by_edge.yaml"
MARKUP = '</script><b id="injected">&amp;\'</b>\uffff'
HOSTILE = {
    "name": MARKUP,
    "initial": {"x": 0, "y": 1},
    "flow": {"x": 1},
    "modes": {MARKUP: {"jumps": [{"name": "<b>", "every": 0.3, "to": "<b>"}]}, "<b>": {}},
    "horizon": {"time": 1},
}
CROWDED = {
    "initial": {"x": 0},
    "modes": {f"m{a}": {"jumps": [{"every": 1, "to": f"m{(a + b) % 6}"} for b in (1, 3)]} for a in range(6)},
    "horizon": {"time": 5},
}
CELLS = {
    "components": {f"c{k}": {"initial": {"x": k}, "flow": {"x": -k}} for k in range(130)},
    "horizon": {"time": 3},
}
EXTREME = """
initial: {x: 0, huge: 1e300, tiny: 1e-300, level: 1e9}
flow: {x: 1, level: 0.001}
define: {nothing: sqrt(-1 - x), pole: 1/x, wide: 1.7e308*(2*x - 1)}
horizon: {start: 1e9, time: 1000000001}
"""


def page_of(run):
    return (run.folder / "report.html").read_text(encoding="utf-8")


def figures(run):
    """Title -> what the page's script knows of that figure."""
    found = re.findall(r'<figure data-values="(.*?)"><figcaption><span>(.*?)</span>', page_of(run))
    return {
        html.unescape(title).split(":")[0]: json.loads(html.unescape(values or "{}"))
        for values, title in found
    }


def plots(run):
    """Title -> series name -> points, from the values that hovering shows."""
    return {
        title: {name: list(zip(v[::2], v[1::2], strict=True)) for name, v in data.get("series", [])}
        for title, data in figures(run).items()
    }


@pytest.mark.parametrize("model", [STRUCTURE, TANK, DISCRETE, BALL, HOSTILE, EXTREME, CELLS], ids=range(7))
def test_the_page_is_rebuilt_byte_for_byte_and_each_plot_is_an_svg_file(simulate, model):
    run = simulate(model)
    page = page_of(run)
    (run.folder / "report.html").unlink()
    assert saltus("report", run.folder).returncode == 0
    assert page_of(run) == page
    drawings = re.findall(r"<svg xmlns.*?</svg>", page, re.S)
    assert drawings
    for figure in drawings:
        assert not any(
            re.search("nan|inf", e.get("d", "") + e.get("x", "") + e.get("y", ""))
            for e in ET.fromstring(figure).iter()
        )


def test_a_plugins_hints_and_bounds_are_drawn(simulate):
    run = simulate(STRUCTURE)
    found, first = plots(run), run.column("gap")[0]
    envelope = found["gap"]["envelope, decay rate 0.2"]
    assert [gap for _, gap in envelope] == approx([first * math.exp(-0.2 * t) for t, _ in envelope], rel=1e-5)
    assert "band -14.35 to 15.15" in page_of(run)
    assert list(found["Time between jumps"]) == ["observed", "proved lower bound", "proved upper bound"]
    assert sum(map(int, re.findall(r"<title>\S+ to \S+: (\d+)</title>", page_of(run)))) == 71
    assert {"Phase portrait", "Jumps taken", "x1", "x2"} <= set(found)


@pytest.mark.parametrize("method", ["cvode", "dop853", "taylor"])
@pytest.mark.parametrize("output", ["{}", "{every: 1.5}"])
def test_long_steps_are_drawn_as_the_curves_that_they_are(simulate, method, output):
    points = plots(simulate(BALL, "--set", f"solver.method={method}", "--set", f"output={output}"))["h"]["h"]
    t = np.linspace(0, 2.2, 100)
    height = np.where(t < 1, 1 - t**2, (t - 1) * (2.2 - t))
    assert np.interp(t, *zip(*points, strict=True)) == approx(height, abs=0.002)


@pytest.mark.parametrize("output", ["{}", "{every: 500}"])
def test_flights_too_short_to_draw_still_show_their_height(solve, output):
    run = solve(f"""
initial: {{h: 0, v: 1}}
flow: {{h: v, v: -2}}
jumps: [{{falling: h, reset: {{h: 0, v: 1}}}}]
horizon: {{time: 3000}}
output: {output}
""")
    points = plots(run)["h"]["h"]
    peaks = [max(h for t, h in points if start <= t < start + 30) for start in range(0, 3000, 30)]
    assert peaks == approx([0.25] * 100, rel=0.03)
    assert (run.folder / "interpolated.csv").stat().st_size < 1e6


def test_the_page_leads_with_what_the_reader_came_for(simulate):
    page = page_of(simulate(BALL))
    assert (
        page.index("States and outputs")
        < page.index("Where the jumps pile")
        < page.index("Times between jumps")
    )
    assert "certificate" not in page
    run = simulate(STRUCTURE)
    assert re.search("<strong>(.*?)</strong>", page_of(run))[1] == f"gap = {run.result['outputs']['gap']:.4g}"


def test_like_states_of_components_share_a_plot(simulate):
    components = {name: {"initial": {"x": k, name: 5}} for k, name in enumerate("ab")}
    found = plots(simulate({"components": components, "horizon": {"time": 1}}))
    assert {name: points[0] for name, points in found["x"].items()} == {"a.x": (0, 0), "b.x": (0, 1)}
    assert {"a.a", "b.b"} <= set(found)


def test_a_heat_map_holds_the_means_of_its_cells(simulate):
    cells = figures(simulate(CELLS))["Heat map of x"]["cells"]
    assert (cells["rows"][0], cells["rows"][-1]) == ("c0.x to c2.x", "c129.x")
    values = np.reshape(cells["values"], (-1, len(cells["rows"])))
    edges = np.minimum(cells["step"] * np.arange(len(values) + 1), 3)
    assert len(values) >= 100 and edges[-1] == 3
    assert values == approx(
        np.outer(1 - (edges[:-1] + edges[1:]) / 2, [*range(1, 129, 3), 129]), rel=1e-4, abs=1e-6
    )


def test_modes_have_a_timeline_and_a_graph(simulate):
    page = page_of(simulate(TANK))
    assert f"draining: 0.75 to {0.75 + math.log(2):.7g}" in page
    assert "full ×4" in page and "empty ×3" in page


def test_a_discrete_method_is_plotted_against_j(simulate):
    run = simulate(DISCRETE)
    assert [j for j, _ in plots(run)["f"]["f"]] == list(range(run.result["j"] + 1))


def test_a_million_jumps_give_a_small_page_in_which_one_spike_survives(simulate):
    count = 50_000 if SANITIZED else 1_000_000
    run = simulate(f"""
initial: {{x: 0, y: 0}}
jumps:
  - {{every: 1, reset: {{x: "if(j == 31415, 7, if(j == 27182, -5, sin(j)))", y: cos(2*j)}}}}
  - {{at: [40000.001]}}
horizon: {{time: {count}}}
solver: {{method: dop853}}
""")
    assert run.result["j"] == count + 1
    assert len(page_of(run).encode()) < 2e6 and (run.folder / "result.json").stat().st_size < 1e4
    found = plots(run)
    spikes = [point for point in found["x"]["x"] if abs(point[1]) > 1]
    assert {x for _, x in spikes} == {7, -5}
    assert all(t - (31416 if x == 7 else 27183) in (0, 1) for t, x in spikes)
    assert min(found["Time between jumps"][""], key=lambda point: point[1]) == approx((40001, 0.001))
    assert {7, -5} <= {x for x, _ in found["Phase portrait"][""]}
    assert found["At the start, x"]["x"][-1] == approx((13, math.sin(11)), rel=1e-6)
    shutil.rmtree(run.folder)


def test_ten_thousand_states_give_a_small_page_in_which_the_extremes_survive(simulate):
    initial = {f"x{k}": 0 for k in range(10_000)} | {"x5000": 42, "x9999": -3}
    run = simulate(
        {"initial": initial, "horizon": {"time": 1}, "output": {"every": 0.5}, "solver": {"method": "dop853"}}
    )
    assert len(page_of(run).encode()) < 2e6
    rest = plots(run)["the other 9,993 states"]
    assert (rest["least"][0], rest["greatest"][0]) == ((0, -3), (0, 42))


def test_many_busy_curves_are_thinned_until_the_page_is_small(simulate):
    outputs = {f"y{k}": f"sin(x*{k + 1000})" for k in range(9)}
    states = {f"x{k}": f"sin(j*{k + 1})" for k in range(9)}
    model = {
        "initial": dict.fromkeys(["x", *states], 0),
        "flow": dict.fromkeys(["x", *states], 1),
        "define": outputs,
    }
    run = simulate(
        model
        | {"jumps": [{"every": 0.5, "reset": states}], "horizon": {"time": 790}, "output": {"every": 0.05}}
    )
    assert len(page_of(run).encode()) < 2e6


class Browser:
    """Headless Chromium, through its DevTools protocol on a pipe."""

    def __init__(self, profile):
        (read_commands, self.commands), (self.replies, write_replies) = os.pipe(), os.pipe()
        flags = (
            "--headless --no-sandbox --disable-gpu --remote-debugging-pipe --disable-background-networking"
        )
        self.process = subprocess.Popen(
            [
                "bash",
                "-c",
                f'exec chromium {flags} --user-data-dir="$0" 3<&0 4>&1 </dev/null >/dev/null',
                profile,
            ],
            stdin=read_commands,
            stdout=write_replies,
            stderr=subprocess.DEVNULL,
        )
        os.close(read_commands)
        os.close(write_replies)
        self.unread, self.events, self.session = b"", [], {}
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in "Page", "Runtime", "Network", "Log":
            self.call(f"{domain}.enable")

    def receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.replies], [], [], 120)[0], "Chromium does not answer"
            self.unread += (more := os.read(self.replies, 1 << 16))
            assert more, "Chromium ended"
        message, self.unread = self.unread.split(b"\0", 1)
        self.events.append(message := json.loads(message))
        return message

    def call(self, method, **params):
        os.write(
            self.commands,
            json.dumps({"id": 1, "method": method, "params": params, **self.session}).encode() + b"\0",
        )
        while "id" not in (message := self.receive()):
            pass
        return message["result"]

    def open(self, path):
        self.events.clear()
        self.call("Page.navigate", url=path.as_uri())
        while not self.seen("Page.loadEventFired"):
            self.receive()

    def resize(self, width):
        self.call(
            "Emulation.setDeviceMetricsOverride", width=width, height=700, deviceScaleFactor=1, mobile=False
        )

    def seen(self, method):
        return [event["params"] for event in self.events if event.get("method") == method]

    def evaluate(self, expression):
        reply = self.call("Runtime.evaluate", expression=expression, returnByValue=True, awaitPromise=True)
        assert "exceptionDetails" not in reply, reply
        return reply["result"].get("value")

    def close(self):
        os.close(self.commands)
        os.close(self.replies)
        self.process.terminate()
        self.process.wait()


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    yield (browser := Browser(tmp_path_factory.mktemp("profile")))
    browser.close()


CUT_TABLES = """
[...document.querySelectorAll(".table")].filter(t => t.scrollWidth > t.clientWidth).map(t => t.textContent)"""
CLIPPED_OR_OVERLAPPING = """
[...document.querySelectorAll("svg")].flatMap(svg => {
  const frame = svg.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")].map(e => [e.textContent, e.getBoundingClientRect()]);
  const meet = (a, b) =>
    a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 2 && b.top < a.bottom - 2;
  return texts.filter(([, a]) =>
      a.left < frame.left - 1 || a.right > frame.right + 1 || a.top < frame.top - 1 ||
      a.bottom > frame.bottom + 1 || texts.some(([, b]) => a !== b && meet(a, b))).map(([text]) => text);
})"""


@pytest.mark.parametrize("model", [STRUCTURE, CROWDED, BALL, HOSTILE, EXTREME, CELLS], ids=range(6))
def test_on_a_phone_it_has_no_error_no_request_no_markup_from_names_and_no_clipped_text(
    simulate, browser, model
):
    path = simulate(model).folder / "report.html"
    browser.resize(375)
    browser.open(path)
    assert browser.evaluate("document.querySelectorAll('button').length") > 0
    assert browser.evaluate("document.querySelectorAll('b').length") == 0
    assert browser.evaluate("document.documentElement.scrollWidth") <= 375
    assert browser.evaluate(CLIPPED_OR_OVERLAPPING) == browser.evaluate(CUT_TABLES) == []
    assert browser.seen("Runtime.exceptionThrown") == browser.seen("Log.entryAdded") == []
    assert [sent["request"]["url"] for sent in browser.seen("Network.requestWillBeSent")] == [path.as_uri()]
    for width in 700, 950, 1400:
        browser.resize(width)
        assert browser.evaluate(CUT_TABLES) == []


def test_hovering_shows_a_value_and_a_plot_can_be_saved(simulate, browser):
    browser.resize(375)
    browser.open(simulate(TANK).folder / "report.html")
    x, y = browser.evaluate("""
        var figure = [...document.querySelectorAll("figure")].find(f => f.textContent.startsWith("level"));
        figure.scrollIntoView();
        var box = figure.querySelector("svg").getBoundingClientRect();
        new Promise(done => requestAnimationFrame(() => done([box.left + 5, box.top + 0.65 * box.height])))
    """)
    browser.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
    assert browser.evaluate("document.getElementById('tip').textContent") == "t = 0\nlevel = 1.25"
    saved = browser.evaluate("""new Promise(done => {
        HTMLAnchorElement.prototype.click = () => {};
        URL.createObjectURL = blob => done(blob.text());
        figure.querySelector("button:last-child").click(); })""")
    assert ET.fromstring(saved).get("aria-label") == "level"
    assert browser.seen("Runtime.exceptionThrown") == []


def test_dragging_zooms_every_plot_in_time_and_the_curve_stays_under_its_values(simulate, browser):
    browser.resize(1400)
    browser.open(simulate(BALL).folder / "report.html")

    def mouse(kind, t, h, **options):
        x, y = browser.evaluate(f"""{{
            const [p] = plots;
            const at = new DOMPoint(pixel(p.x, {t}), pixel(p.y, {h})).matrixTransform(p.svg.getScreenCTM());
            [at.x, at.y] }}""")
        browser.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, **options)

    mouse("mousePressed", 1.2, 0.5, button="left", buttons=1, clickCount=1)
    mouse("mouseMoved", 2, 0.5, button="left", buttons=1)
    mouse("mouseReleased", 2, 0.5, button="left", clickCount=1)
    assert browser.evaluate("plots[1].x.slice(1, 3)") == approx([1.2, 2], abs=0.02)
    # The second flight is (t - 1)(2.2 - t), which is 0.2 at both edges and peaks at 0.36.
    assert browser.evaluate("plots[0].y.slice(1, 3)") == approx([0.2, 0.36], abs=0.025)
    assert "1.6" in browser.evaluate("[...plots[0].axes.children].map(e => e.textContent)")
    assert browser.evaluate("""{
        const [p] = plots, path = p.frame.querySelector("path");
        const at = new DOMPoint(pixel(p.x, 1.6), pixel(p.y, 0.36)).matrixTransform(p.svg.getScreenCTM());
        document.elementFromPoint(at.x, at.y) === path }""")
    mouse("mouseMoved", 1.6, 0.36)
    t, h = map(float, re.findall(r"= (\S+)", browser.evaluate("tip.textContent")))
    assert (t, h) == approx((1.6, 0.36), abs=0.01)
    browser.evaluate("plots[1].back.click()")
    assert browser.evaluate("plots.every(p => p.x === p.data.x && p.y === p.data.y)")
    assert browser.seen("Runtime.exceptionThrown") == []
