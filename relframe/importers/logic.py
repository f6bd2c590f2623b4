"""Gates as structures. An event occurs when its item fails, so `or` is a series."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from relframe.structures.blueprints import identity
from relframe.syntax import nodes


def constant(occurred: bool) -> nodes.Structure:
    return nodes.Structure("never" if occurred else "always", (), {})


def any_of(items: Sequence[nodes.Expr]) -> nodes.Expr:
    return nodes.Structure("series", _distinct(items), {})


def all_of(items: Sequence[nodes.Expr]) -> nodes.Expr:
    return nodes.Structure("parallel", _distinct(items), {})


def at_least(least: int, items: Sequence[nodes.Expr]) -> nodes.Expr:
    """An event that is listed twice counts twice."""
    keys = [identity(item) for item in items]
    counts = Counter(keys)
    if least and len(counts) == len(items):
        return nodes.Structure("kofn", (len(items) - least + 1, *items), {})
    pairs = (
        nodes.Pair(item, counts[key]) for key, item in dict(zip(keys, items, strict=True)).items()
    )
    return nodes.Structure("wkn", tuple(pairs), {"fail": least})


def negated(item: nodes.Expr) -> nodes.Expr:
    if isinstance(item, nodes.Call) and item.word == "not":
        (inner,) = item.arguments
        if not isinstance(inner, nodes.Pair):
            return inner
    return nodes.Call("not", (item,), {})


def alike(a: nodes.Expr, b: nodes.Expr) -> nodes.Expr:
    """Occurs if both have occurred, or neither: so it works while exactly one works."""
    return constant(True) if identity(a) == identity(b) else nodes.Call("xor", (a, b), {})


def _distinct(items: Sequence[nodes.Expr]) -> tuple[nodes.Expr, ...]:
    """a or a is a."""
    return tuple({identity(item): item for item in items}.values())
