"""The HTML report: its content, its bounds, and how a browser shows it."""

import base64
import json
import os
import re
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import pytest

import relframe as rf
from relframe.analysis.presentation import tables_of

EXAMPLES = Path(__file__).parents[2] / "examples"
TEXT = """# </pre><script>document.title = "ran"</script> \x1b[31m
let life = 100
let spare = 2
component "<img src=x>" ~ exponential(mean=life * <0.8, 1, 1.3>)
component "a & b", "WWW MMM a rather long name for a box" ~ weibull(scale=300, shape=2)
component idle works 0.5
block bank = parallel(spare * "<img src=x>")
system "</title><b>" = series(bank, kofn(1, "a & b", "WWW MMM a rather long name for a box"))
under posbist { component "a & b" ~ gaussian(250, 80) }
"""
BRIDGE = """component a, b, c, d, e works 0.9
system s = network(x, y, x -- p: a, x -- q: b, p -- q: c, p -- y: d, q -- y: e)
"""
# Runs in a copy of the page, and leaves its findings in the document.
PROBE = """<script>onload = () => {
  const spills = [...document.querySelectorAll("rect.component, rect.block")].flatMap(box => {
    const edge = box.getBoundingClientRect();
    return [...box.parentNode.querySelectorAll(":scope > text")].filter(text => {
      const own = text.getBoundingClientRect();
      return own.left < edge.left || own.right > edge.right || own.bottom > edge.bottom;
    }).map(text => text.textContent);
  });
  document.body.textContent = JSON.stringify({
    spills, title: document.title, scripts: document.scripts.length,
    heading: document.querySelector("h2").innerText,
    diagram: document.querySelector("svg").getBoundingClientRect().height > 100,
    images: [...document.images].map(image => image.naturalWidth > 300),
    scrolls: document.documentElement.scrollWidth > innerWidth,
  });
}</script>"""


@pytest.fixture(scope="module")
def page():
    return rf.loads(TEXT, name="plans/odd.rel").report([50, 150], values={"spare": 3})


def section(page, heading):
    return re.search(rf"<h3>{heading}</h3>(.*?)(<h3>|</section>)", page, re.DOTALL)[1]


def rows(html):
    found = re.findall(r"<tr>(<td.*?)</tr>", html)
    return [[unescape(cell) for cell in re.findall(r"<td.*?>(.*?)</td>", row)] for row in found]


def test_the_tables_are_the_results(page):
    model, values = rf.loads(TEXT), {"spare": 3}
    expected = {
        "Comparison of theories": tables_of(model.compare([50, 150], values=values))[0],
        "Importance": tables_of(model.evaluate(values=values).importance(150))[0],
        "Smallest cut sets": tables_of(model.cuts(values=values))[0],
    }
    for heading, table in expected.items():
        assert rows(section(page, heading)) == [list(row) for row in table.rows]
        assert all(note in unescape(section(page, "Notes")) for note in table.notes)


def test_the_inputs_have_their_variants_and_overrides(page):
    inputs = rows(section(page, "Inputs"))
    assert ["life", "value", "100", "every theory"] in inputs
    assert ["spare", "value", "3", "set for this report"] in inputs
    assert ["a & b", "component", "~ weibull(scale=300, shape=2)", "other theories"] in inputs
    assert ["a & b", "component", "~ gaussian(250, 80)", "posbist"] in inputs
    assert "idle" not in [row[0] for row in inputs]


def test_it_has_the_diagram_the_text_and_the_version(page):
    assert "3 × <img src=x>" in ElementTree.fromstring(section(page, "Diagram")).itertext()
    assert unescape(re.search("<pre>(.*)</pre>", page, re.DOTALL)[1]) == TEXT.replace("\x1b", "?")
    assert f"relframe {rf.__version__}" in page and "'idle' is unused" in unescape(page)


def test_it_needs_nothing_else_and_runs_nothing(page):
    assert "<script" not in page and "<img src=x" not in page and "url(" not in page
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(link.startswith(("#", "data:image/svg+xml;base64,")) for link in links)
    images = [base64.b64decode(link.partition(",")[2]) for link in links if link[0] != "#"]
    comparison, importance = (set(ElementTree.fromstring(svg).itertext()) for svg in images)
    assert {"probability", "posbist"} <= comparison and "a & b" in importance


def test_a_section_over_its_budget_gives_the_reason_and_the_rest_shows():
    page = rf.loads(BRIDGE).report(options={"max_nodes": 2})
    for heading in ("Importance", "Smallest cut sets"):
        assert re.search("Not computed: .*max_nodes", section(page, heading), re.DOTALL)
    comparison = section(page, "Comparison of theories")
    assert re.search("probability.* no result", comparison) and "0.900000" in rows(comparison)[1]


def test_a_theory_that_is_not_installed_costs_only_its_sections():
    page = rf.loads("theory elsewhere\n" + BRIDGE).report(options={"levels": 3})
    assert re.search("Not computed: .*elsewhere", section(page, "Importance"), re.DOTALL)
    assert len(rows(section(page, "Smallest cut sets"))) == 4


def test_a_multi_state_system_has_states():
    model = rf.load(EXAMPLES / "generators.rel")
    page, table = model.report(), tables_of(model.evaluate().states())[0]
    assert rows(section(page, "States")) == table.rows and "<h3>Importance" not in page


def test_each_system_has_a_chapter():
    page = rf.loads(BRIDGE + "system t = parallel(a, b)").report()
    assert re.findall("<h2>(.*)</h2>", page) == ["System s", "System t", "Model text"]


def test_a_large_model_makes_a_small_page():
    parts = "".join(f"component c{i} fails 1e-5 # {'x' * 200}\n" for i in range(2000))
    pairs = "".join(f"block b{i} = parallel(c{2 * i}, c{2 * i + 1})\n" for i in range(1000))
    whole = f"system s = series({', '.join(f'b{i}' for i in range(1000))})"
    page = rf.loads(parts + pairs + whole).report()
    assert len(page) < 400_000 and "more characters" in page
    assert rows(section(page, "Inputs"))[-1][0] == "and 1,800 more"
    assert "blocks are too many to be ranked" in section(page, "Importance")
    assert "the 25 smallest are listed" in section(page, "Smallest cut sets")


@pytest.mark.parametrize(
    "wrong",
    [{"system": "z"}, {"theory": "z"}, {"values": {"z": 1}}, {"options": {"z": 1}}, {"times": -1}],
)
def test_a_wrong_request_is_an_error(wrong):
    with pytest.raises(rf.RelframeError):
        rf.loads(BRIDGE).report(**wrong)


def test_without_jinja2_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    with pytest.raises(rf.RelframeError, match=r"needs jinja2.*pip install"):
        rf.loads(BRIDGE).report()


def test_a_browser_shows_it(page, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if not browser:
        pytest.skip("Chromium is not on PATH")
    # The page's own policy stays, but for letting the probe in.
    probed = page.replace("default-src 'none';", "default-src 'none'; script-src 'unsafe-inline';")
    (tmp_path / "report.html").write_text(probed.replace("</head>", f"{PROBE}</head>"), "utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync window-size=900,900 dump-dom"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split())]
    command += [f"--user-data-dir={tmp_path / 'profile'}", (tmp_path / "report.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, timeout=60, check=True).stdout.decode()
    assert json.loads(unescape(re.search("<body>(.*)</body>", dom, re.DOTALL)[1])) == {
        "spills": [],
        "title": "Reliability report: odd.rel",
        "scripts": 1,
        "heading": "System </title><b>",
        "diagram": True,
        "images": [True, True],
        "scrolls": False,
    }
