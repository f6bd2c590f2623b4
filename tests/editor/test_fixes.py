"""Each quick fix writes what its title says, and a slip with two readings gets both."""

import pytest

from relframe.editor.documents import Document
from relframe.editor.fixes import fixes_for
from relframe.editor.jobs import findings

HEAD = 'component pump, "oil filter" works 0.9\nsystem whole = series(pump, "oil filter")\n'


def fixed(text, path="m"):
    document = Document(text, path)
    found = findings(path, {document.key: text}).diagnostics
    fixes = [fix for each in found for fix in fixes_for(document, each)]
    return {fix.title: document.edited(fix.edits) for fix in fixes}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("block b = series(@)", {"pumpp": ["pump"], '"oil filtr"': ['"oil filter"'], "pump2": []}),
        ("block b = @(pump)", {"paralel": ["parallel"], "and": []}),
        ("@ c works 1", {"componnet": ["component"]}),
        ("component c @ 1", {"workz": ["works"]}),
        ("component c ~ weibull(scale=1, @=2)", {"shap": ["shape"]}),
        ("component c works 1, @=c", {"lable": ["label"]}),
        ("under @ { }", {"bi-uncertian": ["bi-uncertain"]}),
        ("theory @", {"fuzzy-triangulr": ["fuzzy-triangular"]}),
        ("unit @", {"yeers": ["years"]}),
        (
            "let x = @ # 1,5",
            {
                "0·02": ["0.02"],
                "1·5": ["1.5", "1 * 5"],
                "5×10-6": ["5e-6", "5 * 10 - 6"],
                "12000–8000": ["linear(8000, 12000)", "12000-8000"],
                "0,95": ["0.95"],
                "1,050": ["1.050", "1050"],
                "1,000,000": [],
                "5x10^-3": ["5e-3"],
                "5 x 10^(-3)": ["5e-3"],
                "5x10^2.5": [],
                "5×10⁻³": ["5e-3"],
                "[1, 2]": ["linear(1, 2)"],
                "(1, 2, 3)": ["<1, 2, 3>"],
                "1 to 2": ["linear(1, 2)"],
                "5 ± 1": [],
                "2**3": ["2^3"],
                "5 percent": ["5%"],
                "5 ppm": ["5e-6"],
                "5k": ["5e3"],
                "1 000": [],
                "(1 + 2": [],
            },
        ),
        ("block b = series(@)", {"3 pump": ["3 * pump"], "2oo3": [], "pump and pump": []}),
        ("let x = 1 @ a note", {"//": ["#"], "%": ["#"]}),
        ("@ a note", {"//": ["#"], "--": ["#"]}),
        (
            'component c @, label="x"',
            {
                "= weibull(scale=1, shape=2)": ["~ weibull(scale=1, shape=2)"],
                "works 95": ["works 95%", "~ exponential(mean=95)"],
                "~ 5 years": ["~ exponential(mtbf=5 years)", "~ fixed(5 years)"],
                "~ 0.1": ["~ exponential(rate=0.1)", "~ exponential(mean=0.1)", "works 0.1", "fails 0.1"],
            },
        ),
        ("component c @", {"mtbf=5000 h": ["~ exponential(mean=5000 h)"], "rate(1e-3)": ["~ exponential(rate=1e-3)"]}),
        ("block b = parallel(@)", {'pump, "oil filter",\n pump': ['2 * pump, "oil filter"']}),
        ("block b = kofn(2, @)", {"pump, pump, pump": ["3 * pump"], "pump, # a,\n pump": []}),
        ("block b = consecutive(2, @)", {'pump, "oil filter", pump': []}),
    ],
)  # fmt: skip
def test_the_fixes(line, expected):
    for slip, mends in expected.items():
        texts = list(fixed(HEAD + line.replace("@", slip)).values())
        assert texts == [HEAD + line.replace("@", mend) for mend in mends], slip


def test_a_fix_that_changes_the_system_says_so():
    text = "component tank, engine works 0.9\nblock g = series(tank, engine)\nsystem s = series(tank, parallel(2 * g))"
    assert fixed(text) == {}  # it would share the engine too
    text = text.replace("tank, engine works", "tank works 0.9\ncomponent engine works")
    assert fixed(text) == {"Declare tank as shared: there is only one": "shared " + text}
    assert list(fixed(HEAD + "block b = parallel(pump, pump)")) == [
        "Write 2 * pump: separate physical items, shared with nothing"
    ]


def test_a_misspelt_path_keeps_its_folder(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/site.rel").touch()
    (text,) = fixed('include "lib/sitte.rel"', str(tmp_path / "m.rel")).values()
    assert text == 'include "lib/site.rel"'
