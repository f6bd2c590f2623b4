"""Public fault trees, against SCRAM.

A folder has NAME.xml for each tree, and expected.csv with the columns name, coherent and
probability. A coherent tree without a probability is one that no engine has solved. The Aralia
trees also have the column cut_sets. A folder without it is taken to be the trees of the generic
pressurised-water reactor, whose names start with FT, and whose probabilities have six digits.
"""

import csv
import random
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

from timing import agree, best_times, in_new_process, report

import relframe as rf


def evaluate_all(paths, from_xml):
    models = (rf.import_mef(path).model if from_xml else rf.load(path) for path in paths)
    return [model.evaluate().unreliability(0) for model in models]


def attempt(path, theory):
    evaluation = rf.load(path).evaluate(theory)
    try:
        return f"unreliability {evaluation.unreliability(0):.6g}"
    except rf.BudgetError:
        found = evaluation.enclosure()
        return f"bounds {found.unreliability_lower[0]:.3g} to {found.unreliability_upper[0]:.3g}"


def with_negation(folder, rows, rtol):
    """A few hard trees are timed one by one, and many together."""
    for group in ([row] for row in rows) if len(rows) < 5 else [rows]:
        paths = [str(folder / f"{row['name']}.xml") for row in group]
        seconds, peak, _, found = in_new_process("trees", "evaluate_all", paths, True)
        agree(found, [float(row["probability"]) for row in group], rtol=rtol, atol=0)
        label = group[0]["name"] if len(group) == 1 else f"{len(group)} trees"
        report(f"{label} with not: seconds", seconds, detail=f"{peak:.0f} MB")


def run(folder):
    with (
        open(folder / "expected.csv", newline="") as table,
        tempfile.TemporaryDirectory() as scratch,
    ):
        every = list(csv.DictReader(table))
        is_reactor = "cut_sets" not in every[0]
        every = [row for row in every if not is_reactor or row["name"].startswith("FT")]
        rows = [row for row in every if row["coherent"] == "yes"]
        negated = [row for row in every if row["coherent"] == "no"]
        with_negation(folder, negated, 1e-5 if is_reactor else 1e-9)
        if is_reactor:
            reactor(folder, rows, scratch)
            return
        for row in rows:
            row["xml"], row["rel"] = (
                str(folder / f"{row['name']}.xml"),
                f"{scratch}/{row['name']}.rel",
            )
            Path(row["rel"]).write_text(rf.import_mef(row["xml"]).text, encoding="utf-8")
        solved([row for row in rows if row["probability"]], scratch)
        for row in rows:
            for theory, limit in (
                () if row["probability"] else (("probability", 60), ("uncertain", 2))
            ):
                seconds, peak, _, outcome = in_new_process("trees", "attempt", row["rel"], theory)
                report(
                    f"{row['name']} under {theory}: seconds",
                    seconds,
                    at_most=limit,
                    detail=f"{peak:.0f} MB; {outcome}",
                )


def run_scram(paths, scratch):
    options = ["--bdd", "--probability", "true", "-l", "1", "-o", f"{scratch}/report.xml"]
    for path in paths:
        subprocess.run(["scram", *options, path], check=True)


def shuffled(path, scratch):
    """A copy of the tree, with the arguments of each gate in another order."""
    tree, draw = ElementTree.parse(path), random.Random(0)
    for element in list(tree.iter()):
        if element.tag in ("and", "or", "atleast"):
            element[:] = draw.sample(list(element), len(element))
    tree.write(copy := f"{scratch}/{Path(path).name}")
    return copy


def reactor(folder, rows, scratch):
    """SCRAM needs a minute for these, so it runs once, and only on the trees as given."""
    given = [str(folder / f"{row['name']}.xml") for row in rows]
    mixed = [shuffled(path, scratch) for path in given]
    peer = None
    if shutil.which("scram"):
        start = time.perf_counter()
        run_scram(given, scratch)
        peer = time.perf_counter() - start
    for form, paths in (("as given", given), ("shuffled", mixed)):
        (seconds,), ((_, _, _, found),) = best_times(
            lambda paths=paths: in_new_process("trees", "evaluate_all", paths, True), rounds=3
        )
        agree(found, [float(row["probability"]) for row in rows], rtol=1e-5, atol=0)
        label = f"{len(rows)} reactor trees, {form}"
        if peer:
            detail = f"{seconds:.2f} s, {peer:.2f} s"
            report(f"{label}: times faster than SCRAM", peer / seconds, at_least=10, detail=detail)
        else:
            report(f"{label}: seconds", seconds, detail="SCRAM is not installed")
    start = time.perf_counter()
    for paths in zip(given, mixed, strict=True):
        assert len({rf.import_mef(path).model.cuts(limit=0).count for path in paths}) == 1, paths
    report("exact cut-set counts of both forms: seconds", time.perf_counter() - start)


def solved(rows, scratch):
    def scram():
        run_scram([row["xml"] for row in rows], scratch)

    works = {
        kind: lambda kind=kind: in_new_process(
            "trees", "evaluate_all", [row[kind] for row in rows], kind == "xml"
        )
        for kind in ("rel", "xml")
    }
    peer = [scram] if shutil.which("scram") else []
    times, results = best_times(*works.values(), *peer, rounds=3, seconds=60)
    for kind, seconds, (_, peak, _, found) in zip(works, times, results, strict=False):
        agree(found, [float(row["probability"]) for row in rows], atol=0)
        label = f"{len(rows)} trees from .{kind}, in one process"
        if peer:
            report(
                f"{label}: times faster than SCRAM",
                times[2] / seconds,
                at_least=2 if kind == "xml" else 1,
                detail=f"{seconds:.2f} s, {times[2]:.2f} s",
            )
        else:
            report(f"{label}: seconds", seconds, detail="SCRAM is not installed")
        report("  its peak MB", peak, at_most=2000)
    start = time.perf_counter()
    for row in rows:
        model = rf.load(row["rel"])
        assert model.cuts(limit=0).count == int(row["cut_sets"]), row["name"]
        assert 0 < model.evaluate("uncertain").unreliability(0) < 1
    report("exact cut-set counts, and uncertain, for all: seconds", time.perf_counter() - start)
