"""Statements to text that reads back as the same statements."""

from __future__ import annotations

import re
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction

from relframe.syntax import nodes
from relframe.syntax.layout import INDENT, laid_out
from relframe.syntax.names import quoted
from relframe.walk import Walk, run

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 5}
_SUFFIX, _NEGATION, _ATOM = 3, 4, 6
# Past the Latin, Greek and Cyrillic letters lie signs that the reader would take for ASCII.
_BARE = re.compile(r"[^·ˆ\uff00-\uffef]*")
_BARE_OPTION = re.compile(r"[A-Za-z0-9_.+-]+")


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
    return "".join(f"{INDENT * indent}{statement_text(s, indent)}\n" for s in statements)


def statement_text(statement: nodes.Statement, indent: int = 0) -> str:
    if isinstance(statement, nodes.Theory):
        options = ", ".join(
            f"{key.text}={value if _BARE_OPTION.fullmatch(value) else quoted(value)}"
            for key, value in statement.options
        )
        head = f"theory {statement.name.text}"
        return f"{head}({options})" if options else head
    if isinstance(statement, nodes.Under):
        theories = ", ".join(theory.text for theory in statement.theories)
        return f"under {theories} {{\n{statements_text(statement.body, indent + 1)}}}"
    if isinstance(statement, nodes.Unit):
        return f"unit {name_text(statement.name.text)}"
    if isinstance(statement, nodes.Include):
        alias = f" as {name_text(statement.alias.text)}" if statement.alias else ""
        return f"include {quoted(statement.path.text)}{alias}"
    head = _head(statement)
    if statement.value is not None:
        head += " " + expression_text(statement.value)
    for key, value in statement.attributes if isinstance(statement, nodes.Component) else ():
        text = expression_text(value)
        if key.text == "label" and isinstance(value, nodes.Name):
            text = quoted(value.text)
        head += f", {name_text(key.text)}={text}"
    return laid_out(head, indent)


def _head(
    statement: nodes.Let
    | nodes.Mission
    | nodes.Component
    | nodes.Block
    | nodes.Common
    | nodes.Limit,
) -> str:
    """All that stands before the value."""
    if isinstance(statement, nodes.Mission):
        return "mission"
    if isinstance(statement, nodes.Let):
        return f"let {name_text(statement.name.text)} ="
    if isinstance(statement, nodes.Common):
        return f"common {name_text(statement.name.text)} ="
    if isinstance(statement, nodes.Limit):
        return f"limit {name_text(statement.name.text)} <="
    shared = "shared " if statement.shared else ""
    parameters = f"({_names_text(statement.parameters)})" if statement.parameters else ""
    if isinstance(statement, nodes.Block):
        keyword = "system" if statement.is_system else "block"
        return f"{shared}{keyword} {name_text(statement.name.text)}{parameters} ="
    head = f"{shared}component {_names_text(statement.names)}{parameters}"
    # "states" is the word of its value.
    return head if statement.form in ("", "states") else f"{head} {statement.form}"


def _names_text(names: Iterable[nodes.Name]) -> str:
    return ", ".join(name_text(name.text) for name in names)


def expression_text(expression: nodes.Expr) -> str:
    """On one line, however long."""
    return run(_text(expression))


def _binding(node: nodes.Expr) -> int:
    if isinstance(node, nodes.Binary):
        return _BINDING[node.operator]
    if isinstance(node, nodes.Measured):
        return _BINDING["/"] if node.per else _SUFFIX
    negative = isinstance(node, int | float) and node < 0
    return _NEGATION if negative or isinstance(node, nodes.Negation) else _ATOM


def _operand(node: nodes.Expr, least: int) -> Walk[str]:
    text: str = yield _text(node)
    return f"({text})" if _binding(node) < least else text


def _text(node: nodes.Expr | nodes.Pair) -> Walk[str]:
    if isinstance(node, int | float):
        return number_text(node + 0)  # + 0 turns -0.0 into 0.0
    if isinstance(node, nodes.Number):
        return number_text(node.value)
    if isinstance(node, nodes.Name):
        return name_text(node.text)
    if isinstance(node, nodes.Negation):
        operand = yield _operand(node.operand, _NEGATION)
        return f"-{operand}"
    if isinstance(node, nodes.Binary):
        return (yield from _binary_text(node))
    if isinstance(node, nodes.Measured):
        value = yield _operand(node.value, _BINDING["/"] if node.per else _NEGATION)
        return f"{value} per {node.unit.text}" if node.per else f"{value} {node.unit.text}"
    if isinstance(node, nodes.Pair):
        left = yield _text(node.left)
        right = yield _text(node.right)
        return f"{left}: {right}"
    if isinstance(node, nodes.Network):
        return (yield from _network_text(node))
    return (yield from _call_text(node))


def _binary_text(node: nodes.Binary) -> Walk[str]:
    binding = _BINDING[node.operator]
    if node.operator == "^":  # it groups to the right, and its exponent may have a sign
        least_left, least_right = binding + 1, _NEGATION
    else:
        least_left, least_right = binding, binding + 1
    left = yield _operand(node.left, least_left)
    right = yield _operand(node.right, least_right)
    return f"{left}^{right}" if node.operator == "^" else f"{left} {node.operator} {right}"


def _network_text(network: nodes.Network) -> Walk[str]:
    parts = [name_text(network.source.text), name_text(network.target.text)]
    for link in network.links:
        arrow = "--" if link.two_way else "->"
        item = yield _text(link.item)
        parts.append(f"{name_text(link.tail.text)} {arrow} {name_text(link.head.text)}: {item}")
    return f"network({', '.join(parts)})"


def _call_text(call: nodes.Call) -> Walk[str]:
    positional, named = [], []
    for argument in call.arguments:
        if isinstance(argument, nodes.Name):  # most are, and a walk costs more than the name
            positional.append(name_text(argument.text))
        else:
            positional.append((yield _text(argument)))
    for key, value in call.named.items():
        text = yield _text(value)
        named.append(f"{name_text(key)}={text}")
    has_pairs = any(isinstance(argument, nodes.Pair) for argument in call.arguments)
    if call.word == "triangular" and len(positional) == 3 and not named and not has_pairs:
        return f"<{', '.join(positional)}>"
    # A threshold reads best before the weights, and a switch after the decay.
    if has_pairs:
        parts = named + positional
    elif call.arguments and _is_switch(call.arguments[-1]):
        parts = positional[:-1] + named + positional[-1:]
    else:
        parts = positional + named
    return f"{name_text(call.word)}({', '.join(parts)})"


def _is_switch(node: nodes.Expr | nodes.Pair) -> bool:
    return isinstance(node, nodes.Call) and node.word == "switch"
