"""The bayesian theory: samples against times, and against SCRAM's uncertainty analysis."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
from timing import agree, best_times, in_new_process, ms, report

import relframe as rf

SAMPLES = 4096
TREES = ("baobab1", "das9201", "edf9205", "edfpa15b")
ERROR_FACTOR = 3


def run():
    scales = np.random.default_rng(0).uniform(500, 1500, 100).round(1)
    text = [
        f"component c{i} ~ weibull(scale=<{0.8 * s:.1f}, {s}, {1.2 * s:.1f}>, shape=2)"
        for i, s in enumerate(scales)
    ]
    stages = (f"parallel({', '.join(f'c{i + j}' for j in range(4))})" for i in range(0, 100, 4))
    model = rf.loads("\n".join([*text, f"system s = series({', '.join(stages)})"]))
    sampled, plain = model.evaluate("bayesian"), model.evaluate("probability")
    sampled.reliability(0), plain.reliability(0)
    times, fresh = np.linspace(0, 1500, SAMPLES), iter(np.linspace(400, 401, 100))
    (ours, theirs), (mean, _) = best_times(
        lambda: sampled.reliability(next(fresh)),  # a new time, since the latest is remembered
        lambda: plain.reliability(times),
        rounds=30,
    )
    agree(mean, plain.reliability(400), rtol=0.01)
    label = "4,096 samples over 4,096 times, 100 components"
    report(label, ours / theirs, at_most=3, detail=f"{ms(ours)} against {ms(theirs)}")


def uncertain_copies(path, scratch):
    """The tree in both formats, with a lognormal law for each event that has its mean."""
    tree, means = ElementTree.parse(path), {}
    for event in tree.iter("define-basic-event"):
        number = event.find("float")
        event.remove(number)
        means[event.get("name")] = mean = float(number.get("value"))
        deviate = ElementTree.SubElement(event, "lognormal-deviate")
        for value in (mean, ERROR_FACTOR, 0.95):
            ElementTree.SubElement(deviate, "float", value=repr(value))
    tree.write(xml := f"{scratch}/{path.name}")
    sigma = np.log(ERROR_FACTOR) / 1.6448536269514722
    model = rf.import_mef(path)
    laws = (
        f'component "{name}" fails lognormal({np.log(mean) - sigma**2 / 2}, {sigma})'
        for name, mean in means.items()
        if name in model.model.components
    )
    rel = Path(scratch, f"{path.stem}.rel")
    rel.write_text("\n".join([model.text, "under bayesian {", *laws, "}"]), encoding="utf-8")
    return xml, str(rel), model.model.evaluate().unreliability(0)


def sample_tree(path):
    curve = rf.load(path).evaluate("bayesian").curve(0)
    assert any(f"{SAMPLES:,} samples of" in note for note in curve.notes), curve.notes
    return float(curve.unreliability[0]), float(curve.columns["standard_error"][0])


def run_scram(path, scratch):
    options = ["--bdd", "--uncertainty", "true", "--num-trials", str(SAMPLES), "-l", "1"]
    subprocess.run(["scram", *options, "-o", f"{scratch}/report.xml", path], check=True)


def run_trees(folder):
    for name in TREES:
        if (folder / f"{name}.xml").exists():
            with tempfile.TemporaryDirectory() as scratch:
                race(folder / f"{name}.xml", scratch)


def race(path, scratch):
    """Both read their file. Starting Python and importing SciPy is a row of its own."""
    xml, rel, exact = uncertain_copies(path, scratch)
    works = [lambda: sample_tree(rel), lambda: in_new_process("sampling", "sample_tree", rel)]
    peer = [lambda: run_scram(xml, scratch)] if shutil.which("scram") else []
    seconds, ((mean, error), *_) = best_times(*works, *peer, rounds=2)
    agree(mean, exact, rtol=0, atol=5 * error)  # independent events keep the mean
    if not peer:
        report(f"{path.stem}: seconds", seconds[0], detail="SCRAM is not installed")
        return
    ours, whole, theirs = seconds
    label = f"{path.stem}, 4,096 trials: times faster than SCRAM"
    report(label, theirs / ours, at_least=1, detail=f"{ours:.2f} s, {theirs:.2f} s")
    report("  the same in a new process", theirs / whole, detail=f"{whole:.2f} s")
