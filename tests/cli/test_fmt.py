"""`relframe fmt`, on files as people save them."""

import codecs
import io
import sys
from pathlib import Path

import pytest

MESSY = "# Größe\ncomponent  Lüfter works 98%\nsystem s=series( Lüfter )"
TIDY = "# Größe\ncomponent Lüfter works 98%\nsystem s = series(Lüfter)\n"


def test_check_changes_nothing_and_fails_until_the_file_is_formatted(cli):
    done = cli("fmt", "--check", "m.rel", model=MESSY)
    assert (done.status, done.out) == (1, "m.rel: would be formatted\n")
    assert Path("m.rel").read_text("utf-8") == MESSY
    assert cli("fmt", "m.rel").out == "m.rel: formatted\n"
    assert Path("m.rel").read_text("utf-8") == TIDY
    written = Path("m.rel").stat().st_ino
    assert [cli("fmt", *flag, "m.rel").status for flag in ([], ["--check"])] == [0, 0]
    assert Path("m.rel").stat().st_ino == written


@pytest.mark.parametrize(
    ("typed", "status", "out"),
    [(MESSY, 0, TIDY), (TIDY, 0, TIDY), ("let x = (", 1, ""), ("system s=a", 1, "")],
)
def test_standard_input_goes_to_standard_output(cli, monkeypatch, typed, status, out):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(typed.encode())))
    done = cli("fmt", "-")
    assert (done.status, done.out) == (status, out)


@pytest.mark.parametrize("fault", ["let x = (", "let x=1/0", "component b works <0,8, 0,9>"])
def test_a_faulty_file_is_untouched_and_stops_no_other(cli, fault):
    Path("a.rel").write_text(f"{MESSY}\n{fault}", "utf-8")
    done = cli("fmt", "missing.rel", ".", model=MESSY)
    assert done.status == 1
    assert "a.rel:4:" in done.err and "missing.rel: error: cannot read" in done.err
    assert Path("a.rel").read_text("utf-8") == f"{MESSY}\n{fault}"
    assert Path("m.rel").read_text("utf-8") == TIDY


def test_a_file_without_a_system_may_lean_on_what_includes_it(cli):
    assert cli("fmt", "m.rel", model="block b=series(x,y)").status == 0
    assert Path("m.rel").read_text() == "block b = series(x, y)\n"


def test_a_warning_has_its_new_place(cli):
    done = cli("fmt", "m.rel", model="\n\ncomponent a works 1\nsystem s=series(a,a)")
    assert done.status == 0 and done.err.startswith("m.rel:2:22: warning:")


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (b"", "cp1252"),
        (b"", "utf-16-be"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (codecs.BOM_UTF32_BE, "utf-32-be"),
    ],
)
def test_a_file_keeps_its_encoding_and_its_line_ends(cli, mark, encoding, end):
    Path("m.rel").write_bytes(mark + MESSY.replace("\n", end).encode(encoding))
    assert cli("fmt", "m.rel").status == 0
    assert Path("m.rel").read_bytes() == mark + TIDY.replace("\n", end).encode(encoding)


def test_text_in_an_unknown_encoding_is_not_damaged(cli):
    Path("m.rel").write_bytes(data := 'let "水泵"=1'.encode("gbk"))
    assert "--encoding" in cli("fmt", "m.rel").err
    assert Path("m.rel").read_bytes() == data
    assert cli("fmt", "--encoding", "gbk", "m.rel").status == 0
    assert Path("m.rel").read_text("gbk") == 'let "水泵" = 1\n'
    Path("m.rel").write_bytes("let x=1 # 水泵".encode("gbk"))
    assert cli("fmt", "m.rel").status == 0
    assert Path("m.rel").read_text("gbk") == "let x = 1  # 水泵\n"


def test_a_file_that_is_too_long_is_refused(cli):
    done = cli("fmt", "m.rel", model="system s=a\n" * 400_000)
    assert done.status == 1 and "limit of 3,000,000 characters" in done.err


def test_the_examples_are_in_the_layout(cli, root):
    done = cli("fmt", "--check", root / "examples")
    assert (done.status, done.out) == (0, ""), "run: relframe fmt examples"
