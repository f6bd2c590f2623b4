"""Each command hands its own flags on to its analysis."""

import math

from pytest import approx

from relframe.cli import relframe

MODEL = """
component a ~ exponential(mean=<50, 100, 200>)
component b works 0.8
block pair = series(a, b)
system s = parallel(pair, 1 * a)
"""


def answer(cli, line):
    return cli(*line.split(), "m.rel", "--format", "json", model=MODEL).results[0]


def test_importance_without_blocks(cli):
    def kinds(line):
        return {item["kind"] for item in answer(cli, line)["items"]}

    assert kinds("importance") == {"component", "block"}
    assert kinds("importance --no-blocks") == {"component"}


def test_the_order_and_the_limit_of_sets(cli):
    assert answer(cli, "paths --max-order 1")["sets"] == [["a[1]"]]
    assert answer(cli, "cuts --max-order 1")["sets"] == []
    for command in ("cuts", "paths"):
        listed = answer(cli, f"{command} --limit 1")
        assert (listed["count"], len(listed["sets"])) == (2, 1)


def test_the_time_of_bounds(cli):
    assert answer(cli, "bounds --system a --at 200")["any"] == approx([math.exp(-2)] * 2)


def test_the_lives_of_a_comparison(cli):
    (life,) = answer(cli, "compare --system a --at 1 --life 0.5")["life"]
    assert life["time"] == approx(100 * math.log(2))


def test_the_notes_of_csv_go_to_standard_error(cli):
    done = cli("eval", "m.rel", "--format", "csv", model=MODEL)
    assert "note: Imprecise values" in done.err and "note" not in done.out


def test_the_help_puts_every_command_under_a_task(cli):
    text = cli("--help").out
    assert "Other:" not in text
    assert text.index("Make a model:") < text.index("  check ") < text.index("Evaluate it:")
    assert all(f"\n  {name} " in text for name in relframe.commands)
