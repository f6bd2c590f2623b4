"""The HTML report: its content, its bounds, and how a browser shows it."""

import base64
import json
import math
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
    ranking = model.evaluate(values=values).importance(150, sort="criticality")
    expected = {
        "Comparison of theories": tables_of(model.compare([50, 150], values=values)),
        "Importance": tables_of(ranking),
        "Likeliest cut sets": tables_of(model.cuts(values=values, time=150)),
    }
    for heading, tables in expected.items():
        assert rows(section(page, heading)) == [list(row) for t in tables for row in t.rows]
        assert all(note in unescape(section(page, "Notes")) for note in tables[-1].notes)


def test_the_inputs_have_their_variants_and_overrides(page):
    inputs = rows(section(page, "Inputs"))
    assert ["life", "value", "", "100", "every theory"] in inputs
    assert ["spare", "value", "", "3", "set for this report"] in inputs
    assert ["a & b", "component", "1", "~ weibull(scale=300, shape=2)", "other theories"] in inputs
    assert ["a & b", "component", "1", "~ gaussian(250, 80)", "posbist"] in inputs
    assert "idle" not in [row[0] for row in inputs]


def answer(page):
    """The text of each finding, by its question."""
    found = re.findall(r"<dt>(.*?)</dt>\n<dd>(.*?)</dd>", page, re.DOTALL)
    return {q: " ".join(unescape(re.sub("<.*?>", " ", text)).split()) for q, text in found}


PLANT = """mission 2 years
component cap ~ exponential(rate=<100, 200, 400> FIT), label="Capacitor <b>"
component fuse ~ exponential(rate=1000 FIT)
component gen ~ exponential(rate=500 FIT)
component fan ~ exponential(rate=1 FIT)
block backup = cold(2 * gen)
system plant = series(fuse, 30 * cap, backup, parallel(2 * fan))
"""


def test_it_opens_with_the_answer():
    page = rf.loads(PLANT).report()
    found, t = answer(page), 17_520
    rest = math.exp(-1500e-9 * t) * (1 + 500e-9 * t) * (1 - math.expm1(-1e-9 * t) ** 2)
    best, nominal, worst = (rest * math.exp(-30e-9 * fit * t) for fit in (100, 200, 400))
    figures = found["Reliability at the mission time, 2 years"]
    assert figures.startswith(f"{nominal:.6f}") and f"from {worst:.6f} to {best:.6f}" in figures
    assert re.match(r"1\d{5} hours It ranges from", found["Mean time to failure (MTTF)"])
    share = 30 * nominal * math.expm1(200e-9 * t) / (1 - nominal)
    leading = f"30 × cap (Capacitor <b>): {100 * share:.3g}% fuse: "
    assert found["Largest contributors"].startswith(leading)
    points = found["Single points of failure"]
    assert points.startswith("31 30 × cap (Capacitor <b>) fuse Each")
    assert points.endswith("Not counted: 1 standby group with spare units (backup).")
    assert page.index("<dl") < page.index("<svg")
    cap = ["cap", "Capacitor <b>", "component", "30", "~ exponential(rate=<100, 200, 400> FIT)"]
    assert cap in rows(section(page, "Inputs"))


def test_the_answer_is_under_the_chosen_theory():
    found = answer(rf.loads(BRIDGE.replace("works 0.9", "fails 0.1")).report(theory="posbist"))
    assert found["Reliability"].startswith("1 ") and "least is 0.900000" in found["Reliability"]
    assert found["Single points of failure"] == "none" and len(found) == 3


def test_without_data_it_still_finds_the_single_points_of_failure():
    page = rf.loads("component a, b, c\nsystem s = series(a, parallel(b, c))").report()
    assert answer(page)["Reliability"].startswith("Not computed")
    assert answer(page)["Single points of failure"].startswith("1 a Each")
    assert ["a", "component", "no data"] in rows(section(page, "Inputs"))
    assert rows(section(page, "Smallest cut sets")) == [["1", "a"], ["2", "b, c"]]


def test_templates_and_shared_items_are_inputs_and_copies_that_differ_are_told_apart():
    page = rf.loads(
        """let life = 7
        let beta = 2
        component seal(life) ~ weibull(scale=life, shape=beta)
        shared component tank fails 0.01
        block train(life) = series(tank, seal(life))
        system s = series(seal(900), seal(800), parallel(seal(60), 2 * train(50)), tank)"""
    ).report(10)
    assert answer(page)["Single points of failure"].startswith("3 tank seal[2] seal[1] Each")
    inputs = [row[:3] for row in rows(section(page, "Inputs"))]
    assert inputs == [
        ["beta", "value", ""],
        ["seal(life)", "template", "5"],
        ["tank", "shared component", "1"],
    ]


def test_included_files_are_inputs_and_their_folder_stays_private(tmp_path):
    (tmp_path / "parts.csv").write_text("Ref,Description,Qty,FIT\nC6,100 nF,30,2.5\n")
    (tmp_path / "site.rel").write_text("component grid")
    model = 'include "parts.csv" as board\ninclude "site.rel"\nsystem s = series(board, grid)'
    (tmp_path / "m.rel").write_text(model)
    page = rf.load(tmp_path / "m.rel").report("1 year")
    part, grid = rows(section(page, "Inputs"))
    assert part[:4] == ["C6", "100 nF", "component", "30"] and "2.5 FIT" in part[4]
    assert grid[-1] == "no data" and "site.rel:1" in page and str(tmp_path) not in page


def test_it_has_the_diagram_the_text_and_the_version(page):
    assert "3 × <img src=x>" in ElementTree.fromstring(section(page, "Diagram")).itertext()
    text = re.sub("</?span[^>]*>", "", re.search("<pre>(.*)</pre>", page, re.DOTALL)[1])
    assert unescape(text) == TEXT.replace("\x1b", "?")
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
    assert re.findall("<h2>(.*)</h2>", page)[2:] == ["System s", "System t", "Model text"]


def test_a_large_model_makes_a_small_page():
    parts = "".join(f"component c{i} fails 1e-5 # {'x' * 200}\n" for i in range(2000))
    pairs = "".join(f"block b{i} = parallel(c{2 * i}, c{2 * i + 1})\n" for i in range(1000))
    whole = f"system s = series({', '.join(f'b{i}' for i in range(1000))})"
    page = rf.loads(parts + pairs + whole).report()
    assert len(page) < 400_000 and "more characters" in page
    assert rows(section(page, "Inputs"))[-1][0] == "and 1,800 more"
    assert "blocks are too many to be ranked" in section(page, "Importance")
    assert "the 25 likeliest are listed" in section(page, "Likeliest cut sets")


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
        "heading": "The answer for </title><b>",
        "diagram": True,
        "images": [True, True],
        "scrolls": False,
    }


def test_the_answer_is_plain_to_one_who_has_only_the_page():
    text = """
    component pump ~ exponential(mtbf=<1, 2, 4> years), mttr=1 day
    common seals = beta_factor(pump, 0.1)
    system pumps = parallel(2 * pump)
    """
    opening = unescape(rf.loads(text).report(8760)).partition("System pumps")[0]
    assert "seals(pump[1], pump[2]) (a common cause)" in opening
    assert "The reliability ranges from" in opening
    assert "This leaves out repairs and tests." in opening and "--availability" not in opening
