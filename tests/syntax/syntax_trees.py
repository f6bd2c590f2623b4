"""Syntax trees as plain data, so that tests can compare them without the printer."""

from fractions import Fraction
from pathlib import Path

import attrs

from relframe.syntax import nodes
from relframe.syntax.parser import parse
from relframe.syntax.source import Source

EVERY_CONSTRUCT = (Path(__file__).parents[1] / "formats" / "1.rel").read_text("utf-8")


def statements_of(text):
    parsed = parse(Source(text, "model.rel"))
    assert not parsed.faults
    return parsed.statements


def _fields(node):
    names = (field.name for field in attrs.fields(type(node)))
    return {name: getattr(node, name) for name in names if name not in ("at", "key_ranges")}


def outline(tree):
    """Everything in a tree but its places."""
    if isinstance(tree, nodes.Number):
        return Fraction(str(tree.value))
    if attrs.has(type(tree)):
        return type(tree).__name__, outline(_fields(tree))
    if isinstance(tree, dict):
        return {key: outline(value) for key, value in tree.items()}
    if isinstance(tree, tuple):
        return [outline(part) for part in tree]
    return tree


def every_node(tree):
    if attrs.has(type(tree)):
        yield tree
        yield from every_node(_fields(tree))
    elif isinstance(tree, dict):
        yield from every_node(tuple(tree.values()))
    elif isinstance(tree, tuple):
        for part in tree:
            yield from every_node(part)


def random_expression(draw, depth=4):
    """Arithmetic with brackets, signs and spaces in any place."""
    if depth == 0:
        return draw.choice(["2", "0.5", "1e-3", "5 %", "x", '"a # b"'])
    a, b = (random_expression(draw, draw.randrange(depth)) for _ in range(2))
    sign = draw.choice("+-*/^")
    return draw.choice(
        [
            f"{a} {sign} {b}",
            f"({a}){sign}( {b} )",
            f"(({a}) # why\n)",
            f"-{a}",
            f"+{a}",
            f"f({a}, key=({b}),)",
            f"f(({a}): ({b}))",
            f"<{a}, ({b}), 3>",
        ]
    )
