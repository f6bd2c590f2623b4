import json
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from relframe.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).resolve().parent.parent


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder. With `model`, that text is in m.rel."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, model=None):
        if model is not None:
            Path("m.rel").write_text(model, encoding="utf-8")
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        results = json.loads(out).get("results") if out.startswith("{") else None
        return SimpleNamespace(status=status, out=out, err=err, results=results)

    return run
