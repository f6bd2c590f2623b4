"""Seeded damage to sound files. Nothing but a RelframeError may escape, and no plugin is blamed."""

import re
import shutil

import pytest
from trials import READERS, SEEDS, models, prepare, trial

import relframe as rf
from relframe.model.attributes import ATTRIBUTES
from relframe.structures.catalogue import RULES, WORDS


@pytest.mark.parametrize("reader", READERS, ids=lambda reader: reader.__name__)
def test_a_reader(reader, tmp_path):
    prepare(tmp_path)
    count = max(40, 12 * READERS[reader])
    assert {trial(reader, number, tmp_path) for number in range(count)} == {"used", "refused"}


def test_the_models_have_every_construct():
    words = set(re.findall(r"\w+", "".join(models())))
    wanted = {word.text for word in WORDS} | {rule.name for rule in RULES} | set(ATTRIBUTES)
    wanted |= {"shared", "common", "limit", "under", "unit", "mission", "active", "split"}
    assert wanted | {"beta_factor", "mgl", "alpha_factor", "phi_factor"} <= words


def test_the_seeds_are_sound(tmp_path):
    prepare(tmp_path)
    shutil.copytree(SEEDS, tmp_path, dirs_exist_ok=True)
    for name in ("logic.xml", "lives.xml", "spares.dft"):
        assert rf.import_tree(tmp_path / name).model.systems == ("top",)
    listed = rf.loads('include "parts.csv" as all\nsystem s = all', folder=tmp_path)
    assert list(listed.components) == ["P1", "V1", "M1"]
