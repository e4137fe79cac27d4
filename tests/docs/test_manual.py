"""Every page of the manual holds what it says.

Each page is followed from its top, in an empty folder that has `models` and `./run`:

- A block that opens with ```LANGUAGE file=NAME is written to that file.
- A `yaml` block with a top-level `horizon` is a whole model, and must run. Any other need only be YAML.
- In an `sh` block, each line that starts with `saltus` or `./run` and one of RUNS must give status 0.
- In a `console` block, each line that starts with `$ ` is run, and the lines below it are its whole output,
  with standard error. There `...` stands for any text, or for any lines if it is alone. A number may be
  rounded, and is right to within one in its last digit. The status must be 0 unless `$ echo $?` follows.
"""

import os
import re
import runpy
import subprocess
from decimal import Decimal
from xml.etree import ElementTree

import pytest
import yaml
from pages import blocks
from support import BUILD, PROGRAM, ROOT, SANITIZED, read_table

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
RUNS = re.compile(r"(saltus|\./run) (simulate|sweep|compare|orbit|check|report) ")
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
ROUNDING = Decimal("1e-9")  # by which a whole number, such as a state at 0, may be off

# These need a compiler, or a file that only the reader has. The first three have tests of their own.
NOT_FOLLOWED = {"tutorials/method.md", "tutorials/plugin.md", "installing.md", "fmi.md"}
IMPORTS = "saltus import "

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def is_rounding_of(shown, printed):
    last_digit = (
        ROUNDING if shown.lstrip("-").isdigit() else Decimal(10) ** Decimal(shown).as_tuple().exponent
    )
    return abs(Decimal(shown) - Decimal(printed)) <= last_digit


def line_matches(shown, printed):
    parts = re.split(f"({NUMBER})", " ".join(shown.split()))
    texts = [".*".join(map(re.escape, text.split("..."))) for text in parts[::2]]
    found = re.fullmatch(rf"(?<![\d.])({NUMBER})".join(texts), " ".join(printed.split()))
    return bool(found) and all(map(is_rounding_of, parts[1::2], found.groups()))


def lines_match(shown, printed):
    if not shown:
        return not printed
    if shown[0].strip() == "...":
        return any(lines_match(shown[1:], printed[k:]) for k in range(len(printed) + 1))
    return bool(printed) and line_matches(shown[0], printed[0]) and lines_match(shown[1:], printed[1:])


class Reader:
    def __init__(self, folder):
        self.folder = folder
        self.status = 0
        (folder / "models").symlink_to(ROOT / "models")
        (folder / "run").symlink_to(PROGRAM.resolve())

    def type(self, command, may_fail=False):
        done = subprocess.run(
            ["bash", "-c", f"(exit {self.status}); {command}"],
            cwd=self.folder,
            env=os.environ | {"PATH": f"{BUILD.resolve()}/bin:{os.environ['PATH']}"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=600,
        )
        self.status = done.returncode
        assert may_fail or self.status == 0, f"{command}\n{done.stdout}"
        return done.stdout

    def yaml(self, text):
        model = yaml.load(text, yaml.BaseLoader)
        if "horizon" in model:
            (self.folder / "block.yaml").write_text(text, encoding="utf-8")
            self.type(f"saltus {'compare' if 'variants' in model else 'simulate'} block.yaml")

    def sh(self, text):
        if IMPORTS not in text:
            for line in filter(RUNS.match, text.replace("\\\n", "").splitlines()):
                self.type(line)

    def console(self, text):
        steps = [step.splitlines() for step in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.M)[1:]]
        for k, (command, *shown) in enumerate(steps):
            printed = self.type(command, may_fail=k + 1 < len(steps) and steps[k + 1][0] == "echo $?")
            assert lines_match(shown, printed.splitlines()), f"$ {command}\n{printed}"

    def follow(self, page):
        for language, file, text in blocks(page):
            if file:
                (self.folder / file).write_text(text, encoding="utf-8")
            if language in ("yaml", "sh", "console"):
                getattr(self, language)(text)


