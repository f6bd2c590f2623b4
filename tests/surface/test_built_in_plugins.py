"""The built-in theories use only what a stranger's plugin may."""

import ast
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest
from public_surface import MODULES, public_things

PLUGINS = Path(__file__).resolve().parents[2] / "plugins"
PACKAGES = sorted(path.name for path in PLUGINS.glob("relframe_*"))


def imported_names(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


@pytest.mark.parametrize("package", PACKAGES)
def test_it_imports_only_public_names(package):
    """Another plugin's modules are not public either, but for the classes that the manual names."""
    named = re.findall(
        r"`(relframe_\w+\.\w+)`", (PLUGINS.parent / "docs/toolkit.md").read_text("utf-8")
    )
    public = {*MODULES, *dict(public_things()), *named}
    internal = [
        f"{path.name}: {name}"
        for path in (PLUGINS / package).rglob("*.py")
        for name in imported_names(path.read_text("utf-8"))
        if name.startswith("relframe") and name.partition(".")[0] != package and name not in public
    ]
    assert internal == []


@pytest.mark.parametrize("package", PACKAGES)
def test_it_overrides_and_uses_no_private_member_of_a_base(package):
    found = []
    for path in (PLUGINS / package).rglob("*.py"):
        parts = path.relative_to(PLUGINS).with_suffix("").parts
        module = import_module(".".join(parts).removesuffix(".__init__"))
        for name, cls in inspect.getmembers(module, inspect.isclass):
            if cls.__module__ != module.__name__:
                continue
            theirs = {
                member
                for base in cls.__mro__
                if base.__module__.startswith("relframe")
                and not base.__module__.startswith(package)
                for member in private_members(base)
            }
            if theirs:
                found += [f"{name}.{member}" for member in theirs & private_members(cls)]
    assert found == []


def private_members(cls):
    """Those that the class's own text defines, sets or reads."""
    names = set()
    for node in ast.walk(ast.parse(inspect.getsource(cls))):
        match node:
            case ast.FunctionDef(name=name) | ast.Attribute(attr=name):
                names.add(name)
    return set(filter(is_private, names))
