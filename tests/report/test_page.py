"""report.html, as text and in a browser."""

import html
import json
import math
import os
import re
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
MARKUP = '</script><b id="injected">&amp;\'</b>'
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
EXTREME = """
initial: {x: 0, huge: 1e300, tiny: 1e-300, level: 1e9}
flow: {x: 1, level: 0.001}
define: {nothing: sqrt(-1 - x), pole: 1/x, wide: 1.7e308*(2*x - 1)}
horizon: {start: 1e9, time: 1000000001}
"""


def page_of(run):
    return (run.folder / "report.html").read_text(encoding="utf-8")


def plots(run):
    """Title -> series name -> points, from the values that hovering shows."""
    found = {}
    for values, title in re.findall(
        r'<figure data-values="(.*?)"><figcaption><span>(.*?)</span>', page_of(run)
    ):
        series = json.loads(html.unescape(values))["series"] if values else []
        found[html.unescape(title).split(":")[0]] = {
            n: list(zip(v[::2], v[1::2], strict=True)) for n, v in series
        }
    return found


@pytest.mark.parametrize("model", [STRUCTURE, TANK, DISCRETE, BALL, HOSTILE, EXTREME], ids=range(6))
def test_the_page_is_rebuilt_byte_for_byte_and_each_plot_is_an_svg_file(simulate, model):
    run = simulate(model)
    page = page_of(run)
    (run.folder / "report.html").unlink()
    assert saltus("report", run.folder).returncode == 0
    assert page_of(run) == page
    figures = re.findall(r"<svg xmlns.*?</svg>", page, re.S)
    assert figures
    for figure in figures:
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
def test_long_steps_are_drawn_as_the_curves_that_they_are(simulate, method):
    points = plots(simulate(BALL, "--set", f"solver.method={method}"))["h"]["h"]
    t = np.linspace(0, 2.2, 100)
    height = np.where(t < 1, 1 - t**2, (t - 1) * (2.2 - t))
    assert np.interp(t, *zip(*points, strict=True)) == approx(height, abs=0.002)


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


@pytest.mark.parametrize("model", [STRUCTURE, CROWDED, BALL, HOSTILE, EXTREME], ids=range(5))
def test_on_a_phone_it_has_no_error_no_request_no_markup_from_names_and_no_clipped_text(
    simulate, browser, model
):
    path = simulate(model).folder / "report.html"
    browser.call(
        "Emulation.setDeviceMetricsOverride", width=375, height=700, deviceScaleFactor=1, mobile=False
    )
    browser.open(path)
    assert browser.evaluate("document.querySelectorAll('button').length") > 0
    assert browser.evaluate("document.querySelectorAll('b').length") == 0
    assert browser.evaluate("document.documentElement.scrollWidth") <= 375
    assert browser.evaluate(CLIPPED_OR_OVERLAPPING) == []
    assert browser.seen("Runtime.exceptionThrown") == browser.seen("Log.entryAdded") == []
    assert [sent["request"]["url"] for sent in browser.seen("Network.requestWillBeSent")] == [path.as_uri()]


def test_hovering_shows_a_value_and_a_plot_can_be_saved(simulate, browser):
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
        figure.querySelector("button").click(); })""")
    assert ET.fromstring(saved).get("aria-label") == "level"
    assert browser.seen("Runtime.exceptionThrown") == []
