"""Seeded random fault trees, imported and solved, against Storm's and SCRAM's own readings.

A tree may be refused, by either side. One that both solve must get the same answer, unless the
import has a note which says that the peer reads it otherwise.
"""

import argparse
import importlib.util
import math
import multiprocessing
import os
import random
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import relframe as rf

sys.path.append(str(Path(__file__).parents[1]))
from oracles import galileo, open_psa

MISSION = 1000
OTHERWISE = re.compile("Storm (may|slows|ends)|SCRAM")


def galileo_text(draw):
    while True:
        tree = galileo.random_tree(draw, draw.random() < 0.8, draw.choice([5, 7, 9]))
        if not has_stray_gate_over_a_spare_gate(tree):
            break
    return re.sub("(?=lambda)", lambda _: "phases=2 " if draw.random() < 0.1 else "", tree.text())


def has_stray_gate_over_a_spare_gate(tree):
    """One outside the top event, which can make Storm leave the running units asleep."""
    running = galileo.below(tree, tree.top)
    return any(
        kind != "wsp" and name not in running and tree.gates.get(child, ("",))[0] == "wsp"
        for name, (kind, children) in tree.gates.items()
        for child in children
    )


def by_storm(path):
    """In a process of its own, since some trees end Storm's."""
    import stormpy
    import stormpy.dft

    def solve(pipe):
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        tree = stormpy.dft.prepare_for_analysis(stormpy.dft.load_dft_galileo_file(path))
        environment = stormpy.dft.DftEnvironment()
        environment.analysis_environment.use_modularisation = False
        environment.model_builder_environment.use_symmetry_reduction = False
        asked = stormpy.parse_properties('Pmin=? [F<=1 "failed"]')
        pipe.send(stormpy.dft.analyze_dft(tree, asked, environment=environment)[0])

    reading, writing = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=solve, args=(writing,))
    process.start()
    process.join(20)
    process.kill()
    return reading.recv() if reading.poll() else None


def by_scram(path):
    options = ["--bdd", "--probability", "true", "--ccf", "true", "--mission-time", str(MISSION)]
    done = subprocess.run(["scram", *options, path], capture_output=True, text=True, check=False)
    found = re.search('<sum-of-products[^>]* probability="([^"]+)"', done.stdout)
    return float(found[1]) if found else None


def by_relframe(imported, time):
    if any("relframe availability" in note for note in imported.notes):
        return imported.model.availability(time).unavailability[0]
    return imported.model.evaluate().unreliability(time)


def outcome(path, peer, time):
    try:
        imported = rf.import_tree(path)
    except rf.ModelError:
        return "refused"
    try:
        ours = by_relframe(imported, time)
    except rf.RelframeError as error:
        return f"wrong: {error}"
    if any(map(OTHERWISE.search, imported.notes)):
        return "with a note"
    if (theirs := peer(path)) is None:
        return "refused by the peer"
    if math.isclose(ours, theirs, rel_tol=1e-5, abs_tol=1e-12):
        return "the same"
    return f"wrong: {ours}, where the peer has {theirs}"


def compare(name, write, peer, time, seeds):
    counts = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in seeds:
            path = Path(scratch, "tree")
            path.write_text(text := write(random.Random(seed)))
            verdict, _, detail = outcome(path, peer, time).partition(": ")
            counts[verdict] += 1
            if detail:
                print(f"seed {seed}: {detail}\n{text}", flush=True)
    print(f"{name}: {', '.join(f'{count} {what}' for what, count in counts.most_common())}")
    return counts["wrong"]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--trees", type=int, default=300, help="how many of each format")
    parser.add_argument("--seed", type=int, default=0, help="that of the first tree")
    parser.add_argument("--only", choices=["galileo", "open-psa"])
    arguments = parser.parse_args()
    seeds = range(arguments.seed, arguments.seed + arguments.trees)
    warnings.simplefilter("ignore", rf.ModelWarning)
    wrong = 0
    if arguments.only != "open-psa" and importlib.util.find_spec("stormpy"):
        wrong += compare("Galileo, against Storm", galileo_text, by_storm, 1, seeds)
    if arguments.only != "galileo" and shutil.which("scram"):
        wrong += compare("Open-PSA, against SCRAM", open_psa.random_model, by_scram, MISSION, seeds)
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
