"""The manual's page on editors, in a real one."""

import json
import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

from pages import fenced_blocks

BLOCKS = fenced_blocks(Path(__file__).parents[2] / "docs/editors.md")


def test_the_page_shows_what_fmt_writes(cli):
    typed, shown = (text for language, _, text in BLOCKS if language == "rel")
    cli("fmt", "m.rel", model=typed)
    assert Path("m.rel").read_text("utf-8") == shown


@pytest.mark.skipif(not shutil.which("nvim"), reason="needs Neovim")
def test_a_session_in_neovim(tmp_path):
    files = {
        "init.lua": next(text for language, _, text in BLOCKS if language == "lua"),
        "site.rel": "component pump ~ exponential(mean=10 years)\n",
        "plant.rel": 'mission 1 year\ninclude "site.rel"\ncomponent "😀" works 1\nsystem s=series("😀",pumpp)\n',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    homes = {f"XDG_{kind}_HOME": str(tmp_path) for kind in ("CONFIG", "DATA", "STATE", "CACHE")}
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    shutil.copy(Path(__file__).with_name("neovim_session.lua"), tmp_path)
    done = subprocess.run(
        ["nvim", "--headless", "-n", "-u", "init.lua", "-c", "luafile neovim_session.lua"],
        cwd=tmp_path,
        env=os.environ | homes | {"PATH": path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        timeout=200,
        check=True,
    )
    seen = json.loads((tmp_path / "seen.json").read_text("utf-8"))
    assert "failure" not in seen, (seen, done.stderr)
    assert seen["marked"] == "pumpp"
    assert seen["hover"][-1] == "Reliability at 1 year, under probability: 0.904837"
    assert {"pump", "kofn"} <= set(seen["offers"])
    assert seen["definition"] == ["site.rel", "feed"]
    assert (tmp_path / "plant.rel").read_text("utf-8").endswith('s = series("😀", feed)\n')
    assert (tmp_path / "site.rel").read_text("utf-8") == files["site.rel"].replace("pump", "feed")
