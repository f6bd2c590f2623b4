"""Public dynamic fault trees, against Storm.

The folder is a Galileo one, as corpus.py describes it. The race is over the files whose answers
came from Storm's Markov analysis. Each rival reads them all in one new process, and gives the same
values: the unreliability, and the MTTF where the table has one. Times are CPU seconds, with all
that the rival imports.
"""

import csv
import importlib.util
import os
import sys
import time
from pathlib import Path

from timing import MISSED, in_new_process, report

ROUNDS = 3


def rows_in_the_race(folder):
    with open(Path(folder, "expected.csv"), newline="", encoding="utf-8") as table:
        return [
            r for r in csv.DictReader(table) if (r["verdict"], r["source"]) == ("right", "Storm")
        ]


def by_relframe(folder):
    from corpus import galileo_values

    import relframe as rf

    rows = rows_in_the_race(folder)
    found = [galileo_values(rf.import_tree(Path(folder, r["file"])).model, r) for r in rows]
    return time.process_time(), found


def by_storm(folder):
    import stormpy
    import stormpy.dft

    answers = os.dup(1)
    os.dup2(2, 1)  # Storm prints its warnings where the result is to go
    environment = stormpy.dft.DftEnvironment()
    found = []
    for row in rows_in_the_race(folder):
        tree = stormpy.dft.load_dft_galileo_file(Path(folder, row["file"]))
        tree = stormpy.dft.prepare_for_analysis(tree)
        # Storm takes a tree apart into modules for a probability, but cannot for a mean time.
        environment.analysis_environment.use_modularisation = not row["mttf"]
        asked = f'Pmin=? [F<={row["time"]} "failed"]'
        if row["mttf"]:
            asked += '; Tmin=? [F "failed"]'
        properties = stormpy.parse_properties(asked)
        found.append(stormpy.dft.analyze_dft(tree, properties, environment=environment))
    os.dup2(answers, 1)
    return time.process_time(), found


def run(folder):
    from corpus import corrected, galileo_faults

    rows = rows_in_the_race(folder)
    rivals = ["by_relframe", "by_storm"] if importlib.util.find_spec("stormpy") else ["by_relframe"]
    best = dict.fromkeys(rivals, float("inf"))
    for _ in range(ROUNDS):
        for rival in rivals:
            seconds, found = in_new_process("galileo", rival, str(folder))[3]
            best[rival] = min(best[rival], seconds)
            for values, row in zip(found, rows, strict=True):
                faults = galileo_faults(values, corrected(row))
                if rival == "by_storm":  # it keeps its defaults, even where they err
                    faults = faults and galileo_faults(values, row)
                assert not faults, (rival, row["file"], faults)
    label, ours = f"{len(rows)} Galileo files, in one process", best["by_relframe"]
    if "by_storm" in best:
        ratio, detail = best["by_storm"] / ours, f"{ours:.2f} s, {best['by_storm']:.2f} s"
        report(f"{label}: times faster than Storm", ratio, at_least=1, detail=detail)
    else:
        report(f"{label}: seconds", ours, detail="stormpy is not installed")


if __name__ == "__main__":
    for given in sys.argv[1:]:
        run(Path(given).resolve())
    sys.exit(bool(MISSED))
