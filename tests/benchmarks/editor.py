"""The language server on a model of 5,000 lines: seconds from a keystroke to the answer."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import median

from timing import report

from relframe.editor.jobs import findings

sys.path.append(str(Path(__file__).parents[1] / "editor"))
from lsp_client import Client


def model():
    lines = ["unit hours", "mission 1 year"]
    for i in range(999):
        lines += [
            f"let life{i} = <{8000 + i}, {9000 + i}, {12000 + i}> h",
            f'component pump{i} ~ weibull(scale=life{i}, shape=1.5), label="Pump {i}"',
            f"component motor{i} ~ exponential(rate={100 + i} FIT)",
            f"component valve{i} fails 0.0{10 + i % 80}",
            f"block train{i} = series(pump{i}, motor{i}, parallel(2 * valve{i}))",
        ]
    trains = ", ".join(f"train{i}" for i in range(999))
    return "\n".join([*lines, f"block all = kofn(300, {trains})", "", "system plant = all\n"])


def processor_seconds(text):
    times = []
    for _ in range(5):
        start = time.process_time()
        findings("plant", {"plant": text})
        times.append(time.process_time() - start)
    return median(times)


def run():
    text = model()
    half_typed = text.replace("2 * valve500))", "2 * valve500")
    states = {  # and the number of faults and warnings in each
        "when it is sound": (text, 0),
        "with a bracket left open": (half_typed, 1),
        "with its last line half typed": (text + "let x = ", 1),
        "with a misspelt name": (text.replace("series(pump500", "series(pmup500"), 2),
    }
    with tempfile.TemporaryDirectory() as folder:
        client, path = Client(folder), Path(folder) / "plant.rel"

        def seconds(changed, answer):
            times = []
            for turn in range(7):
                start = time.perf_counter()
                client.type(path, f"{changed}# {turn}")
                answer()
                times.append(time.perf_counter() - start)
                time.sleep(1)
            return median(times)

        def faults(count):
            assert len(client.diagnostics(path)) == count

        def offers():
            assert client.ask("completion", path, "series(pump99")["items"]

        def figure():
            said = client.ask("hover", path, "block train9")["contents"]["value"]
            assert "Reliability at" in said or "takes too long" in said

        for label, (changed, count) in states.items():
            waited = seconds(changed, partial(faults, count))
            detail = f"the check itself: {processor_seconds(changed):.2f} s of CPU"
            report(f"checked, {label}", waited, at_most=1, detail=detail)
        report("completion", seconds(half_typed, offers))
        report("hover on a block", seconds(text, figure))
        client.stop()
