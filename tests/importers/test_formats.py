"""Telling the formats apart."""

from pathlib import Path

import pytest

import relframe as rf

GALILEO = '// <pompe>\ntoplevel "é";\n"é" or a;\na prob=0.25;\n'
OPEN_PSA = """<opsa-mef><define-fault-tree name="t">
<define-gate name="é"><basic-event name="a"/></define-gate>
<define-basic-event name="a"><label>toplevel a;</label><float value="0.25"/></define-basic-event>
</define-fault-tree></opsa-mef>"""


@pytest.mark.parametrize("text", [GALILEO, OPEN_PSA], ids=["galileo", "open-psa"])
@pytest.mark.parametrize("name", ["tree.txt", "tree.xml", "tree.dft"])
@pytest.mark.parametrize(
    ("saved", "given"),
    [("utf-8-sig", None), ("utf-16", None), ("utf-16-be", None), ("cp037", "cp037")],
)
def test_the_content_tells_the_format(tmp_path, text, name, saved, given):
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(saved))
    model = rf.import_tree(tmp_path / name, encoding=given).model
    assert (model.systems, model.evaluate().unreliability(0)) == (("é",), 0.25)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("parts.csv", "name,FIT\nC1,5\n", 'include "parts.csv" as parts'),
        ("parts.txt", "name\tFIT\nC1\t5\n", 'parts.csv, with the line: include "parts.csv"'),
        ("parts.xls", "cells", "saved as parts.xlsx"),
        ("m.rel", "component a fails 0.1\nsystem s = a\n", "a model already"),
        ("t.json", '{"toplevel": "1", "nodes": []}', "not a fault tree"),
        ("t", " \n", "empty"),
        ("t.dft", "", "empty"),
        ("t.xml", "<config><file>a.xml</file></config>", "not an Open-PSA file"),
    ],
)
def test_other_files_are_told_what_to_do(cli, name, text, said):
    Path(name).write_text(text)
    done = cli("import", name, "-o", "out.rel")
    assert done.status == 1 and said in done.err and not Path("out.rel").exists()


@pytest.mark.parametrize("between", [",", "\t"])
def test_the_hint_for_a_table_works(cli, between):
    Path("parts.csv").write_text(f"name{between}fails\nC1{between}0.5\n")
    assert cli("check", "m.rel", model='include "parts.csv" as parts\nsystem s = parts').status == 0


def test_a_galileo_file_stands_alone(cli):
    Path("a.dft").write_text(GALILEO, encoding="utf-8")
    Path("b.xml").write_text(OPEN_PSA, encoding="utf-8")
    assert "a.dft: error: a Galileo file is" in cli("import", "b.xml", "a.dft", "-o", "-").err


def test_a_galileo_file_is_no_model(cli):
    assert "relframe import" in cli("eval", "m.rel", model='toplevel "a";\n"a" prob=1;').err
