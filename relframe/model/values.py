"""Checks expressions that stand for numbers and laws, and the data of components."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from relframe.laws.base import Law, Parameter
from relframe.laws.imprecise import (
    FUNCTIONS,
    Imprecise,
    Quantity,
    any_imprecise,
    calculate,
    whole_range,
)
from relframe.laws.smooth import Exponential
from relframe.model import hints
from relframe.model.declarations import Declarations, Namespace, noun
from relframe.model.vocabulary import Vocabulary
from relframe.numerics import exact
from relframe.structures.component import NEVER_FAILS, Data, Lifetime, States, Timeless
from relframe.structures.expressions import GRAMMAR_WORDS
from relframe.structures.reading import Word
from relframe.syntax import nodes
from relframe.syntax.source import COMMA_HINT, Fault
from relframe.syntax.spans import Span
from relframe.walk import Walk, run

# A law stays a Lifetime until its place says whether it is one, or an imprecise value.
Value = Quantity | Lifetime

_PERFORMANCE = Parameter("a performance", 0)
_PROBABILITY = Parameter("a state's probability", 0, 1)
_TIMELESS = {form: Parameter(f"'{form}'", 0, 1) for form in ("works", "fails")}
_LITERALS = (float, int)
_STRUCTURE_AS_VALUE = "expected a number or a law here, not a structure"


class Reported(Exception):
    """Raised in place of a fault that only follows from one already recorded."""


class Values:
    """Evaluates value expressions in one namespace, and records the faults that it meets."""

    def __init__(
        self,
        declarations: Declarations,
        namespace: Namespace,
        overrides: Mapping[str, nodes.Expr],
        vocabulary: Vocabulary,
    ) -> None:
        self.namespace, self.faults = namespace, list[Fault]()
        self._declarations, self._overrides, self.vocabulary = declarations, overrides, vocabulary
        self._lets: dict[str, Value | None] = {}
        self._open: dict[str, None] = {}
        self._bindings: dict[tuple[Any, ...], tuple[Law, list[tuple[int, Parameter]]]] = {}

    @property
    def time_unit(self) -> str | None:
        """The unit of plain numbers and of results, or None in a model without any."""
        return None

    def mission(self) -> float | None:
        """The mission time, in that unit. A fault in it is recorded."""
        return None

    def comma_hint(self, at: Span, otherwise: str = "") -> str:
        """A wrong count of arguments is often a decimal comma."""
        text = at.source.text if at.source else ""
        before = text[max(0, at.start - 12) : at.start].rpartition("\n")[2]
        line = before + re.split("[#\n]", text[at.start : at.start + 200])[0]
        if not re.search(r"(?<![\w.])[0-9]+,[0-9]+(?![0-9.])", line):
            return otherwise
        return f"{otherwise}; within a number, {COMMA_HINT}" if otherwise else COMMA_HINT

    def structure_called(self, call: nodes.Call) -> Word | None:
        """The structure that a call is of. One of the grammar's words in quotes is not one."""
        if type(call) is nodes.Call and call.word in GRAMMAR_WORDS:
            return None
        return self.vocabulary.structures.get(call.word)

    def unknown(self, name: nodes.Name, wanted: type | tuple[type, ...]) -> Exception:
        if name.text in self._declarations.unread:
            return Reported()
        known = (n for n, d in self.namespace.items() if isinstance(d, wanted))
        is_item = wanted is not nodes.Let
        hint = hints.name_hint(name.text, known, is_item) if len(self.faults) < 100 else ""
        return Fault(f"unknown name '{name.text}'", name.at, hint)

    def let(self, name: str) -> Walk[Value]:
        if name not in self._lets:
            declaration = self.namespace[name]
            assert isinstance(declaration, nodes.Let)
            self._open[name] = None
            try:
                self._lets[name] = yield self._walk(self._overrides.get(name, declaration.value))
            except Fault as fault:
                if name in self._overrides:  # its places are not in this file
                    fault.at = declaration.name.at
                self.faults.append(fault)
            except Reported:
                pass
            del self._open[name]
        value = self._lets.setdefault(name, None)
        if value is None:
            raise Reported
        return value

    def value(self, expression: nodes.Expr | nodes.Pair) -> Value:
        if type(expression) is nodes.Number:
            return expression.value
        if isinstance(expression, _LITERALS):
            return expression
        if type(expression) is nodes.Call:  # the common flat call needs no walk
            arguments = _literals(expression)
            if arguments is not None:
                return self._apply(expression, arguments)
        return run(self._walk(expression))

    def quantity(self, expression: nodes.Expr | nodes.Pair, domain: Parameter | None) -> Quantity:
        plain = expression.value if type(expression) is nodes.Number else expression
        if (
            domain
            and isinstance(plain, _LITERALS)
            and domain.low <= plain <= domain.high
            and not domain.strict
        ):
            return plain
        quantity = _as_quantity(self.value(expression), expression)
        if domain:
            self._hold(quantity, domain, expression)
        return quantity

    def count(self, expression: nodes.Expr | nodes.Pair, what: str) -> int:
        count, at = self.quantity(expression, None), nodes.place(expression)
        if isinstance(count, Imprecise):
            hint = "for an imprecise k use wkn, with a weight of 1 for each item"
            raise Fault(f"{what} must be precise", at, hint if what == "k" else "")
        if count < 0 or count != int(count):
            raise Fault(f"{what} must be a whole number, at least 0, not {exact.show(count)}", at)
        return int(count)

    def data(self, component: nodes.Component) -> Data:
        form, expression = component.form, component.value
        if form == "~":
            lifetime = self.value(expression)
            if type(lifetime) is Lifetime:
                return NEVER_FAILS if _is_endless(lifetime) else lifetime
            hint = hints.lifetime_hint(expression, isinstance(lifetime, Imprecise))
            raise Fault("a lifetime must be a law", nodes.place(expression), hint)
        if form == "states":
            assert isinstance(expression, nodes.Call)
            pairs = self._pairs(expression, "performance: probability")
            return States(
                tuple([self.quantity(pair.left, _PERFORMANCE) for pair in pairs]),
                tuple([self.quantity(pair.right, _PROBABILITY) for pair in pairs]),
            )
        value = self.quantity(expression, _TIMELESS[form])
        return Timeless("works" if form == "works" else "fails", value)

    def _walk(self, node: nodes.Expr | nodes.Pair) -> Walk[Value]:
        if isinstance(node, _LITERALS):
            return node
        if isinstance(node, nodes.Number):
            return node.value
        if isinstance(node, nodes.Name):
            self._check_reference(node)
            found: Value = yield self.let(node.text)
            return found
        if isinstance(node, nodes.Pair):
            raise Fault("expected a number here, not a pair with ':'", node.at)
        if isinstance(node, nodes.Structure | nodes.Network):
            raise Fault(_STRUCTURE_AS_VALUE, node.at)
        if isinstance(node, nodes.Call):
            arguments: list[Value] = []
            self._callee(node)
            for argument in self._flat_arguments(node):
                arguments.append((yield self._walk(argument)))
            return self._apply(node, arguments)
        if isinstance(node, nodes.Negation):
            operand = _as_quantity((yield self._walk(node.operand)), node.operand)
            return _calculated("negate", [operand], node.at)
        left = _as_quantity((yield self._walk(node.left)), node.left)
        right = _as_quantity((yield self._walk(node.right)), node.right)
        return _calculated(node.operator, [left, right], node.at)

    def _check_reference(self, name: nodes.Name) -> None:
        declaration = self.namespace.get(name.text)
        if declaration is None:
            raise self.unknown(name, nodes.Let)
        if not isinstance(declaration, nodes.Let):
            message = f"'{name.text}' is a {noun(declaration)}, but a number is needed here"
            raise Fault(message, name.at, "to use a number twice, give it a name with let")
        if name.text in self._open:
            raise cycle(name, list(self._open))

    def _callee(self, call: nodes.Call) -> Law | None:
        """The law that is called, or None for a function."""
        law = self.vocabulary.get(call.word)
        if law is None and call.word not in FUNCTIONS:
            if self.structure_called(call):
                raise Fault(_STRUCTURE_AS_VALUE, call.at)
            hint = hints.law_hint(call.word, self.vocabulary, FUNCTIONS)
            raise Fault(f"unknown law '{call.word}'", call.at, hint)
        return law

    def _flat_arguments(self, call: nodes.Call) -> list[nodes.Expr | nodes.Pair]:
        if call.word == "empirical":
            return [side for p in self._pairs(call, "value: level") for side in (p.left, p.right)]
        return [*call.arguments, *call.named.values()]

    def _pairs(self, call: nodes.Call, shape: str) -> list[nodes.Pair]:
        pairs = [argument for argument in call.arguments if isinstance(argument, nodes.Pair)]
        if pairs and len(pairs) == len(call.arguments) and not call.named:
            return pairs
        odd = [a for a in (*call.arguments, *call.named.values()) if not isinstance(a, nodes.Pair)]
        at = nodes.place(odd[0]) if odd else call.at
        raise Fault(f"{call.word} takes pairs of the form '{shape}'", at, self.comma_hint(at))

    def _apply(self, call: nodes.Call, arguments: list[Any]) -> Value:
        key = (call.word, len(arguments), *call.named)
        if key not in self._bindings:
            called = self._callee(call)
            if called is None:
                if len(arguments) != 1 or call.named:
                    hint = self.comma_hint(call.at, hints.EXP_HINT if call.word == "exp" else "")
                    raise Fault(f"{call.word} takes one number", call.at, hint)
                return _calculated(call.word, [_as_quantity(arguments[0], call)], call.at)
            form, order = self._bind(called, call, len(arguments))
            self._bindings[key] = (
                form,
                list(zip(order, form.parameters_for(len(order)), strict=True)),
            )
        law, places = self._bindings[key]
        parameters = []
        for index, parameter in places:
            argument = arguments[index]
            if not (type(argument) in _LITERALS and parameter.low < argument < parameter.high):
                written = self._flat_arguments(call)[index]
                argument = _as_quantity(argument, written)
                # A let may switch a failure mode off, where a 0 in its place is a slip.
                if not (type(law) is Exponential and argument == 0 and _has_name(written)):
                    self._hold(argument, parameter, written, f"{law.name}: ")
            parameters.append(argument)
        if type(law).check is not Law.check and (
            reason := law.check(*map(whole_range, parameters))
        ):
            if any_imprecise(parameters):
                reason += ", over the whole range of each"
            raise Fault(reason, call.at)
        return Lifetime(law, tuple(parameters))

    def _bind(self, law: Law, call: nodes.Call, count: int) -> tuple[Law, tuple[int, ...]]:
        """The form of the law that the call means, and where each parameter's argument is."""
        if call.word == "empirical":
            return law, tuple(range(count))
        forms = {form: [p.name.casefold() for p in form.parameters] for form in law.forms()}
        mark = "=..." if law.names_required else ""
        usage = "write " + " or ".join(
            f"{call.word}({', '.join(name + mark for name in names)})" for names in forms.values()
        )
        known = [name for names in forms.values() for name in names]
        for key in call.named:
            if key not in known:
                hint = hints.key_hint(call, key, known, "parameters")
                raise Fault(f"{call.word} has no parameter '{key}'", call.key_at(key), hint)
        given = len(call.arguments)
        if law.names_required and given:
            message = f"{call.word} needs its parameters by name, since tools disagree on them"
            raise Fault(message, call.at, self.comma_hint(call.at, usage) if call.named else usage)
        for form, names in forms.items():
            if len(names) == count and set(names[given:]) == set(call.named):
                keys = [*names[:given], *call.named]
                return form, tuple(keys.index(name) for name in names)
        hint = self.comma_hint(call.at, usage) if count > len(known) else usage
        raise Fault(f"{call.word} has the wrong arguments", call.at, hint)

    def _hold(self, value: Quantity, domain: Parameter, written: Any, context: str = "") -> None:
        """The whole range of the value must be valid."""
        low, high = whole_range(value)
        attained = not isinstance(value, Imprecise) or value.closed
        touches = domain.strict and attained and float(low) == domain.low
        if low >= domain.low and high <= domain.high and not touches:
            return
        message = f"{context}{domain.name} must be {domain.requirement()}, "
        at, hint = nodes.place(written), ""
        is_data = domain in _TIMELESS.values()
        if isinstance(value, Imprecise):
            message += f"but it ranges from {exact.show(low)} to {exact.show(high)}"
            if math.isinf(low) or math.isinf(high):
                hint = "an imprecise number needs a law with a bounded range, such as <a, b, c>"
            if is_data and high > 1:
                hint = "if this is a lifetime, write it after ~" + (f"; {hint}" if hint else "")
        else:
            message += f"not {exact.show(value)}"
            hint = hints.range_hint(written, domain.high == 1, is_data)
        raise Fault(message, at, hint)