@pytest.mark.parametrize(
    ("shown", "printed", "matches"),
    [
        ("t = 0.452, j = 3", "t = 0.4515236,  j = 3", True),
        ("t = 0.454, j = 3", "t = 0.4515236, j = 3", False),
        ("j = 3", "j = 4", False),
        ("h = 0", "h = -1e-17", True),
        ("gap 3.3e-08", "gap 3.3e-09", False),
        ("... 2 jumps", "after 12 jumps", False),
        ("a ...\n...\nd", "a b\nb\nc\nd", True),
        ("a", "a\nb", False),
        ("...\nb\na", "a\nb", False),
    ],
)
def test_how_output_is_compared(shown, printed, matches):
    assert lines_match(shown.splitlines(), printed.splitlines()) == matches


@pytest.mark.skipif(SANITIZED, reason="the pages add nothing to what a sanitizer sees in the other tests")
@pytest.mark.parametrize("page", sorted({os.path.relpath(page, DOCS) for page in PAGES} - NOT_FOLLOWED))
def test_the_models_and_commands(page, tmp_path):
    Reader(tmp_path).follow(page)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def links(page):
    """The file and the anchor of each relative link and picture."""
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        path, _, anchor = target.partition("#")
        if "://" not in path:
            yield (page.parent / path).resolve() if path else page, anchor


def linked(page):
    return {file for file, _ in links(page)}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).strip().replace(" ", "-") for heading in headings}


@every_page
def test_every_link_and_picture_exists(page):
    assert [str(file) for file in linked(page) if not file.exists()] == []
    assert [
        f"{file}#{anchor}" for file, anchor in links(page) if anchor and anchor not in anchors(file)
    ] == []


@every_page
def test_every_path_that_is_quoted_exists(page):
    paths = re.findall(r"`(?:python3 )?((?:models|docs|tests|framework|plugins)/[\w./-]*)`", prose(page))
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_readme_lists_every_page():
    assert set(PAGES[1:]) - linked(PAGES[0]) == set()


def test_the_gallery_has_every_model_with_a_picture():
    rows = re.findall(
        r"^\| \[.*?\]\(\.\./(\S+)\)<br>.+ \| !\[.+\]\(\S+\) \|$", prose(DOCS / "gallery.md"), re.M
    )
    assert sorted(ROOT / row for row in rows) == sorted(ROOT.glob("models/**/*.yaml"))


def test_every_picture_is_used_and_small():
    pictures = {file for file in DOCS.glob("images/**/*.*") if file.suffix in (".svg", ".png")}
    assert pictures - set().union(*map(linked, PAGES)) == set()
    assert [file for file in pictures if file.stat().st_size > 26_000] == []


def test_the_script_draws_every_picture(tmp_path, monkeypatch):
    script = runpy.run_path(str(DOCS / "images/draw.py"))
    names = {str(file.relative_to(DOCS / "images")) for file in DOCS.glob("images/**/*.[sp][vn]g")}
    assert set(script["PICTURES"]) == names

    monkeypatch.setenv("PATH", f"{BUILD.resolve()}/bin", prepend=":")
    monkeypatch.chdir(tmp_path)
    assert ElementTree.fromstring(script["PICTURES"]["ball_height.svg"]()).get("aria-label") == "h"


def test_the_figures_that_the_page_on_the_paper_quotes(tmp_path):
    Reader(tmp_path).follow("paper.md")
    text = prose(DOCS / "paper.md")

    def gaps(figure):
        return {
            row["name"]: row["final_gap"] for row in read_table(tmp_path / f"figures/{figure}/compare.csv")
        }

    def cells(start):
        return re.findall(rf"^\| {start} \| (.*) \|$", text, re.M)[-1].split(" | ")

    shown = cells("gap at t = 10")
    assert len(shown) == 6 and all(map(is_rounding_of, shown, gaps("figure_1").values()))
    for name, gap in gaps("figure_4").items():
        assert is_rounding_of(cells("I, II" if name.startswith("Structure") else name)[-1], gap), name


def test_the_first_row_of_the_table_of_methods(simulate):
    rows = read_table(
        simulate(ROOT / "models/optimisation/secant.yaml", command="compare").folder / "compare.csv"
    )
    secant, one_step, nesterov, _ = (row["reach_gradient_evaluations"] for row in rows)
    assert f"| the paper's example | {nesterov} | {secant} | {one_step} |" in prose(DOCS / "methods.md")
