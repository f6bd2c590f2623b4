"""Includes in Open-PSA files."""

import os
from pathlib import Path

import pytest

import relframe as rf
from relframe import limits

EVENT = '<define-basic-event name="a"><float value="0.25"/></define-basic-event>'
DATA = f"<model-data>{EVENT}</model-data>"


def model(*parts):
    return f'<opsa-mef xmlns:xi="http://www.w3.org/2001/XInclude">{"".join(parts)}</opsa-mef>'


def main(include):
    gate = '<define-gate name="top"><event name="a"/></define-gate>'
    return model(f'<define-fault-tree name="t">{gate}</define-fault-tree>\n', include)


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()

    def read(include, **files):
        Path("t.xml").write_text(main(include))
        for name, text in files.items():
            Path("in", f"{name}.xml").write_text(text)
        return rf.import_tree("t.xml").model.evaluate().unreliability(0)

    return read


@pytest.mark.parametrize(
    ("include", "data"),
    [
        ('<xi:include href="in/d.xml" xpointer="xpointer(/opsa-mef/*)"/>', model(DATA)),
        ('<xi:include href="in/%64.xml"/>', model(DATA)),
        ('<xi:include href="in/d.xml"/>', DATA),
        ('<include file="in\\d.xml"/>', model(DATA)),
        ('<include file="in/d.xml"/><include file="in/../in/d.xml"/>', model(DATA)),
        ('<model-data><xi:include href="in/d.xml"/></model-data>', EVENT),
        ('<xi:include href="in/d.xml" xpointer="xpointer(/*/model-data)"/>', model("<x/>", DATA)),
        ('<include file="in/d.xml"/>', model('<include file="e.xml"/>')),
    ],
)
def test_an_include_is_read_from_beside_its_file(read, include, data):
    assert read(include, d=data, e=model(DATA)) == 0.25


def test_a_file_that_is_given_and_included_is_read_once(read):
    read('<include file="in/d.xml"/>', d=model(DATA))
    for files in (["t.xml", "in/d.xml"], ["in/d.xml", "t.xml"]):
        assert rf.import_tree(*files).model.evaluate().unreliability(0) == 0.25


@pytest.mark.parametrize(
    ("include", "place", "said"),
    [
        ('<include file="in/absent.xml"/>', "t.xml:2", "cannot read in.absent.xml"),
        ('<xi:include href="file:in/d.xml"/>', "t.xml:2", "no URL is opened"),
        ('<xi:include href="scheme%3A//in/d.xml"/>', "t.xml:2", "no URL is opened"),
        ('<include file="\\\\in\\d.xml"/>', "t.xml:2", "not a local file"),
        ('<include file="notes.txt"/>', "t.xml:2", "only .xml"),
        ('<include file="t.xml"/>', "t.xml:2", "cycle"),
        ('<include file="in/back.xml"/>', "back.xml:1", "cycle"),
        ('<include file="in/broken.xml"/>', "broken.xml:1", "malformed"),
        ('<xi:include href="in/d.xml" parse="text"/>', "t.xml:2", "only XML"),
        ('<xi:include href="in/d.xml" accept="x"/>', "t.xml:2", "no attribute 'accept'"),
        ('<xi:include href="in/d.xml"><xi:fallback/></xi:include>', "t.xml:2", "fallback"),
        ('<xi:include href="in/d.xml" xpointer="element(/1/1)"/>', "t.xml:2", "xpointer"),
        ('<xi:include href="in/d.xml" xpointer="xpointer(/x/*)"/>', "t.xml:2", "selects nothing"),
    ],
)
def test_a_faulty_include_is_the_only_fault(read, include, place, said):
    back = model('<include file="../t.xml"/>')
    with pytest.raises(rf.ModelError, match=rf"{place}:\d+: error: .*{said}") as caught:
        read(include, d=model(DATA), back=back, broken="<opsa-mef>")
    assert len(caught.value.diagnostics) == 1


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_opened(read):
    os.mkfifo("pipe.xml")
    with pytest.raises(rf.ModelError, match="not an ordinary file"):
        read('<include file="pipe.xml"/>')


def test_includes_that_multiply_stop_at_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "TEXT_BYTES", 20_000)
    twice = '<model-data><include file="f{0}.xml"/><include file="f{0}.xml"/></model-data>'
    files = {f"f{i}": twice.format(i + 1) for i in range(40)}
    with pytest.raises(rf.ModelError, match="size limit"):
        read('<include file="in/f0.xml"/>', **files, f40="<model-data/>")


def test_an_included_file_is_not_overwritten(read, cli):
    read('<include file="in/d.xml"/>', d=model(DATA))
    assert cli("import", "t.xml", "-o", "in/d.xml").status == 2
    assert Path("in/d.xml").read_text() == model(DATA)
