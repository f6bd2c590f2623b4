"""Statements to text that reads back as the same statements."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

from relframe.syntax import nodes
from relframe.walk import Walk, run

_WIDTH = 100
_DEEPEST_INDENT = 12
_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 4}
_NEGATION, _ATOM = 3, 5
# Past the Latin, Greek and Cyrillic letters lie signs that the reader would take for ASCII.
_BARE = re.compile(r"[^·ˆ\uff00-\uffef]*")
_BARE_OPTION = re.compile(r"[A-Za-z0-9_.+-]+")


def quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def name_text(name: str) -> str:
    return name if name.isidentifier() and _BARE.fullmatch(name) else quoted(name)


def number_text(value: int | float | Fraction) -> str:
    if isinstance(value, Fraction):  # a literal, so its decimal ends
        exact = Context(prec=1500)
        decimal = exact.divide(Decimal(value.numerator), Decimal(value.denominator))
        if Decimal(repr(float(decimal))) != decimal:
            return str(exact.normalize(decimal)).lower()
        value = float(decimal)
    return repr(value).removesuffix(".0")


def statements_text(statements: Iterable[nodes.Statement], indent: int = 0) -> str:
    return "".join(f"{'    ' * indent}{statement_text(s, indent)}\n" for s in statements)


def statement_text(statement: nodes.Statement, indent: int = 0) -> str:
    if isinstance(statement, nodes.Theory):
        options = ", ".join(
            f"{key.text}={value if _BARE_OPTION.fullmatch(value) else quoted(value)}"
            for key, value in statement.options
        )
        return f"theory {statement.name.text}" + (f"({options})" if options else "")
    if isinstance(statement, nodes.Under):
        theories = ", ".join(theory.text for theory in statement.theories)
        return f"under {theories} {{\n{statements_text(statement.body, indent + 1)}}}"
    if isinstance(statement, nodes.Component):
        head = f"component {', '.join(name_text(name.text) for name in statement.names)} "
        head += "" if statement.form == "states" else f"{statement.form} "
    elif isinstance(statement, nodes.Let):
        head = f"let {name_text(statement.name.text)} = "
    else:
        head = f"{'system' if statement.is_system else 'block'} {name_text(statement.name.text)} = "
    return head + run(_text(statement.value, indent, _WIDTH - len(head)))


def expression_text(expression: nodes.Expr) -> str:
    """On one line, however long."""
    return run(_text(expression, _DEEPEST_INDENT + 1, _WIDTH))


def _binding(node: nodes.Expr) -> int:
    if isinstance(node, nodes.Binary):
        return _BINDING[node.operator]
    negative = isinstance(node, int | float) and node < 0
    return _NEGATION if negative or isinstance(node, nodes.Negation) else _ATOM


def _operand(node: nodes.Expr, least: int, indent: int) -> Walk[str]:
    text = yield _text(node, indent, _WIDTH // 2)
    return f"({text})" if _binding(node) < least else f"{text}"


def _text(node: nodes.Expr | nodes.Pair, indent: int, room: int) -> Walk[str]:
    if isinstance(node, int | float):
        return number_text(node + 0)  # + 0 turns -0.0 into 0.0
    if isinstance(node, nodes.Number):
        return number_text(node.value)
    if isinstance(node, nodes.Name):
        return name_text(node.text)
    if isinstance(node, nodes.Negation):
        return f"-{(yield _operand(node.operand, _NEGATION, indent))}"
    if isinstance(node, nodes.Binary):
        binding, power = _BINDING[node.operator], node.operator == "^"
        left = yield _operand(node.left, binding + power, indent)
        right = yield _operand(node.right, _NEGATION if power else binding + 1, indent)
        return f"{left} {node.operator} {right}"
    if isinstance(node, nodes.Pair):
        left = yield _text(node.left, indent, room)
        return f"{left}: {(yield _text(node.right, indent, room))}"
    inner = _WIDTH - 4 * (indent + 1)
    if isinstance(node, nodes.Network):
        parts = [f"{name_text(node.source.text)}, {name_text(node.target.text)}"]
        for link in node.links:
            ends = (" -- " if link.two_way else " -> ").join(
                name_text(end.text) for end in (link.tail, link.head)
            )
            parts.append(f"{ends}: {(yield _text(link.item, indent + 1, inner))}")
        return _listing("network(", parts, ")", indent, room)
    positional, named = [], []
    for argument in node.arguments:
        positional.append((yield _text(argument, indent + 1, inner)))
    for key, value in node.named.items():
        named.append(f"{name_text(key)}={(yield _text(value, indent + 1, inner))}")
    pairs = any(isinstance(argument, nodes.Pair) for argument in node.arguments)
    if node.word == "triangular" and len(positional) == 3 and not named and not pairs:
        return _listing("<", positional, ">", indent, room)
    # A threshold reads best before the weights, and a switch after the decay.
    last = node.arguments[-1] if node.arguments else None
    split = 0 if pairs else len(positional) - (getattr(last, "word", "") == "switch")
    parts = positional[:split] + named + positional[split:]
    return _listing(f"{name_text(node.word)}(", parts, ")", indent, room)


def _listing(opener: str, parts: list[str], closer: str, indent: int, room: int) -> str:
    if indent > _DEEPEST_INDENT or sum(map(len, parts)) + 2 * len(parts) + len(opener) <= room:
        return opener + ", ".join(parts) + closer
    margin = "    " * (indent + 1)
    filled = all(part.isidentifier() for part in parts)  # plain names share lines
    lines: list[str] = []
    for part in parts:
        if filled and lines and len(lines[-1]) + len(part) + 2 <= _WIDTH:
            lines[-1] += f" {part},"
        else:
            lines.append(f"{margin}{part},")
    return "\n".join([opener, *lines, "    " * indent + closer])
