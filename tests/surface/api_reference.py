"""Writes docs/api from the docstrings of all that is public. After changing one, run

python tests/surface/api_reference.py
"""

import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import attrs

FOLDER = Path(__file__).parents[2] / "docs" / "api"
# Each module's page in the manual, and an example.
MODULES = {
    "relframe": (
        "python.md",
        '>>> import relframe as rf\n>>> rf.loads("component a works 0.9\\nsystem s = a").systems\n'
        "('s',)",
    ),
    "relframe.plugin": (
        "plugins.md",
        ">>> from relframe.plugin import Series\n>>> Series.kind\n'series'",
    ),
    "relframe.toolkit": (
        "toolkit.md",
        ">>> from relframe.toolkit import installed\n>>> installed(\"posbist\").name\n'posbist'",
    ),
    "relframe.testing": (
        "plugins.md",
        "from relframe.testing import Conformance\n\n\nclass TestMine(Conformance):\n"
        '    theory = "probability"',
    ),
}


def pages():
    return {FOLDER / f"{name}.md": page(name) for name in MODULES}


def undocumented():
    """The public functions, classes, methods and properties that have no docstring."""
    for module in map(import_module, MODULES):
        for name, thing in definitions(module):
            if not docstring(thing):
                yield f"{module.__name__}.{name}"
            for key, member in members(thing):
                if not docstring(member) and not inherited_docstring(thing, key):
                    yield f"{module.__name__}.{name}.{key}"


def page(name):
    module, (guide, example) = import_module(name), MODULES[name]
    defined = dict(definitions(module))
    parts = [
        f"# `{name}`",
        f"```python\n{example}\n```",
        f"This reference is made from the docstrings. [The manual](../{guide}) shows how the parts "
        "go together.",
        *(entry(key, defined[key]) for key in sorted(defined, key=str.casefold)),
    ]
    if others := [key for key in module.__all__ if key not in defined]:
        parts += ["## Constants and types", ", ".join(f"`{key}`" for key in others) + "."]
    return "\n\n".join(parts) + "\n"


def definitions(module):
    for name in module.__all__:
        thing = getattr(module, name)
        if inspect.isfunction(thing) or (inspect.isclass(thing) and is_ours(thing)):
            yield name, thing


def is_ours(thing):
    return thing.__module__.startswith("relframe")


def members(thing):
    """A class's own methods and properties, and those of its bases that are not public."""
    found = {}
    for base in reversed(hidden_bases(thing) if inspect.isclass(thing) else []):
        lazy = getattr(vars(base).get("__getattr__"), "__defaults__", None)  # attrs moves them
        cached = lazy[0] if lazy and isinstance(lazy[0], dict) else {}
        found |= {**vars(base), **{key: property(getter) for key, getter in cached.items()}}
    for key, member in found.items():
        if is_code(member) and not key.startswith("_"):
            yield key, getattr(member, "__func__", member)


def is_code(member):
    kinds = property | cached_property | classmethod | staticmethod
    return inspect.isfunction(member) or isinstance(member, kinds)


def hidden_bases(cls):
    bases = [base for base in cls.__mro__[1:] if is_ours(base)]
    shown = {above for base in bases if is_public(base) for above in base.__mro__}
    return [cls, *(base for base in bases if base not in shown)]


def is_public(cls):
    return any(getattr(import_module(name), cls.__name__, None) is cls for name in MODULES)


def docstring(thing):
    return inspect.cleandoc(thing.__doc__ or "")


def inherited_docstring(cls, key):
    above = [vars(base)[key] for base in cls.__mro__[1:] if key in vars(base)]
    return next(filter(None, (docstring(each) for each in above if is_code(each))), "")


def entry(name, thing):
    if inspect.isfunction(thing):
        return f"## {name}\n\n`{name}{arguments(thing)}`\n\n{docstring(thing)}"
    facts = [f"Inherits from `{base.__name__}`." for base in thing.__bases__ if is_public(base)]
    if attrs.has(thing):
        shown = [f"`{field.name}`" for field in attrs.fields(thing) if field.name[0] != "_"]
        facts += [f"Fields: {', '.join(shown)}."] if shown else []
    elif inspect.isfunction(vars(thing).get("__init__")):
        facts.insert(0, f"`{name}{arguments(thing.__init__)}`")
    rows = []
    for key, member in members(thing):
        hidden = len(hidden_bases(thing)) > 1
        if text := docstring(member) or (inherited_docstring(thing, key) if hidden else ""):
            call = arguments(member) if inspect.isfunction(member) else ""
            rows.append(f"- `{key}{call}`: " + re.sub(r"\s+", " ", text))
    return "\n\n".join(
        filter(None, [f"## {name}", " ".join(facts), docstring(thing), "\n".join(rows)])
    )


def arguments(function):
    """The signature without its types, which an editor shows better."""
    signature = inspect.signature(function)
    plain = [
        each.replace(annotation=each.empty, default=shown_default(each.default))
        for each in signature.parameters.values()
        if each.name not in ("self", "cls")
    ]
    return str(signature.replace(parameters=plain, return_annotation=signature.empty)).replace(
        "Ellipsis", "..."
    )


def shown_default(value):
    is_plain = isinstance(value, str | int | float | tuple | None)
    return value if is_plain or value is inspect.Parameter.empty else ...


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
    print("\n".join(f"no docstring: {name}" for name in undocumented()))
