"""The language server on a model of 5,000 lines: seconds from a keystroke to the answer."""

import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from timing import report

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


def run():
    text = model()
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
            assert (
                "Reliability at" in client.ask("hover", path, "block train9")["contents"]["value"]
            )

        half_typed = text.replace("2 * valve500))", "2 * valve500")
        misspelt = text.replace("series(pump500", "series(pmup500")
        report("checked, when it is sound", seconds(text, lambda: faults(0)), at_most=1)
        report(
            "checked, with a bracket left open", seconds(half_typed, lambda: faults(1)), at_most=1
        )
        report("checked, with a misspelt name", seconds(misspelt, lambda: faults(2)), at_most=1)
        report("completion", seconds(half_typed, offers))
        report("a block's reliability", seconds(text, figure))
        client.stop()
