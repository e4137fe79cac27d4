"""saltus compare, on models with closed forms and on the paper's figures."""

import html
import json
import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from pytest import approx
from support import ROOT, read_table, saltus

DECAY = "parameters: {k: 1}\ninitial: {x: 1}\nflow: {x: -k*x}\nhorizon: {time: 3}\n"
VARIANTS = DECAY + "variants:\n  slow:\n  fast: {parameters: {k: 4}}\n"
PARABOLA = "objective: {plugin: quadratic, parameters: {Q: [[2]]}}\ninitial: {x1: 1}\n"  # the gap is x^2


@pytest.fixture
def compare(tmp_path):
    def run(*texts, flags=()):
        paths = [tmp_path / f"model{k}.yaml" for k in range(len(texts))]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, encoding="utf-8")
        return saltus("compare", *paths, "--out", tmp_path / "out", *flags)

    return run


def table(folder):
    return {row["name"]: row for row in read_table(folder / "compare.csv")}


def test_variants_of_any_model_share_a_table_and_a_plot(compare, tmp_path):
    done = compare(VARIANTS, flags=["--reach", "x <= 0.01"])
    rows = table(tmp_path / "out")
    assert done.returncode == 0 and "slow" in done.stdout and "time_limit" in done.stdout
    assert float(rows["slow"]["final_x"]) == approx(math.exp(-3)) and rows["slow"]["reach_t"] == ""
    assert float(rows["fast"]["reach_t"]) == approx(math.log(100) / 4, rel=1e-7)
    for row in read_table(tmp_path / "out/curves.csv"):
        assert float(row["x"]) == approx(
            math.exp(-{"slow": 1, "fast": 4}[row["name"]] * float(row["t"])), abs=1e-8
        )
    assert {"slow", "fast"} <= set(ElementTree.parse(tmp_path / "out/x.svg").getroot().itertext())
    assert "<svg" in (tmp_path / "out/compare.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("output", ["{}", "{every: 1}", "{at: [0.1]}"])
def test_plots_follow_the_solution_between_the_rows(compare, tmp_path, output):
    """Thrown up at 1.6 against a gravity of 2, it peaks at 0.64."""
    variants = "".join(
        f"  {method}: {{solver: {{method: {method}}}}}\n" for method in ["cvode", "dop853", "taylor"]
    )
    model = "initial: {h: 0, v: 1.6}\nflow: {h: v, v: -2}\nhorizon: {time: 1.6}\n"
    compare(f"{model}output: {output}\nvariants:\n{variants}", flags=["--plot", "h"])
    page = (tmp_path / "out/compare.html").read_text(encoding="utf-8")
    series = json.loads(html.unescape(re.search(r'data-values="(.*?)"', page)[1]))["series"]
    t = np.linspace(0, 1.6, 81)
    assert len(series) == 3
    for _, points in series:
        assert np.interp(t, points[::2], points[1::2]) == approx(t * (1.6 - t), abs=1e-3)


def test_the_page_says_how_to_repeat_the_runs(compare, tmp_path):
    compare(VARIANTS + "  loose: {solver: {method: dop853, rtol: 1e-6}}")
    page = (tmp_path / "out/compare.html").read_text(encoding="utf-8")
    assert "cvode, with rtol 1e-10 and atol 1e-12" in page and "dop853, with rtol 1e-06" in page
    assert re.search(r"Versions: .*saltus \d.*sundials \d", page)


def test_characters_that_xml_forbids_do_not_break_a_plot(compare, tmp_path):
    compare(DECAY + 'variants:\n  "a\\uFFFF\\uFFFE\\x01\\x0c\\U0001F600":\n  other:\n')
    assert "a" + "\ufffd" * 4 + "\U0001f600" in set(
        ElementTree.parse(tmp_path / "out/x.svg").getroot().itertext()
    )


def test_files_with_one_name_stay_apart_and_set_applies_to_all(compare, tmp_path):
    compare("name: a\n" + DECAY, "name: a\n" + DECAY, flags=["--set", "horizon.time=1"])
    assert {name: row["t"] for name, row in table(tmp_path / "out").items()} == {"a": "1", "a-2": "1"}


def test_a_goal_from_below_is_met_at_its_first_crossing(compare, tmp_path):
    compare("initial: {x: 0, v: 1}\nflow: {x: v, v: -x}\nhorizon: {time: 20}\n", flags=["--reach", "x>=0.99"])
    assert float(table(tmp_path / "out")["model0"]["reach_t"]) == approx(math.asin(0.99), rel=1e-6)


def test_optimisers_are_compared_by_the_cost_of_a_gap(compare, tmp_path):
    variants = """plugin: nesterov_discrete
parameters: {s: 0.25, restart: fixed, period: 1}
variants:
  halving: {horizon: {jumps: 20}}
  flow: {plugin: gradient_flow, horizon: {time: 5}}
"""
    assert compare(PARABOLA + variants).returncode == 0
    rows = table(tmp_path / "out")
    assert (rows["halving"]["reach_j"], rows["halving"]["reach_gradient_evaluations"]) == ("10", "10")
    assert rows["halving"]["gradient_evaluations"] == "20"
    assert float(rows["flow"]["reach_t"]) == approx(math.log(1e6) / 4, rel=1e-6)
    assert "iteration j" in (tmp_path / "out/gap-2.svg").read_text(encoding="utf-8")


def test_a_failed_run_keeps_its_row_and_the_others(compare, tmp_path):
    done = compare(DECAY + "variants:\n  escape: {flow: {x: x^2}}\n  calm:\n")
    assert done.returncode == 1 and "escape" in done.stderr
    assert [row["termination"] for row in table(tmp_path / "out").values()] == ["diverged", "time_limit"]


def test_names_stay_text(compare, tmp_path):
    name = '=1+1, "<script>"'
    compare(DECAY + f"variants:\n  {json.dumps(name)}:\n  other:\n")
    assert "'" + name in table(tmp_path / "out")
    assert name in set(ElementTree.parse(tmp_path / "out/x.svg").getroot().itertext())
    assert '"<script>"' not in (tmp_path / "out/compare.html").read_text(encoding="utf-8")


def test_it_replaces_its_own_files_and_nobody_elses(compare, tmp_path):
    assert compare(VARIANTS).returncode == compare(VARIANTS).returncode == 0
    (tmp_path / "out/x.svg").write_text("<svg>mine</svg>")
    done = compare(VARIANTS)
    assert done.returncode == 2 and "x.svg is in the way" in done.stderr
    assert (tmp_path / "out/x.svg").read_text() == "<svg>mine</svg>"


@pytest.mark.parametrize(
    ("texts", "words"),
    [
        ([DECAY + "variants: [a]"], "model0.yaml:5:11"),
        ([DECAY + "variants: {a: 3}"], "the keys of the model that this variant changes"),
        ([VARIANTS + "  bad: {horizn: {time: 1}}"], "model0.yaml:8:9"),
        ([VARIANTS + "compare: {plots: x}"], "did you mean 'plot'"),
        ([VARIANTS + "compare: {plot: [speed]}"], "unknown state or output 'speed'"),
        ([VARIANTS + "compare: {plot: {x: [1, 0]}}"], "[lower, upper]"),
        ([VARIANTS + "compare: {reach: x = 1}"], "such as gap <= 1e-6"),
        ([DECAY, DECAY.replace("x", "y")], "no state or output in common"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(compare, tmp_path, texts, words):
    done = compare(*texts)
    assert done.returncode == 2 and words in done.stderr and not (tmp_path / "out").exists()


def test_one_command_makes_the_papers_figures(tmp_path):
    files = sorted((ROOT / "models/optimisation/paper").glob("*.yaml"))
    done = saltus("compare", *files, "--out", tmp_path)
    assert done.returncode == 0 and done.stderr == ""
    assert all(list((tmp_path / file.stem).glob("*.svg")) for file in files)

    def gaps(figure):
        return {name: float(row["final_gap"]) for name, row in table(tmp_path / figure).items()}

    # From the same recurrences in NumPy, to two digits.
    expected = {"NWR": 2.7e-7, "NSR": 7.5e-5, "AA-AMD": 2.3e-6, "NGR": 1e-12}
    assert gaps("figure_3") == approx(
        expected | {"Structure I": 3.2e-3, "Structure II": 3.2e-3}, rel=0.03, abs=0
    )
    assert min(gaps("figure_5a").items(), key=lambda item: item[1])[0] == "k_min = 19"
