"""The commands read as one tool, and a wrong command line says what was probably meant."""

import shlex
from pathlib import Path

import click
import pytest

from relframe.cli import relframe

MODEL = "let n = 2\ncomponent a ~ exponential(mtbf=2 years)\nsystem s = parallel(n * a)\n"


@pytest.mark.parametrize("name", relframe.commands)
def test_every_option_has_help_in_one_form(cli, name):
    options = [each for each in relframe.commands[name].params if isinstance(each, click.Option)]
    options = [option for option in options if not option.hidden]
    assert all(option.help.endswith(".") for option in options)
    assert all(option.is_flag or option.metavar for option in options)
    text = cli(name, "--help").out
    assert "[default" not in text and "x>=" not in text


@pytest.mark.parametrize(
    ("line", "status", "advice"),
    [
        ("m.rel", 2, "'relframe eval m.rel'"),
        ("plot m.rel", 2, "--plot FILE"),
        ("eval", 2, "'relframe eval --help'"),
        ("eval m.rel --at 1 year", 2, '--at "1 year"'),
        ("eval m.rel --availability", 2, "'relframe availability MODEL'"),
        ("eval m.rel -o out.csv", 2, "--format csv > FILE"),
        ("eval m.rel --life 90", 2, "write 90%"),
        ("importance m.rel --at 100,200", 2, "one time"),
        ("sweep m.rel --vary n=1..3", 2, "START:STOP:COUNT"),
        ("cuts m.rel --limit -1", 2, "at least 0"),
        ("eval m", 1, "did you mean 'm.rel'?"),
        ("eval parts.csv", 1, "a table, not a model"),
        ("eval m.rel --theory fuzzy", 1, "did you mean 'fuzzy-triangular'?"),
        ("eval m.rel --set a=3", 1, "name it with a let"),
    ],
)
def test_a_slip_gets_advice(cli, line, status, advice):
    Path("parts.csv").write_text("Tag,FIT\nU1,20\n")
    done = cli(*shlex.split(line), model=MODEL)
    assert done.status == status and ": error: " in done.err.splitlines()[0]
    assert advice in done.err


def test_no_arguments_give_the_help(cli):
    done = cli()
    assert "Make a model:" in done.out + done.err


def test_a_model_may_have_the_name_of_a_table(cli):
    Path("model.csv").write_text(MODEL)
    assert cli("eval", "model.csv").status == 0


def test_a_cutoff_may_be_a_percentage(cli):
    def sets(cutoff):
        line = f"cuts m.rel --at 8760 --cutoff {cutoff} --format json"
        return cli(*line.split(), model=MODEL).results[0]["sets"]

    assert (sets("15%"), sets("16%")) == ([["a[1]", "a[2]"]], [])  # (1 - e^-0.5)² = 0.1548


def test_a_report_named_as_a_pdf_is_said_to_be_html(cli):
    done = cli("report", "m.rel", "-o", "s.pdf", model="component a works 0.9\nsystem s = a")
    assert done.status == 0 and "a report is HTML" in done.err


def test_a_parts_list_may_name_its_parts_by_tag(cli):
    Path("parts.csv").write_text("Tag,FIT\nPT-101,20\n")
    model = 'include "parts.csv" as parts\nsystem s = parts'
    assert cli("cuts", "m.rel", "--format", "json", model=model).results[0]["sets"] == [["PT-101"]]


def test_a_parts_list_is_no_item_until_it_has_a_name(cli):
    Path("parts.csv").write_text("Ref,FIT\nU1,20\n")
    done = cli("eval", "m.rel", model='include "parts.csv"\nsystem s = parts')
    assert 'include "parts.csv" as parts' in done.err
