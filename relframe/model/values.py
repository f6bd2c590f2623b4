"""Checks expressions that stand for numbers and laws, and the data of components."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from relframe.errors import choices
from relframe.laws import units
from relframe.laws.base import Law, Parameter
from relframe.laws.imprecise import FUNCTIONS, Imprecise, Quantity
from relframe.model import hints
from relframe.model.declarations import Declarations, Namespace, noun
from relframe.model.dimensions import (
    PLAIN,
    TIME,
    Power,
    Term,
    Value,
    is_labelled,
    power_of,
    require,
    unit_operand,
    value_of,
)
from relframe.model.domains import TIMELESS, Written, as_quantity, capped, hold, pairs_in, precise
from relframe.model.law_calls import Binding, bind
from relframe.model.lifetimes import as_lifetime, is_endless
from relframe.model.operations import FORMS, applied, in_unit, law_of, written_arguments
from relframe.model.vocabulary import Vocabulary
from relframe.numerics import exact
from relframe.structures.component import NEVER_FAILS, Data, Lifetime, States, Timeless
from relframe.structures.expressions import GRAMMAR_WORDS
from relframe.structures.reading import Word
from relframe.syntax import nodes
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span
from relframe.walk import Walk, run

_PERFORMANCE = Parameter("a performance", 0)
_PROBABILITY = Parameter("a state's probability", 0, 1)
_MISSION = Parameter("the mission", 0, strict=True)
_TIME = Parameter("a time", 0)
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
        self.resources = declarations.resources
        self._laws_written: dict[tuple[object, object], Term] = {}
        self._lets: dict[str, Term | None] = {}
        self._open: dict[str, None] = {}
        self._bindings: dict[tuple[Any, ...], Binding] = {}
        self._unit = self._stated_unit() or units.DEFAULT_UNIT

    def _stated_unit(self) -> str | None:
        if self._declarations.unit is None:
            return None
        name = self._declarations.unit.name
        unit = units.unit_named(name.text)
        if unit is None:
            hint = choices(name.text, units.SECONDS, "units")
            self.faults.append(Fault(f"'{name.text}' is not a unit of time", name.at, hint))
        return unit

    @property
    def time_unit(self) -> str | None:
        """The unit of plain numbers and of results, or None in a model without any."""
        return self._unit if is_labelled(self._declarations) else None

    def mission(self) -> float | None:
        """The mission time, in that unit. A fault in it is recorded."""
        if stated := self._declarations.mission:
            try:
                with suppress(Reported):
                    return self.time(stated.value, _MISSION)
            except Fault as fault:
                self.faults.append(fault)
        return None

    def time(self, expression: nodes.Expr, domain: Parameter = _TIME) -> float:
        """A precise time, in the model's unit."""
        value = require(self._term(expression), TIME, domain.name, expression)
        return float(precise(value, domain, expression))

    def duration(self, expression: nodes.Expr, domain: Parameter) -> Quantity:
        """A time that may be imprecise, in the model's unit."""
        return self.quantity(expression, domain, TIME)

    def comma_hint(self, at: Span, otherwise: str = "") -> str:
        return hints.comma_hint(at, otherwise)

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
        if is_item and not hint and len(self.faults) < 100:
            hint = hints.list_hint(name)
        return Fault(f"unknown name '{name.text}'", name.at, hint)

    def let(self, name: str) -> Walk[Value]:
        return value_of((yield self._let(name)))

    def _let(self, name: str) -> Walk[Term]:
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

    def value(self, expression: Written) -> Value:
        """In the model's unit, whatever its dimension."""
        return value_of(self._term(expression))

    def quantity(
        self, expression: Written, domain: Parameter | None, dimension: Power = PLAIN
    ) -> Quantity:
        """A number, perhaps imprecise, that lies in the domain and is plain or of the dimension."""
        plain = expression.value if type(expression) is nodes.Number else expression
        if (
            domain
            and isinstance(plain, _LITERALS)
            and domain.low <= plain <= domain.high
            and not domain.strict
        ):
            return plain
        what = domain.name if domain else "this"
        value = require(self._term(expression), dimension, what, expression)
        quantity = as_quantity(value, expression)
        if domain:
            quantity = capped(quantity, domain)
            hold(quantity, domain, expression)
        return quantity

    def count(self, expression: Written, what: str) -> int:
        value = require(self._term(expression), PLAIN, what, expression)
        count, at = as_quantity(value, expression), nodes.place(expression)
        if isinstance(count, Imprecise):
            hint = "for an imprecise k use wkn, with a weight of 1 for each item"
            raise Fault(f"{what} must be precise", at, hint if what == "k" else "")
        if count < 0 or count != int(count):
            raise Fault(f"{what} must be a whole number, at least 0, not {exact.show(count)}", at)
        return int(count)

    def lifetime(self, expression: nodes.Expr) -> Lifetime:
        """A law of times, which may be shifted, scaled or mixed."""
        term = self._term(expression)
        if type(term) is Lifetime:
            return term
        value = value_of(term)
        if not isinstance(value, Lifetime | Imprecise):
            hint = hints.lifetime_hint(expression, power_of(term))
            raise Fault("a lifetime must be a law", nodes.place(expression), hint)
        require(term, TIME, "a lifetime", expression)
        return as_lifetime(value, nodes.place(expression))

    def data(self, component: nodes.Component) -> Data:
        form, expression = component.form, component.value
        assert expression is not None
        if form == "~":
            lifetime = self.lifetime(expression)
            return NEVER_FAILS if is_endless(lifetime) else lifetime
        if form == "states":
            assert isinstance(expression, nodes.Call)
            pairs = pairs_in(expression, "performance: probability")
            return States(
                tuple([self.quantity(pair.left, _PERFORMANCE) for pair in pairs]),
                tuple([self.quantity(pair.right, _PROBABILITY) for pair in pairs]),
            )
        value = self.quantity(expression, TIMELESS[form])
        return Timeless("works" if form == "works" else "fails", value)

    def _term(self, expression: Written) -> Term:
        if type(expression) is nodes.Number:
            return expression.value
        if isinstance(expression, _LITERALS):
            return expression
        # The common flat call needs no walk.
        if type(expression) is nodes.Call and expression.word != "empirical":
            arguments = self._literals(expression)
            if arguments is not None:
                return self._apply(expression, arguments)
        return run(self._walk(expression))

    def _literals(self, call: nodes.Call) -> list[Any] | None:
        arguments: list[Any] = []
        for argument in (*call.arguments, *call.named.values()):
            if type(argument) is nodes.Number:
                arguments.append(argument.value)
            elif type(argument) in _LITERALS:
                arguments.append(argument)
            elif type(argument) is nodes.Measured and type(argument.value) is nodes.Number:
                arguments.append(self._measured(argument, argument.value.value))
            else:
                return None
        return arguments

    def _walk(self, node: Written) -> Walk[Term]:
        if isinstance(node, _LITERALS):
            return node
        if isinstance(node, nodes.Number):
            return node.value
        if isinstance(node, nodes.Name):
            self._check_reference(node)
            found: Term = yield self._let(node.text)
            return found
        if isinstance(node, nodes.Pair):
            raise Fault("expected a number here, not a pair with ':'", node.at)
        if isinstance(node, nodes.Structure | nodes.Network):
            raise Fault(_STRUCTURE_AS_VALUE, node.at)
        if isinstance(node, nodes.Call):
            arguments: list[Term] = []
            for argument in written_arguments(node, self._callee(node)):
                arguments.append((yield self._walk(argument)))
            return self._apply(node, arguments)
        if isinstance(node, nodes.Measured):
            return self._measured(node, (yield self._walk(node.value)))
        if isinstance(node, nodes.Negation):
            return applied("negate", [(yield self._walk(node.operand))], [node.operand], node.at)
        left = yield self._walk(node.left)
        if (unit := unit_operand(node, self.namespace)) and not self._declared(unit.text):
            right = self._measured(nodes.Measured(1, unit, at=unit.at), 1)
        else:
            right = yield self._walk(node.right)
        return applied(node.operator, [left, right], [node.left, node.right], node.at)

    def _declared(self, name: str) -> bool:
        """Under any theory, or on a line that could not be read."""
        variants = self._declarations.under.values()
        return name in self._declarations.unread or any(name in space for space in variants)

    def _measured(self, node: nodes.Measured, term: Term) -> Term:
        word = node.unit.text
        if type(self.namespace.get(word)) is nodes.Let:
            hint = (
                f"for the let, write {'/' if node.per else '*'} {word}; "
                "for the unit, rename the let or spell the unit another way"
            )
            raise Fault(f"'{word}' is both a unit and a let of this model", node.unit.at, hint)
        if not units.is_unit(word):
            raise Fault(f"unknown unit '{word}'", node.unit.at, hints.UNIT_HINT)
        if self.time_unit is None:
            hint = "add a line such as 'unit hours', which says what its plain numbers are in"
            raise Fault(f"the model has no unit, so it cannot take '{word}'", node.unit.at, hint)
        return self._written_once(node, in_unit(node, term, self._unit))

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
        """The law that is called, or None for a function. A plugin's word wins over a function."""
        law = self.vocabulary.get(call.word)
        if law is None and self.structure_called(call):
            raise Fault(_STRUCTURE_AS_VALUE, call.at)
        if law is None and call.word not in FUNCTIONS and call.word not in FORMS:
            hint = hints.law_hint(call.word, [*self.vocabulary, "mixture"], [*FUNCTIONS, *FORMS])
            raise Fault(f"unknown law '{call.word}'", call.at, hint)
        return law

    def _apply(self, call: nodes.Call, arguments: list[Term]) -> Term:
        key = (call.word, len(arguments), *call.named)
        if key not in self._bindings:
            law = self._callee(call)
            if law is None and call.word in FORMS:
                return self._written_once(call, FORMS[call.word](call, arguments))
            if law is None:
                if len(arguments) != 1 or call.named:
                    hint = hints.comma_hint(call.at, hints.EXP_HINT if call.word == "exp" else "")
                    raise Fault(f"{call.word} takes one number", call.at, hint)
                return applied(call.word, arguments, [call], call.at)
            self._bindings[key] = bind(law, call, len(arguments))
        return self._written_once(call, law_of(self._bindings[key], call, arguments))

    def _written_once(self, call: nodes.Call | nodes.Measured, term: Term) -> Term:
        """A law in a template's body is one object in all its uses, so it is one unknown."""
        if not self._declarations.templates:
            return term
        value = value_of(term)
        if type(value) is Lifetime:
            key: object = (value, power_of(term))
        elif type(value) is Imprecise and value.law:
            key = (value.law, value.operands, power_of(term))
        else:
            return term
        return self._laws_written.setdefault((call.at if call.at.source else call, key), term)


def cycle(name: nodes.Name, path: Sequence[str]) -> Fault:
    loop = [*path[path.index(name.text) :], name.text]
    shown = loop if len(loop) <= 8 else [*loop[:4], "...", *loop[-3:]]
    return Fault(f"the definitions form a cycle: {' -> '.join(shown)}", name.at)
