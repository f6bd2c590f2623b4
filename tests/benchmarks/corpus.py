"""Checks that public fault trees are each right, or refused for the reason that is expected.

Each folder has an expected.csv, of one of three kinds:

- Galileo: file, verdict (right, refuse or either), time, unreliability, mttf, source, refused_for;
- Open-PSA models: files, command, probability_at_8760, cut_sets, refused_for;
- Open-PSA trees, as in trees.py: name, probability, and perhaps cut_sets.

Several probabilities in a cell are those of several top events, in rising order. A refusal must
give a line, and one of the words that `refused_for` lists between bars.
"""

import argparse
import csv
import math
import sys
import time
from pathlib import Path

import relframe as rf

SIX_DIGITS = 1e-5
STORM = 2e-6  # it solves its chains to 1e-6
# Storm's symmetry reduction errs on this tree. The other value is Storm's own without it.
CORRECTED = {("dftcalc/ftpp4.dft", "0.609714949294967"): "0.6229804383273256"}


def rows_of(folder):
    with open(folder / "expected.csv", newline="", encoding="utf-8") as table:
        return list(csv.DictReader(table))


def corrected(row):
    value = CORRECTED.get((row["file"], row["unreliability"]), row["unreliability"])
    return row | {"unreliability": value}


def differences(what, found, expected, tolerance):
    if len(found) == len(expected) and all(
        math.isclose(a, b, rel_tol=tolerance) for a, b in zip(found, expected, strict=True)
    ):
        return []
    return [f"{what} is {found}, not {expected}"]


def refusal_faults(error, words):
    said = (d for d in error.diagnostics if d.line)
    if words and any(word in d.message for d in said for word in words.split("|")):
        return []
    return [f"refused: {error}"]


def galileo_values(model, row):
    """The unreliability and, if the row has one, the MTTF."""
    evaluation = model.evaluate()
    unreliability = evaluation.unreliability(float(row["time"]))
    return [unreliability, evaluation.mttf()] if row["mttf"] else [unreliability]


def galileo_faults(found, row):
    expected = [float(row[key]) for key in ("unreliability", "mttf") if row[key]]
    tolerance = SIX_DIGITS if row["source"] == "SCRAM" else STORM
    return differences("the answer", found, expected, tolerance)


def check_galileo(folder, row):
    try:
        imported = rf.import_tree(folder / row["file"])
    except rf.ModelError as error:
        return refusal_faults(error, "" if row["verdict"] == "right" else row["refused_for"])
    if row["verdict"] == "refuse":
        return ["it is not refused"]
    return galileo_faults(galileo_values(rf.loads(imported.text), row), corrected(row))


def check_open_psa(folder, row):
    files = row["files"].split() if "files" in row else [f"{row['name']}.xml"]
    try:
        model = rf.loads(rf.import_tree(*(folder / file for file in files)).text)
    except rf.ModelError as error:
        return refusal_faults(error, row.get("refused_for"))
    if row.get("refused_for"):
        return ["it is not refused"]
    faults = []
    if written := (row.get("probability") or row.get("probability_at_8760", "")).split():
        if row.get("command") == "availability":
            found = [model.availability(8760, system=s).unavailability[0] for s in model.systems]
        else:
            found = [model.evaluate(system=s).unreliability(8760) for s in model.systems]
        tolerance = 1e-9 if "published_probability" in row else SIX_DIGITS
        faults += differences("the probability", sorted(found), [*map(float, written)], tolerance)
    if row.get("cut_sets") and (count := model.cuts(limit=0).count) != int(row["cut_sets"]):
        faults.append(f"there are {count} cut sets, not {row['cut_sets']}")
    return faults


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--only", default="", help="just the rows whose name has this in it")
    arguments = parser.parse_args()
    wrong = 0
    for folder in arguments.folders:
        rows = {next(iter(row.values())): row for row in rows_of(folder)}
        chosen = {name: row for name, row in rows.items() if arguments.only in name}
        held, start = 0, time.process_time()
        for name, row in chosen.items():
            try:
                faults = (check_galileo if "verdict" in row else check_open_psa)(folder, row)
            except rf.RelframeError as error:
                faults = [str(error)]
            held += not faults
            for fault in faults:
                print(f"  {name}: {fault}", flush=True)
        wrong += len(chosen) - held
        seconds = time.process_time() - start
        print(f"{folder.name}: {held} of {len(chosen)} rows hold, in {seconds:.1f} s", flush=True)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
