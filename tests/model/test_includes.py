import io
import math
import os
import pickle
import re
import shutil
from pathlib import Path

import pytest
from pytest import approx

import relframe as rf
from relframe import limits

VALVE = "component valve works 0.9\nsystem plant = valve\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text, encoding="utf-8")


def faults(files):
    write(files)
    with pytest.raises(rf.ModelError) as raised:
        rf.load("m.rel")
    return raised.value.diagnostics


def place(diagnostic):
    return Path(diagnostic.file).as_posix(), diagnostic.line


SITE = {
    "site/power.rel": "let r = 0.001\ncomponent grid ~ exponential(rate=r)\n",
    "site/pumps.rel": 'theory posbist\nmission 3\ninclude "power.rel"\n'
    "component pump works 0.8\nsystem pumping = series(grid, pump)\n",
    "m.rel": 'include "site/pumps.rel"\ninclude "site/../site/power.rel"\n'
    'include "site\\power.rel"\nsystem plant = series(pumping, grid)\n',
}


def test_a_file_is_read_once_and_gives_only_its_declarations():
    write(SITE)
    model = rf.load("m.rel")
    assert (model.systems, model.theory, model.mission) == (("plant",), "probability", None)
    assert model.evaluate().reliability(100) == approx(0.8 * math.exp(-0.1))
    assert model.evaluate(values={"r": 0.01}).reliability(100) == approx(0.8 / math.e)


def test_a_model_outlives_its_files():
    write(SITE)
    model = rf.load("m.rel")
    shutil.rmtree("site")
    os.remove("m.rel")
    assert rf.loads(rf.dumps(model)) == model
    assert pickle.loads(pickle.dumps(model)) == model
    study = model.sweep({"r": [0.001, 0.002, -1]}, 100, jobs=2)
    assert len(study.curves) == 2
    assert "power.rel:2:" in str(study.failures[0])


def test_a_changed_file_is_not_taken_for_the_old_one_when_unpickled():
    write(SITE)
    old = pickle.loads(pickle.dumps(rf.load("m.rel")))
    write({"site/power.rel": "component grid works 0.5\n"})
    assert pickle.loads(pickle.dumps(rf.load("m.rel"))) != old


def test_the_report_shows_the_included_text():
    write(SITE)
    page = rf.load("m.rel").report(100)
    assert "component grid" in re.sub("</?span[^>]*>", "", page)


def test_text_and_streams_include_nothing_without_a_folder():
    write(SITE)
    for read in (rf.loads, lambda text: rf.load(io.BytesIO(text.encode()))):
        with pytest.raises(rf.ModelError, match="folder="):
            read(SITE["m.rel"])
    assert rf.loads(SITE["m.rel"], folder=".") == rf.load("m.rel")


def test_faults_name_their_files_in_reading_order():
    found = faults(
        {
            "m.rel": f'let a = b\ninclude "sub/x.rel"\nlet c = d\n{VALVE}',
            "sub/x.rel": "\n\n\n\n\ncomponent fan works 98\nlet = 3\n",
        }
    )
    assert list(map(place, found)) == [
        ("m.rel", 1),
        ("sub/x.rel", 6),
        ("sub/x.rel", 7),
        ("m.rel", 3),
    ]


@pytest.mark.parametrize(
    ("back", "loop"), [("m", "m.rel -> a.rel -> m.rel"), ("a", ": a.rel -> a.rel")]
)
def test_a_cycle(back, loop):
    (fault,) = faults({"m.rel": f'include "a.rel"\n{VALVE}', "a.rel": f'\ninclude "{back}.rel"'})
    assert place(fault) == ("a.rel", 2)
    assert loop in fault.message


def test_a_long_chain():
    write({f"{n}.rel": f'include "{n + 1}.rel"' for n in range(1200)})
    write({"1200.rel": "component end works 0.5", "m.rel": 'include "0.rel"\nsystem s = end'})
    assert rf.load("m.rel").evaluate().reliability(0) == 0.5


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('include "pwer.rel"', "did you mean 'power.rel'?"),
        ('include "notes.txt"', "only .rel, .csv, .tsv and .xlsx"),
        ('include "folder.rel"', "not an ordinary file"),
        ('include "power.rel" as power', "'as' names the series of a parts list"),
    ],
)
def test_what_cannot_be_included(line, said):
    files = {"power.rel": "", "notes.txt": "", "folder.rel/x": "", "m.rel": f"{line}\nsystem s = x"}
    (fault,) = faults(files)
    assert place(fault) == ("m.rel", 1)
    assert said in str(fault)


@pytest.mark.skipif(os.name != "posix", reason="needs links and pipes")
def test_links_and_pipes():
    write({"notes.txt": "private words", "a.rel": "component a works 0.5"})
    os.symlink("notes.txt", "link.rel")
    os.mkfifo("pipe.csv")
    link, pipe = faults({"m.rel": f'include "link.rel"\ninclude "pipe.csv"\n{VALVE}'})
    assert "another kind of file" in link.message
    assert "not an ordinary file" in pipe.message
    os.symlink("a.rel", "b.rel")
    assert rf.loads('include "a.rel"\ninclude "b.rel"\nsystem s = a', folder=".").systems


def test_the_size_limit_is_for_all_files_together(monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 1000)
    model = f'include "a.rel"\ninclude "a.rel"\ninclude "b.rel"\n{VALVE}'
    (fault,) = faults({"a.rel": "#" * 600, "b.rel": "#" * 600, "m.rel": model})
    assert place(fault) == ("m.rel", 3)
    assert "size limit" in fault.message


@pytest.mark.parametrize("own", ["", "unit hours"])
def test_another_unit_is_an_error(own):
    (fault,) = faults({"a.rel": "\nunit years", "m.rel": f'include "a.rel"\n{VALVE}{own}'})
    assert place(fault) == ("a.rel", 2)


@pytest.mark.parametrize(("own", "other"), [("unit y", "unit Years"), ("", "unit h")])
def test_the_same_unit_however_spelt(own, other):
    write({"a.rel": other, "m.rel": f'{own}\ninclude "a.rel"\n{VALVE}'})
    assert rf.check("m.rel") == []
    assert rf.load("m.rel").unit == ("years" if own else "hours")


def test_a_file_without_a_unit_takes_the_models():
    model = 'unit years\ninclude "a.rel"\nsystem s = fan'
    write({"a.rel": "component fan ~ exponential(mean=5)", "m.rel": model})
    with pytest.warns(rf.ModelWarning, match="a.rel has no 'unit'"):
        assert rf.load("m.rel").evaluate().mttf() == approx(5)


def test_an_included_file_is_read_as_carefully_as_the_model():
    write({"a.rel": "\ncomponent a fails 0·02", "m.rel": 'include "a.rel"\nsystem s = a'})
    with pytest.warns(rf.ModelWarning, match="a.rel:2:"):
        assert rf.load("m.rel").evaluate().reliability(0) == approx(0.98)
