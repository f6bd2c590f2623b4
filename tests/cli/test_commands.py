"""The command line: formats, exit statuses, and unfriendly terminals."""

import csv
import io
import math
import os
import signal
import subprocess
import sys

import pytest
from pytest import approx

MODEL = """let n = 1
component a ~ exponential(mean=<50, 100, 200>)
component "=1+1 [red]泵" works 0.5
system s = parallel(n * a, "=1+1 [red]泵")
system "@t" = "=1+1 [red]泵"
"""
RELFRAME = [sys.executable, "-m", "relframe"]


def test_json(cli):
    first, second = cli(
        "eval", "m.rel", "--at", "0:100:3", "--life", "0.75,0.1", "--format", "json", model=MODEL
    ).results
    assert first == {
        "system": "s",
        "theory": "probability",
        "times": [0, 50, 100],
        "reliability": approx([0.5 + math.exp(-x) / 2 for x in (0, 0.5, 1)]),
        "unreliability": approx([0.5 - math.exp(-x) / 2 for x in (0, 0.5, 1)]),
        "mttf": "inf",
        "life": [
            {"reliability": 0.75, "time": approx(100 * math.log(2))},
            {"reliability": 0.1, "time": "inf"},
        ],
        "notes": ["Imprecise values are taken at their nominal values."],
    }
    assert (second["mttf"], second["notes"]) == (None, [])
    assert cli("eval", "m.rel", "--system", "@t", "--format", "json").results[0]["times"] == [0]


@pytest.mark.parametrize(
    ("arguments", "keys"),
    [
        (
            ["eval", "--theory", "posbist"],
            "times reliability unreliability mttf life necessity credibility membership",
        ),
        (
            ["eval", "--theory", "fuzzy-triangular"],
            "times reliability unreliability mttf life levels",
        ),
        (["compare"], "theory times reliability unreliability mttf life"),
        (["sweep", "--vary", "n=1:3:3"], "values times reliability unreliability mttf life"),
        (["importance"], "theory time reliability items"),
        (["cuts"], "count total sets"),
        (["paths", "--limit", "0"], "count total sets"),
        (["bounds", "--at", "10"], "time associated any"),
    ],
)
def test_every_command_in_every_format(cli, arguments, keys):
    command = [arguments[0], "m.rel", *arguments[1:]]
    assert {"system", "notes", *keys.split()} <= set(
        cli(*command, "--format", "json", model=MODEL).results[0]
    )
    rows = list(csv.DictReader(io.StringIO(cli(*command, "--format", "csv").out)))
    assert {row["system"] for row in rows} == {"s", "'@t"}
    assert not any(cell[:1] in ("=", "@", "+") for row in rows for cell in row.values())
    table = cli(*command)
    assert table.status == 0 and "\n@t" in table.out


def test_tables(cli):
    fuzzy = cli(
        "eval", "m.rel", "--theory", "fuzzy-triangular", "--at", "100", "--system", "s", model=MODEL
    ).out
    assert "0.683940   0.567668   0.803265" in fuzzy and "MTTF: inf" in fuzzy
    assert "=1+1 [red]泵" in cli("importance", "m.rel").out
    assert "1 - 5.00e-10" in cli("eval", "m.rel", "--at", "1e-7").out
    assert "nominal" in cli("eval", "m.rel", "--format", "csv").err
    states = cli(
        "states",
        "m.rel",
        model="component a states(0: 0.25, 8: 0.75)\nsystem s = flow(a, demand=1)",
    )
    assert "expected performance: 6" in states.out


def test_a_sweep_reports_a_failed_point_and_prints_the_rest(cli):
    done = cli(
        "sweep",
        "m.rel",
        "--vary",
        "n=1,<1,2,3>,2",
        "--at",
        "100",
        "--system",
        "s",
        "--format",
        "json",
        model=MODEL,
    )
    assert [(r["values"], "error" in r) for r in done.results] == [
        ({"n": 1}, False),
        ({"n": "<1,2,3>"}, True),
        ({"n": 2}, False),
    ]
    assert done.status == 1 and "1 of 3 points failed" in done.err and "must be precise" in done.err


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        ("eval m.rel --at soon", 2),
        ("eval m.rel --at -1", 2),
        ("eval m.rel --at 0:1", 2),
        ("eval m.rel --at nan", 2),
        ("eval m.rel --life 2", 2),
        ("eval m.rel --set n", 2),
        ("eval m.rel --format xml", 2),
        ("eval m.rel --plot out.bmp", 2),
        ("evaluate m.rel", 2),
        ("sweep m.rel", 2),
        ("eval nonsuch.rel", 1),
        ("eval .", 1),
        ("eval m.rel --theory nonsuch", 1),
        ("eval m.rel --system nonsuch", 1),
        ("eval m.rel --set m=1", 1),
        ("eval m.rel --set n=-1", 1),
        ("eval m.rel --option levels=3", 1),
        ("compare m.rel --set n=-1", 1),
        ("check m.rel --set n=-1", 1),
        ("states m.rel", 1),
        ("draw m.rel -o nonsuch/out.svg", 1),
    ],
)
def test_exit_statuses(cli, arguments, status):
    done = cli(*arguments.split(), model=MODEL)
    assert (done.status, done.out) == (status, "") and "error" in done.err.lower()


def test_check(cli):
    assert cli("check", "m.rel", model=MODEL).out == "m.rel: ok\n"
    warned = cli("check", "m.rel", model=MODEL + "component idle works 1")
    assert (
        warned.status == 0 and "m.rel:6:11: warning: the component 'idle' is unused" in warned.err
    )
    faulty = cli("check", "m.rel", model=MODEL + "component x works 2\ncomponent y works (")
    assert faulty.status == 1 and "2 errors" in faulty.err


def test_standard_input_and_a_terminal_without_unicode():
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    for command, said in (("compare", b"alpha"), ("cuts", rb"\u6cf5")):
        done = subprocess.run(
            [*RELFRAME, command, "-"],
            input=MODEL.encode("utf-16"),
            capture_output=True,
            env=environment,
            check=True,
        )
        assert said in done.stdout and not done.stderr


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")
def test_a_closed_pipe_and_ctrl_c_end_quietly(tmp_path):
    (tmp_path / "m.rel").write_text(MODEL, encoding="utf-8")
    command = [*RELFRAME, "eval", tmp_path / "m.rel", "--at", "0:1:20000", "--format", "json"]
    for end, status, said in (
        (lambda p: p.stdout.close(), 0, b""),
        (lambda p: p.send_signal(signal.SIGINT), 130, b"interrupted"),
    ):
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            process.stdout.readline()  # it is now running, and blocked on the full pipe
            end(process)
            if not process.stdout.closed:
                process.stdout.read()
            assert (process.stderr.read().strip(), process.wait()) == (said, status)


def test_eval_imports_nothing_heavy_that_it_does_not_need():
    script = (
        "import sys; from relframe.cli import main; main(['eval', '-']); print(*sys.modules, "
        "file=sys.stderr)"
    )
    loaded = (
        subprocess.run(
            [sys.executable, "-c", script], input=MODEL.encode(), capture_output=True, check=True
        )
        .stderr.decode()
        .split()
    )
    assert not {"scipy", "matplotlib", "rich", "oxidd", "jinja2"} & set(loaded)
