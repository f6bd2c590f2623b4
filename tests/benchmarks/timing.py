"""Times two ways of doing the same work, turn about, and checks that they agree."""

import gc
import json
import subprocess
import sys
import time

import numpy as np

MISSED = []


def best_times(*works, rounds=7, seconds=6):
    """The least time of each, and its result. Taking turns spreads the machine's noise evenly."""
    best, results, started = [np.inf] * len(works), [None] * len(works), time.perf_counter()
    for done in range(rounds):
        if done >= 2 and time.perf_counter() - started > seconds:
            break
        for index, work in enumerate(works):
            gc.collect()
            start = time.perf_counter()
            results[index] = work()
            best[index] = min(best[index], time.perf_counter() - start)
    return best, results


def agree(ours, theirs, rtol=1e-9, atol=1e-12):
    np.testing.assert_allclose(np.ravel(ours), np.ravel(theirs), rtol=rtol, atol=atol)


def report(label, figure, *, at_least=None, at_most=None, detail=""):
    met = (at_least is None or figure >= at_least) and (at_most is None or figure <= at_most)
    target = f">= {at_least}" if at_least else f"<= {at_most}" if at_most else ""
    verdict = "" if not target else "met" if met else "MISSED"
    print(f"  {label:58} {figure:8.2f}  {target:8} {verdict:6} {detail}", flush=True)
    if not met:
        MISSED.append(label)


def ms(seconds):
    return f"{seconds * 1000:.1f} ms"


def in_new_process(module, function, *arguments):
    """(seconds, peak MB, MB after the imports, result) of a call in a process of its own."""
    script = (
        f"import json, sys, time, {module}\n"
        "def peak(): return int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0]) / 1024\n"
        "before, start = peak(), time.perf_counter()\n"
        f"result = {module}.{function}(*{arguments!r})\n"
        "print(json.dumps([time.perf_counter() - start, peak(), before, result]))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=sys.path[0], capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout)
