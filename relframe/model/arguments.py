"""The arguments of one use of a template, and which use the checker is in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Self

from relframe.model.substitution import spelt_out, substituted
from relframe.structures.template_use import TemplateUse, in_use
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span

_LONGEST_CALL = 60  # characters, in a message


class ArgumentName(str):
    """The name under which one use's argument is in the namespace, as a let or a block.

    It reads as the parameter does, so messages have the author's word. But it equals only itself,
    so it is neither a name of the model nor the same parameter in another use.
    """

    __slots__ = ("argument",)
    argument: nodes.Expr

    def __new__(cls, parameter: str, argument: nodes.Expr) -> Self:
        name = super().__new__(cls, parameter)
        name.argument = argument
        return name

    def __eq__(self, other: object) -> bool:
        return self is other

    def __ne__(self, other: object) -> bool:
        return self is not other

    def __hash__(self) -> int:
        return id(self)

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        return str, (str(self),)


def argument_of(name: nodes.Name) -> nodes.Expr | None:
    """What a name stands for, if it is an argument's."""
    return name.text.argument if isinstance(name.text, ArgumentName) else None


def written_out(expression: nodes.Expr) -> nodes.Expr:
    """With the arguments in the place of their names, unless that is very long."""
    whole = spelt_out(expression, argument_of)
    return expression if whole is None else whole


def with_arguments(
    body: nodes.Expr, parameters: Sequence[nodes.Name], arguments: Sequence[nodes.Expr]
) -> nodes.Expr:
    """The body for one use. Each argument is a name or a number by now."""
    given = {p.text: argument for p, argument in zip(parameters, arguments, strict=True)}

    def lookup(name: nodes.Name) -> nodes.Expr | None:
        argument = given.get(name.text)
        return nodes.Name(argument.text, name.at) if type(argument) is nodes.Name else argument

    return substituted(body, lookup)


class UseTracker:
    """Knows the `current` use, and names it in each fault that is recorded meanwhile."""

    def __init__(self, faults: list[Fault]) -> None:
        self.current: TemplateUse | None = None
        self._faults, self._settled = faults, 0
        self._said: set[tuple[Span, str]] = set()

    def use_of(self, call: nodes.Call) -> TemplateUse:
        outermost = (self.current.outermost or self.current) if self.current else None
        return TemplateUse(partial(_call_text, call), call.at, outermost)

    @contextmanager
    def within(self, use: TemplateUse | None) -> Iterator[None]:
        """None is for a named block, which is the same whichever use first comes to it."""
        self._settle()
        outer, self.current = self.current, use
        try:
            yield
        finally:
            self._settle()
            self.current = outer

    def _settle(self) -> None:
        if self.current:
            fresh = self._faults[self._settled :]
            del self._faults[self._settled :]
            for fault in fresh:
                if (fault.at, fault.message) not in self._said:  # once, not for every use
                    self._said.add((fault.at, fault.message))
                    self._faults.append(in_use(fault, self.current))
        self._settled = len(self._faults)


def _call_text(call: nodes.Call) -> str:
    text = expression_text(written_out(call))
    return text if len(text) <= _LONGEST_CALL else f"{text[: _LONGEST_CALL - 4]}...)"
