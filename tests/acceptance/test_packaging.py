"""Installing relframe and plugins as users do, and running them away from the checkout.

Only the package under test is installed, into a folder; its dependencies are this environment's.
"""

import json
import os
import shutil
import subprocess
import sys
import zipfile

import pytest
from pytest import approx

import relframe as rf
from pages import fenced_blocks

PIP = ["-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation"]


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(folder / "site")}
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=folder,
        env=environment,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def install(folder, what):
    python(folder, *PIP, "install", *OFFLINE, "--no-compile", "--target", "site", str(what))


def assert_it_runs(folder, root):
    paths = sorted((root / "examples").rglob("*.rel"))
    examples = [str(path) for path in paths if "choose(" not in path.read_text("utf-8")]
    script = (
        "import json, sys, relframe as rf, relframe_posbist as plugin\n"
        "found = [m.evaluate(system=m.systems[0]).reliability(9) for m in map(rf.load, sys.argv[1:])]\n"
        "print(json.dumps([rf.__file__, plugin.__file__, found]))"
    )
    *files, found = json.loads(python(folder, "-c", script, *examples))
    assert all(file.startswith(str(folder / "site")) for file in files)
    assert found == approx(
        [m.evaluate(system=m.systems[0]).reliability(9) for m in map(rf.load, examples)]
    )
    assert "MTTF" in python(folder, "site/bin/relframe", "eval", root / "examples/water.rel")


@pytest.mark.skipif(os.name != "posix", reason="runs the installed script by its POSIX path")
def test_from_a_wheel(tmp_path, root):
    python(tmp_path, *PIP, "wheel", *OFFLINE, str(root))
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert all(name.startswith("relframe") for name in names)
    assert {"relframe/py.typed", "relframe/output/report/report.html.jinja"} <= set(names)
    install(tmp_path, wheel)
    assert_it_runs(tmp_path, root)


@pytest.mark.skipif(os.name != "posix" or not shutil.which("git"), reason="needs git")
def test_from_a_git_url(tmp_path, root):
    repository = tmp_path / "repository"
    for part in ("relframe", "plugins", "grammar"):
        shutil.copytree(root / part, repository / part)
    for part in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(root / part, repository)
    git = [
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.invalid",
        "-c",
        "commit.gpgsign=false",
    ]
    for command in (["init", "-q"], ["add", "."], ["commit", "-qm", "Start"]):
        subprocess.run([*git, *command], cwd=repository, check=True)
    install(tmp_path, f"git+{repository.as_uri()}")
    assert_it_runs(tmp_path, root)


def test_the_chance_plugin_installs_and_passes_its_tests(tmp_path, root):
    shutil.copytree(root / "examples/relframe-chance", tmp_path / "chance")
    install(tmp_path, tmp_path / "chance")
    # Six of them are the laws of repair, of which it knows nothing.
    assert " passed, 7 skipped" in python(tmp_path, "-m", "pytest", "-q", "chance/tests")
    arguments = [
        "eval",
        root / "examples/water.rel",
        "--theory",
        "chance",
        "--option",
        "uncertain=cross,booster",
    ]
    assert "supply under chance" in python(tmp_path, "-m", "relframe", *arguments)


def test_the_plugin_tutorial(tmp_path, root):
    (tmp_path / "weakest").mkdir()
    for _, name, text in fenced_blocks(root / "docs/plugins.md"):
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
    install(tmp_path, tmp_path / "weakest")
    assert " passed, 9 skipped" in python(tmp_path, "-m", "pytest", "-q", "weakest")
    arguments = ["eval", root / "examples/plant.rel", "--system", "fans", "--theory", "weakest"]
    assert "MTTF: 30000\n" in python(tmp_path, "-m", "relframe", *arguments)
