"""The manual's examples run, and print what it says.

A fenced block with a file name after its language is saved under that name. A `rel` block must
load, a `python` block must run (as a doctest, if it has prompts), each `relframe` line of an `sh`
block must succeed, and a `console` block must print what it shows.
"""

import doctest
import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path

import pytest
from pytest import approx

import relframe as rf
from pages import fenced_blocks

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = sorted((ROOT / "examples").rglob("*.rel"))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page(page, cli):
    shutil.copytree(ROOT / "examples", "examples")
    scope = {}
    for language, name, text in fenced_blocks(page):
        if name:
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(text, encoding="utf-8")
        if language == "rel":
            model = rf.loads(text, folder=".")
            assert model.optimize(0).optimal if "choose(" in text else model.compare(0).curves
        elif language == "python" and ">>>" in text:
            test = doctest.DocTestParser().get_doctest(text, scope, page.name, str(page), 0)
            failures = []
            doctest.DocTestRunner().run(test, out=failures.append, clear_globs=False)
            assert not failures, "".join(failures)
            scope = test.globs
        elif language == "python" and not name:
            exec(text, scope)
        elif language == "console":
            for command, shown in re.findall(r"^\$ relframe (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                done = cli(*shlex.split(command))
                assert (done.status, done.out + done.err) == (0, shown)
        elif language == "sh" and "./weakest" not in text:  # test_packaging installs that one
            for command in re.findall(r"(?:^|&& )relframe (.*)", text, re.M):
                assert cli(*shlex.split(command)).status == 0, command
    for target, _, anchor in (
        link.partition("#")
        for link in re.findall(r"\]\((?!https:)([^)]+)\)", page.read_text("utf-8"))
    ):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_readme_shows_the_plant():
    (text,) = (text for language, _, text in fenced_blocks(ROOT / "README.md") if language == "rel")
    assert rf.loads(text) == rf.load(ROOT / "examples/plant.rel")


def test_the_warm_standby_tables_are_current():
    model = rf.load(ROOT / "examples/papers/warm-standby.rel")
    rows = re.findall(
        r"^\| ([\w-]+), relframe \|(.*)\|$", (ROOT / "docs/papers.md").read_text("utf-8"), re.M
    )
    figures = [[float(cell) for cell in cells.split("|")] for _, cells in rows]
    for (system, _), shown, decay in zip(rows, figures, (0.18, 0.18, 0, 0), strict=False):
        times = range(3, 20, 2) if decay else range(2, 35, 4)
        assert model.evaluate(system=system, values={"decay": decay}).reliability(times) == approx(
            shown, abs=5.1e-5
        )
    cases = [("perfect", {"h": 1}), *((s, {"decay": d}) for d in (0.18, 0) for s in model.systems)]
    for (theory, _), shown in zip(rows[4:6], figures[4:6], strict=True):
        assert [model.evaluate(theory, system=s, values=v).mttf() for s, v in cases] == approx(
            shown, abs=5.1e-5
        )


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_an_example_has_no_warnings(path):
    assert rf.check(path) == []


def test_the_fewest_spares_script(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["fewest_spares.py", "0.9", "5000"])
    runpy.run_path(str(ROOT / "examples/fewest_spares.py"), run_name="__main__")
    answers = dict(line.split()[:2] for line in capsys.readouterr().out.splitlines()[1:])
    assert answers == {
        "probability": "2",
        "fuzzy-triangular": "2",
        "bayesian": "2",
        "posbist": "0",
        "uncertain": "not",
        "bi-uncertain": "not",
    }
