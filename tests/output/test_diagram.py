"""Block diagrams: what they say, and that nothing in them overlaps."""

import re
import subprocess
import sys
from itertools import combinations, pairwise
from pathlib import Path
from xml.etree import ElementTree

import pytest

import relframe as rf

EXAMPLES = Path(__file__).parents[2] / "examples"
SVG = "{http://www.w3.org/2000/svg}"
PARTS = "component a, b, c, d works 0.9\n"


def texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def drawn(structure, head=PARTS):
    svg = rf.loads(f"{head}\nsystem s = {structure}").draw()
    assert_tidy(svg)
    return svg


def placed(svg):
    """Each element with the place of its origin on the sheet."""
    stack = [(ElementTree.fromstring(svg), 0, 0)]
    while stack:
        element, x, y = stack.pop()
        if shift := re.fullmatch(r"translate\((\S+) (\S+)\)", element.get("transform", "")):
            x, y = x + float(shift[1]), y + float(shift[2])
        yield element, x + float(element.get("x", 0)), y + float(element.get("y", 0))
        stack += [(child, x, y) for child in element]


def rectangles(svg, *kinds):
    return [
        (x, y, x + float(element.get("width")), y + float(element.get("height")))
        for element, x, y in placed(svg)
        if set(element.get("class", "").split()) & set(kinds)
    ]


def overlap(one, other):
    return all(one[i] < other[i + 2] - 0.1 and other[i] < one[i + 2] - 0.1 for i in (0, 1))


def holds(outer, inner):
    return all(outer[i] <= inner[i] and inner[i + 2] <= outer[i + 2] for i in (0, 1))


def assert_tidy(svg):
    sheet = [float(end) for end in ElementTree.fromstring(svg).get("viewBox").split()]
    boxes = rectangles(svg, "component", "blank", "folded", "more", "gate", "node")
    frames = rectangles(svg, "block")
    assert boxes and all(holds(sheet, shape) for shape in boxes + frames)
    assert not any(overlap(*pair) for pair in combinations(boxes, 2))
    for one, other in combinations(boxes + frames, 2):
        assert not overlap(one, other) or holds(one, other) or holds(other, one)
    for element, x, y in placed(svg):  # no straight wire runs through a box
        if re.fullmatch(r"M[-\d. L]+", element.get("d", "")):
            ends = [[float(n) for n in point.split()] for point in element.get("d")[1:].split("L")]
            for (x1, y1), (x2, y2) in pairwise(ends):
                run = (x + min(x1, x2), y + min(y1, y2), x + max(x1, x2), y + max(y1, y2))
                assert not any(overlap(run, box) and not holds(box, run) for box in boxes)


def grid(size):
    links = [
        f"n{i}_{j} -- n{i + down}_{j + across}: 1 * a"
        for i in range(size)
        for j in range(size)
        for down, across in ((0, 1), (1, 0))
        if max(i + down, j + across) < size
    ]
    return f"network(n0_0, n{size - 1}_{size - 1}, {', '.join(links)})"


@pytest.mark.parametrize("path", sorted(EXAMPLES.rglob("*.rel")), ids=lambda path: path.stem)
def test_every_example_is_tidy_and_titled(path):
    model = rf.load(path)
    if "choose(" in path.read_text("utf-8"):  # it stands for many systems, so draw the best
        model = rf.loads(model.optimize(5000).text)
    svg = model.draw()
    assert_tidy(svg)
    assert set(model.systems) <= set(texts(svg))
    assert svg == model._repr_svg_()
    assert not re.search(r"<style|<script|\sid=|href", svg)


