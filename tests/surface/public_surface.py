"""Describes all that is public, one fact a line. After a deliberate change, record it with

    python tests/surface/public_surface.py > tests/surface/current.txt

At a release, add the lines of current.txt to released.txt.
"""

import ast
import contextlib
import inspect
import io
import json
import tempfile
import textwrap
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import click

import relframe.cli
from relframe.theory import hooks

MODULES = ("relframe", "relframe.plugin", "relframe.testing", "relframe.toolkit")
REQUIRED = " is required"

# Special methods that a caller uses through an operator or a built-in function.
OPERATORS = ("add", "sub", "mul", "truediv", "pow")
SPECIAL = {f"__{side}{name}__" for name in OPERATORS for side in ("", "r")}
SPECIAL |= {f"__{name}__" for name in ("neg", "call", "iter", "len", "getitem", "contains")}

MODEL = """
let n = 1
component pump ~ weibull(scale=<80, 100, 130>, shape=2)
component valve works 0.9
component boiler states(0: 0.1, 50: 0.9)
system plant = series(valve, parallel(n * pump))
system steam = flow(parallel(2 * boiler), demand=50)
"""
THEORIES = ("probability", "uncertain", "bi-uncertain", "posbist", "fuzzy-triangular")
RUNS = (
    *(f"eval MODEL --system plant --at 50 --life 0.5 --theory {name}" for name in THEORIES),
    *(f"importance MODEL --system plant --at 50 --theory {name}" for name in THEORIES),
    "compare MODEL --system plant --at 50",
    "sweep MODEL --system plant --at 50 --vary n=1,-1",
    "states MODEL",
    "cuts MODEL --system plant",
    "paths MODEL --system plant",
    "bounds MODEL --system plant --at 50",
    "optimize MODEL --system plant --at 50 --front",
    "check FAULTY",
    "theories",
)


def surface():
    return sorted({*python_facts(), *hook_facts(), *flag_facts(), *output_facts()})


def public_things():
    for module in map(import_module, filter(find_spec, MODULES)):
        unhidden = [name for name in vars(module) if not name.startswith("_")]
        for name in getattr(module, "__all__", unhidden):
            yield f"{module.__name__}.{name}", getattr(module, name)


def is_ours(thing):
    return getattr(thing, "__module__", "").startswith("relframe")


def python_facts():
    things = dict(public_things())
    classes = [thing for thing in things.values() if inspect.isclass(thing)]
    for name, thing in things.items():
        yield name
        if inspect.isfunction(thing):
            yield from argument_facts(name, thing)
        elif inspect.isclass(thing) and is_ours(thing):
            yield from class_facts(name, thing, classes)


def class_facts(name, cls, public_classes):
    for base in cls.__mro__[1:-1]:
        if base in public_classes or base.__module__ == "builtins":
            yield f"{name} is a {base.__name__}"
    if inspect.isfunction(cls.__init__):
        yield from argument_facts(name, cls.__init__)
    for key in member_names(cls):
        yield f"{name}.{key}"
        member = getattr(cls, key, None)
        if key not in SPECIAL and (inspect.isfunction(member) or inspect.ismethod(member)):
            yield from argument_facts(f"{name}.{key}", member)


def member_names(cls):
    """Methods and attributes, also those that are only annotated, or only set on an instance."""
    names = set()
    for base in filter(is_ours, cls.__mro__):
        names |= {*vars(base), *inspect.get_annotations(base)}
        for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(base)))):
            match node:
                case ast.Attribute(value=ast.Name(id="self"), ctx=ast.Store()):
                    names.add(node.attr)
    return {name for name in names if not name.startswith("_") or name in SPECIAL}


def argument_facts(name, function):
    yield f"{name}()"
    given = inspect.signature(function).parameters.values()
    for place, parameter in enumerate(p for p in given if p.name != "self"):
        argument = f"{name}({parameter.name})"
        if parameter.kind is parameter.VAR_POSITIONAL:
            yield f"{name}(*) from position {place}"
        elif parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**)"
        else:
            if parameter.kind is not parameter.KEYWORD_ONLY:
                yield f"{argument} at position {place}"
            if parameter.kind is not parameter.POSITIONAL_ONLY:
                yield f"{argument} by keyword"
            if parameter.default is parameter.empty:
                yield argument + REQUIRED
            elif isinstance(parameter.default, str | int | float | tuple | None):
                yield f"{argument} defaults to {parameter.default!r}"


def hook_facts():
    for name, function in vars(hooks).items():
        if hasattr(function, "relframe_spec"):
            yield from argument_facts(f"hook {name}", function)
    for theory in relframe.theories():
        for option in theory.options if theory.name in THEORIES else ():
            yield f"theory {theory.name} option {option.name}"
            yield from (f"theory {theory.name} option {option.name}={c}" for c in option.choices)


def flag_facts():
    group = relframe.cli.relframe
    for name, command in {"relframe": group, **group.commands}.items():
        yield f"command {name}()"
        for parameter in command.get_params(click.Context(command, **group.context_settings)):
            is_argument = isinstance(parameter, click.Argument)
            for flag in [parameter.metavar] if is_argument else parameter.opts:
                fact = f"command {name}({flag})"
                yield f"{fact} stands alone" if getattr(parameter, "is_flag", 0) else fact
                if parameter.required:
                    yield fact + REQUIRED
                if parameter.multiple or parameter.nargs != 1:
                    yield f"{fact} repeats"
                if type(parameter.default) in (str, int):
                    yield f"{fact} defaults to {parameter.default!r}"
                yield from (f"{fact} takes {c}" for c in getattr(parameter.type, "choices", ()))


def output_facts():
    with tempfile.TemporaryDirectory() as folder:
        files = {"MODEL": Path(folder, "model.rel"), "FAULTY": Path(folder, "faulty.rel")}
        files["MODEL"].write_text(MODEL)
        files["FAULTY"].write_text("system s = missing")
        for run in RUNS:
            words = [str(files.get(word, word)) for word in run.split()]
            name = f"{words[0]} under {words[-1]}" if "--theory" in words else words[0]
            document = json.loads(printed([*words, "--format", "json"]))
            yield from (f"json {name}: {path}" for path in key_paths(document))
            header = printed([*words, "--format", "csv"]).splitlines()[0]
            yield from (f"csv {name}: {column}" for column in header.split(","))


def printed(arguments):
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        relframe.cli.main(arguments)
    return out.getvalue()


def key_paths(value, path=""):
    if isinstance(value, dict):
        for key, entry in value.items():
            yield f"{path}.{key}"
            yield from key_paths(entry, f"{path}.{key}")
    elif isinstance(value, list):
        for entry in value:
            yield from key_paths(entry, f"{path}[]")


if __name__ == "__main__":
    print("\n".join(surface()))
