"""One trial for each reader: it damages a sound file, reads it, and uses what it read.

For a long run, which prints each trial that lets anything but a RelframeError out:

    python tests/mutation/trials.py COUNT [FIRST]
"""

import csv
import io
import pickle
import random
import re
import shutil
import signal
import sys
import tempfile
import traceback
import warnings
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np
from damage import damaged

import relframe as rf
from relframe.editor.tidying import formatted_file
from relframe.model.files import Files

ROOT = Path(__file__).parents[2]
SEEDS = Path(__file__).parent / "seeds"
THEORIES = ["probability"] * 5 + ["uncertain", "posbist", "bi-uncertain", "fuzzy-triangular"]
THEORIES += ["bayesian"]
SLOW = 20  # seconds of a long run's time that one trial may take


@cache
def models():
    """The manual's models, the examples, and a few with what those lack."""
    pages = "".join(page.read_text("utf-8") for page in sorted((ROOT / "docs").rglob("*.md")))
    files = [ROOT / "tests/formats/1.rel", *sorted((ROOT / "examples").glob("*.rel"))]
    files += sorted(SEEDS.glob("*.rel")) * 3
    texts = re.findall(r"^```rel[^\n]*\n(.*?)^```", pages, re.S | re.M)
    texts += [file.read_text("utf-8") for file in files]
    return [re.sub(" *#.*", "", text) for text in texts if "include" not in text]


def seed_text(path):
    return path.read_text("utf-8")


def prepare(folder):
    shutil.copytree(ROOT / "examples/satellite", folder, dirs_exist_ok=True)
    (folder / "data.xml").write_text("<opsa-mef><model-data/></opsa-mef>")


def use(draw, model):
    """One analysis of a model that loaded."""
    theory, system = draw.choice(THEORIES), draw.choice(model.systems)
    asked = {"theory": theory, "system": system}
    if theory in ("probability", "bayesian"):
        asked["options"] = {"samples": 64}
    uses = [
        lambda: fractions(model.evaluate(**asked).reliability([0, 500])),
        lambda: str(model.evaluate(**asked).curve(500, 0.9)),
        lambda: str(model.evaluate(**asked).importance(500)),
        lambda: str(model.cuts(system=system, limit=5)),
        lambda: model.draw(),
        lambda: reads_back(model),
    ]
    text = rf.dumps(model)
    if "choose(" in text:
        uses[:3] = [lambda: str(model.optimize(500, front=True, seconds=2, **asked))] * 3
    if re.search("mttr=|repair=|test=|down=", text):
        uses += [lambda: str(model.availability([0, 500], **asked))] * 4
    draw.choice(uses)()


def fractions(values):
    assert np.all((values >= 0) & (values <= 1))


def reads_back(model):
    assert rf.loads(rf.dumps(model)) == model == pickle.loads(pickle.dumps(model))


def model_file(draw, folder):
    use(draw, rf.load(io.BytesIO(damaged(draw, draw.choice(models()), "rel"))))


def formatter(draw, folder):
    tidy, _ = formatted_file(damaged(draw, draw.choice(models()), "rel"), "m.rel", Files())
    assert formatted_file(tidy, "m.rel", Files())[0] == tidy


def includes(draw, folder):
    name = draw.choice(["satellite.rel", "power.rel", "computer.csv"])
    sound = seed_text(ROOT / "examples/satellite" / name)
    (folder / name).write_bytes(damaged(draw, sound, name[-3:]))
    try:
        reads_back(rf.load(folder / "satellite.rel"))
    finally:
        (folder / name).write_text(sound, "utf-8")


def parts_list(draw, folder):
    (folder / "p.csv").write_bytes(damaged(draw, seed_text(SEEDS / "parts.csv"), "csv"))
    use(draw, rf.loads('include "p.csv" as all\nsystem s = all', folder=folder))


def workbook(draw, folder):
    import openpyxl

    book, text = openpyxl.Workbook(), damaged(draw, seed_text(SEEDS / "parts.csv"), "csv")
    printable = re.sub("[\0-\t\v-\x1f]", "", text.decode(errors="replace"))
    for row in csv.reader(io.StringIO(printable), delimiter=";"):
        book.active.append([int(cell) if re.fullmatch("[0-9]+", cell) else cell for cell in row])
    book.save(saved := io.BytesIO())
    data = bytearray(saved.getvalue())
    if draw.random() < 0.3:
        data[draw.randrange(len(data))] = draw.randrange(256)
    (folder / "p.xlsx").write_bytes(data)
    use(draw, rf.loads('include "p.xlsx" as all\nsystem s = all', folder=folder))


def evidence(draw, folder):
    name, law = draw.choice([("pump-lives.csv", "exponential"), ("seal-answers.csv", "linear")])
    data = damaged(draw, seed_text(ROOT / "examples" / name), "csv")
    str(rf.fit(io.BytesIO(data), law if draw.random() < 0.9 else None))


def tree(draw, folder, seed):
    path = folder / f"t{seed.suffix}"
    path.write_bytes(damaged(draw, seed_text(seed), seed.suffix[1:]))
    try:
        imported = rf.import_tree(path)
    except rf.ModelError as error:  # a fault is placed in the tree, never in the text made of it
        assert all(each.file.endswith((".xml", ".dft")) for each in error.diagnostics)
        raise
    assert rf.loads(imported.text) == imported.model
    use(draw, imported.model)


def open_psa(draw, folder):
    tree(draw, folder, draw.choice([SEEDS / "logic.xml", SEEDS / "lives.xml"]))


def galileo(draw, folder):
    tree(draw, folder, draw.choice([SEEDS / "spares.dft", ROOT / "examples/pumps.dft"]))


# Each reader with its share of a long run, in hundredths.
READERS = {
    model_file: 57,
    formatter: 8,
    includes: 1,
    parts_list: 7,
    workbook: 1,
    evidence: 2,
    open_psa: 12,
    galileo: 12,
}


def trial(reader, number, folder):
    """Whether the input was used or refused. A built-in plugin may not be blamed."""
    try:
        reader(random.Random(number), folder)
    except rf.PluginError:
        raise
    except rf.RelframeError as error:
        assert str(error)
        return "refused"
    return "used"


class TooSlow(BaseException):
    pass


def too_slow(*_):
    raise TooSlow


def long_run(count, first=0):
    turns = [reader for reader, share in READERS.items() for _ in range(share)]
    outcomes, places = Counter(), set()
    warnings.simplefilter("ignore", rf.ModelWarning)
    warnings.simplefilter("error", RuntimeWarning)
    signal.signal(signal.SIGVTALRM, too_slow)
    with tempfile.TemporaryDirectory() as name:
        prepare(folder := Path(name))
        for number in range(first, first + count):
            reader = turns[number % len(turns)]
            signal.setitimer(signal.ITIMER_VIRTUAL, SLOW)
            try:
                outcomes[trial(reader, number, folder)] += 1
            except TooSlow:
                outcomes["slow"] += 1
                print(number, reader.__name__, "is slow", flush=True)
            except Exception as error:
                outcomes["escaped"] += 1
                cause = error.__cause__ or error
                place = traceback.extract_tb(cause.__traceback__)[-1]
                if (place.filename, place.lineno) not in places:
                    places.add((place.filename, place.lineno))
                    print(
                        number,
                        reader.__name__,
                        "".join(traceback.format_exception(cause, limit=-3)),
                        flush=True,
                    )
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(dict(outcomes))
    return outcomes["escaped"]


if __name__ == "__main__":
    sys.exit(bool(long_run(*map(int, sys.argv[1:]))))