@pytest.mark.parametrize(
    ("structure", "labels"),
    [
        ("a", ["works 0.9"]),
        ("kofn(2, a, b, c)", ["2/3", "at least 2 of 3 must work"]),
        ("wkn(need=3, a: 2, b: <1, 2, 3>)", ["G", "working weight must reach 3", "weight 2"]),
        ("wkn(fail=2.5, 3 * a: 1)", ["F", "failed weight must stay below 2.5", "weight 1 each"]),
        ("parallel(always(), a)", ["always works"]),
        ("parallel(never(), a)", ["never works"]),
        ("cold(a, 2 * b)", ["cold standby, perfect switch", "unit 1", "units 2–3"]),
        ("standby(a, b, decay=0.2, switch(0.99))", ["decay 0.2", "each changeover works 0.99"]),
        ("standby(a, b, decay=0.2, switch(c))", ["while its switch works", "c works 0.9"]),
        ("network(x, y, x -> m: a, m -- y: b)", ["network from x to y", "one-way"]),
        ("network(x, y, x -- x: a, x -- y: b, p -- q: c)", ["1 link: a works 0.9"]),
        ("series(3 * a)", ["3 × a", "copies in series"]),
        ("parallel(3 * a)", ["3 × a", "copies in parallel"]),
        ("series(a, 1 * a)", ["a[1]"]),
    ],
)
def test_a_structure_shows_its_rule(structure, labels):
    shown = " ".join(texts(drawn(structure)))
    assert [label for label in labels if label not in shown] == []


@pytest.mark.parametrize("rule", ["flow", "task"])
def test_a_multi_state_system_shows_its_demand(rule):
    svg = drawn(f"{rule}(parallel(2 * g), demand=8)", "component g states(0: 0.1, 5: 0.9)")
    assert {f"{rule}: performance must reach 8", "states(0: 0.1, 5: 0.9)"} <= set(texts(svg))


def test_series_runs_across_and_parallel_down():
    first, second = sorted(rectangles(drawn("series(a, b)"), "component"))
    assert first[1] == second[1] and first[2] < second[0]
    first, second = sorted(rectangles(drawn("parallel(a, b)"), "component"))
    assert first[0] == second[0] and first[3] < second[1]


def test_shared_items_are_marked_and_a_shared_block_opens_once():
    assert not rectangles(drawn("series(a, parallel(b, 1 * a))"), "shared")
    assert len(rectangles(drawn("series(a, parallel(b, a))"), "shared")) == 2
    svg = drawn("parallel(series(x, c), series(x, d))", PARTS + "block x = parallel(a, b)")
    assert len(rectangles(svg, "shared")) == 2
    assert [texts(svg).count(name) for name in "xa"] == [2, 1]


def test_only_like_copies_fold_together():
    assert "5 × a" in texts(drawn("series(2 * a, 3 * a)"))
    assert {"2 × a", "3 × a"} <= set(texts(drawn("wkn(4, 2 * a: 1, 3 * a: 2)")))
    shown = texts(drawn("parallel(2 * series(a, b), 3 * series(a, c))"))
    assert {"2 × series", "3 × series", "b", "c"} <= set(shown)
    a, b = rf.component("a", works=0.9), rf.component("b", works=0.8)
    built = rf.Model({"s": rf.parallel(2 * rf.series(a, b), 3 * rf.series(b, a))})
    assert {"2 × series", "3 × series"} <= set(texts(built.draw()))


def test_an_arrow_points_the_way_of_its_link():
    def headings(links):
        return re.findall(r"rotate\((\d+)\)", drawn(f"network(x, y, {links})"))

    assert [headings(f"{link}: a") for link in ("x -> y", "y -> x", "x -- y")] == [
        ["0"],
        ["180"],
        [],
    ]


def test_a_network_is_detailed_then_mapped_then_folded():
    assert len(rectangles(drawn(grid(3)), "component")) == 12
    mapped = drawn(grid(8))
    assert (len(rectangles(mapped, "node")), mapped.count('class="link"')) == (64, 112)
    assert "112 links: a works 0.9" in texts(mapped)
    assert {"400 nodes", "760 links"} <= set(texts(drawn(grid(20))))


