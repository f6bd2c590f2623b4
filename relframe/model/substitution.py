"""Puts expressions in the place of names."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from attrs import evolve

from relframe.syntax import nodes
from relframe.walk import Walk, run

# What a name stands for, or None if it stays.
Lookup = Callable[[nodes.Name], nodes.Expr | None]

_MOST_SPELT_OUT = 200  # names; definitions that each use the last one twice grow without bound
_LEAVES = (nodes.Number, int, float)


def substituted(expression: nodes.Expr, lookup: Lookup) -> nodes.Expr:
    """With each name replaced once. What is put in is not searched again."""
    result: nodes.Expr = run(_Substitution(lookup, again=False).walk(expression))
    return result


def spelt_out(expression: nodes.Expr, lookup: Lookup) -> nodes.Expr | None:
    """With names replaced in what is put in, too. None if that takes too many replacements."""
    try:
        result: nodes.Expr = run(_Substitution(lookup, again=True).walk(expression))
    except _TooLong:
        return None
    return result


class _TooLong(Exception):
    pass


class _Substitution:
    def __init__(self, lookup: Lookup, again: bool) -> None:
        self._lookup, self._again = lookup, again
        self._replaced = 0

    def walk(self, node: nodes.Expr | nodes.Pair) -> Walk[Any]:
        if isinstance(node, _LEAVES):
            return node
        if isinstance(node, nodes.Name):
            return (yield from self._name(node))
        if isinstance(node, nodes.Call):
            return (yield from self._call(node))
        if isinstance(node, nodes.Binary | nodes.Pair):
            left = yield self.walk(node.left)
            return evolve(node, left=left, right=(yield self.walk(node.right)))
        if isinstance(node, nodes.Negation):
            return evolve(node, operand=(yield self.walk(node.operand)))
        if isinstance(node, nodes.Measured):
            return evolve(node, value=(yield self.walk(node.value)))
        links = []
        for link in node.links:
            links.append(evolve(link, item=(yield self.walk(link.item))))
        return evolve(node, links=tuple(links))

    def _name(self, name: nodes.Name) -> Walk[nodes.Expr]:
        found = self._lookup(name)
        if found is None:
            return name
        if self._again:
            self._replaced += 1
            if self._replaced > _MOST_SPELT_OUT:
                raise _TooLong
            whole: nodes.Expr = yield self.walk(found)
            return whole
        return found

    def _call(self, call: nodes.Call) -> Walk[nodes.Call]:
        arguments, named = [], {}
        for argument in call.arguments:
            arguments.append((yield self.walk(argument)))
        for key, value in call.named.items():
            named[key] = yield self.walk(value)
        return type(call)(call.word, tuple(arguments), named, call.at, call.key_ranges)