def cycle(name: nodes.Name, path: Sequence[str]) -> Fault:
    loop = [*path[path.index(name.text) :], name.text]
    shown = loop if len(loop) <= 8 else [*loop[:4], "...", *loop[-3:]]
    return Fault(f"the definitions form a cycle: {' -> '.join(shown)}", name.at)


def _literals(call: nodes.Call) -> list[Any] | None:
    arguments: list[Any] = []
    for argument in (*call.arguments, *call.named.values()):
        if type(argument) is nodes.Number:
            arguments.append(argument.value)
        elif type(argument) in _LITERALS:
            arguments.append(argument)
        else:
            return None
    return None if call.word == "empirical" else arguments


def _has_name(written: nodes.Expr | nodes.Pair) -> bool:
    return not isinstance(written, nodes.Pair) and any(nodes.names_in(written))


def _is_endless(life: Lifetime) -> bool:
    return type(life.law) is Exponential and life.parameters[0] == 0


def _as_quantity(value: Value, written: nodes.Expr | nodes.Pair) -> Quantity:
    if not isinstance(value, Lifetime):
        return value
    if _is_endless(value):
        raise Fault("exponential: rate must be above 0, not 0", nodes.place(written))
    if any_imprecise(value.parameters):
        message = "a law in the place of a number must have precise arguments"
        raise Fault(message, nodes.place(written))
    return Imprecise("", value.parameters, value.law)


def _calculated(operator: str, operands: Sequence[Quantity], at: Span) -> Quantity:
    try:
        return calculate(operator, *operands)
    except ArithmeticError as problem:
        raise Fault(str(problem), at) from None