def test_large_models_stay_small():
    names = ", ".join(f"c{i}" for i in range(3000))
    deep = "block b0 = series(a)\n" + "".join(
        f"block b{i} = {('series', 'parallel')[i % 2]}(b{i - 1}, 1 * a)\n" for i in range(1, 5000)
    )
    tree = "".join(
        f"block g{i} = {('series', 'parallel')[i % 2]}(g{i + 1}, g{i + 2}, g{i + 7}, a)\n"
        if i < 400
        else f"block g{i} = series(b, c)\n"
        for i in range(407)
    )
    for structure, head, label in [
        ("kofn(90000, 100000 * a)", PARTS, "100,000 × a"),
        (f"series({names})", f"component {names} works 0.9", "and 2,881 more"),
        (f"parallel({names})", f"component {names} works 0.9", "and 2,989 more"),
        ("series(b4999)", PARTS + deep, "4,994 components"),
        ("series(g0)", PARTS + tree, "shared"),
    ]:
        svg = drawn(structure, head)
        assert label in texts(svg) and len(svg) < 80_000
        assert float(ElementTree.fromstring(svg).get("width")) < 1600


def test_a_box_has_the_label_and_the_data_as_typed():
    head = """component u ~ exponential(rate=450 FIT), label="CPU <main>"
component p ~ weibull(eta=3 years, beta=2)
component x"""
    svg = drawn("series(u, p, x)", head)
    shown = {"CPU <main>", "450 FIT", "weibull(eta=3 years, beta=2)", "no data"}
    assert shown | {"Plain times are in hours."} <= set(texts(svg))
    assert len(rectangles(svg, "blank")) == 1


def test_the_copies_of_a_template_fold_only_if_their_arguments_agree():
    head = PARTS + "component x(q) fails q\nblock pair(q) = series(a, x(q))"
    shown = texts(drawn("series(x(0.1), x(0.1), x(0.2))", head))
    assert {"2 × x", "fails 0.1", "x[3]", "fails 0.2"} <= set(shown)
    shown = texts(drawn("parallel(2 * pair(0.1), 3 * pair(0.2))", head))
    assert {"2 × series", "fails 0.1", "3 × series", "fails 0.2"} <= set(shown)


def test_a_long_series_of_components_is_a_list():
    head = "".join(f'component c{n} fails {n}e-4, label="part {n}"\n' for n in range(1, 101))
    parts = ", ".join(f"c{n}" for n in range(2, 101))
    svg = drawn(f"series(parallel(2 * series(30 * c1, {parts})), c100)", head)
    assert {"129 components in series", "30 × c1", "fails 99e-4", "part 99"} <= set(texts(svg))
    assert len(rectangles(svg, "component")) == 2
    assert float(ElementTree.fromstring(svg).get("height")) < 700


def test_names_stay_text():
    names = ["<script>x</script>", "a & b", "$x_1$", "]]>", "冷却水泵", "it's"]
    listed = ", ".join(f'"{name}"' for name in names)
    svg = drawn(f"parallel({listed})", f"component {listed} works 0.9")
    assert set(names) <= set(texts(svg)) and "<script" not in svg
    awkward = rf.Model({'" onload="x\uffff': rf.component("a\u202eb", works=0.9)}).draw()
    assert "onload" not in ElementTree.fromstring(awkward).attrib and "\u202e" not in awkward


def test_a_long_name_loses_its_middle():
    name = "pump " * 200 + "no. 17"
    svg = drawn(f'series("{name}")', f'component "{name}" works 0.9')
    assert any(re.fullmatch(r"pump .*….*no\. 17", text) for text in texts(svg))


def test_rounding_never_makes_a_number_look_whole():
    head = "component a works 0.99999999999\ncomponent b works 2 / 3"
    assert {"works 0.99999999999", "works 2 / 3"} <= set(texts(drawn("series(a, b)", head)))


def test_the_request_chooses_the_data_and_the_system():
    model = rf.load(EXAMPLES / "generators.rel")
    assert "states(0: 0.01, 300: 1)" in texts(model.draw(theory="posbist"))
    assert "7 × gas" in texts(model.draw(values={"gas_units": 7}))
    assert "pump" not in texts(rf.load(EXAMPLES / "plant.rel").draw(system="fans"))


def test_the_files_theory_need_not_be_installed():
    assert "a" in texts(drawn("series(a, b)", "theory elsewhere\n" + PARTS))


def test_drawing_needs_no_matplotlib():
    script = "import sys, relframe; relframe.load(sys.argv[1]).draw(); print(*sys.modules)"
    command = [sys.executable, "-c", script, EXAMPLES / "plant.rel"]
    assert "matplotlib" not in subprocess.check_output(command, text=True)
