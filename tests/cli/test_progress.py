"""Sweeps that are too large, progress on a terminal, and work in several threads."""

import itertools
import os
import select
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import pytest

import relframe as rf
from relframe.progress import watched_by

MODEL = "let m = 100\nlet n = 1\ncomponent a ~ exponential(mean=m)\nsystem s = parallel(n * a)"


@pytest.mark.parametrize(
    "vary",
    [
        {"m": range(1, 100_002)},
        {"m": range(10**30)},
        {"m": itertools.count(1)},
        {"m": range(1, 1000), "n": range(1, 1000)},
    ],
)
def test_a_huge_sweep_is_refused_before_any_work(vary):
    with pytest.raises(rf.BudgetError, match=r"100,000.*max_points="):
        rf.loads(MODEL).sweep(vary)


def test_the_limit_on_points_is_an_option(cli):
    huge = cli("sweep", "m.rel", "--vary", "m=1:2:1000000000000", model=MODEL)
    assert huge.status == 1 and "--max-points" in huge.err
    sweep = ("sweep", "m.rel", "--vary", "m=1:3:3", "--at", "1", "--format", "json")
    assert cli(*sweep, "--max-points", "2").status == 1
    assert [r["values"]["m"] for r in cli(*sweep, "--max-points", "3").results] == [1, 2, 3]


def test_loops_report_their_steps():
    model, steps = rf.loads(MODEL), []
    with watched_by(lambda *step: steps.append(step)):
        model.sweep({"m": [1, 2]}, 1)
        model.compare(1)
    assert {("points", 1, 2), ("points", 2, 2), ("systems", 0, 1), ("theories", 5, 6)} <= {*steps}


# The theory goes on only when it gets a line, so no clock decides what the test sees.
WAITING = """
import sys
import relframe.cli.progress
from relframe.analysis.evaluator import Evaluator
from relframe.cli import main
mttf = Evaluator.mttf
Evaluator.mttf = lambda evaluator: sys.stdin.readline() and mttf(evaluator)
relframe.cli.progress._PATIENCE = float(sys.argv[1])
main(sys.argv[2:])
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("patience", "command", "shown"),
    [(0, "sweep --vary n=1,2", b"0/2"), (0, "eval", b"systems"), (600, "eval", b"")],
)
def test_only_long_work_shows_progress_on_a_terminal(tmp_path, patience, command, shown):
    import pty

    (tmp_path / "m.rel").write_text(MODEL)
    reader, terminal = pty.openpty()
    seen = b""
    with subprocess.Popen(
        [sys.executable, "-c", WAITING, str(patience), *command.split(), tmp_path / "m.rel"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
    ) as process:
        while shown not in seen and select.select([reader], [], [], 60)[0]:
            seen += os.read(reader, 1 << 16)
        printed = process.communicate(b"\n\n")[0]
    while select.select([reader], [], [], 0)[0]:
        seen += os.read(reader, 1 << 16)
    os.close(terminal)
    os.close(reader)
    assert b"reliability" in printed and b"\x1b" not in printed
    if shown:  # and at the end the cursor is back, and the line is erased
        assert shown in seen and b"\x1b[?25h" in seen and seen.endswith(b"\x1b[2K")
    else:
        assert not seen


def test_reports_from_several_threads():
    model = rf.loads(MODEL)
    with matplotlib.rc_context({"axes.spines.top": True, "lines.linewidth": 7}):
        alone = model.report([50, 100])
        before = dict(matplotlib.rcParams.copy())
        with ThreadPoolExecutor(4) as pool:
            pages = list(pool.map(model.report, [[50, 100]] * 4))
        assert dict(matplotlib.rcParams.copy()) == before
    assert pages == [alone] * 4
