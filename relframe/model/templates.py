"""What can be said of templates before they are used, and how a use's arguments are matched.

A template has no conditions. So its text tells whether it reaches itself, and how much it writes.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

from attrs import frozen

from relframe.errors import choices, loop_text
from relframe.laws.units import is_unit
from relframe.model import hints
from relframe.model.attributes import unknown_attributes
from relframe.model.declarations import Declarations, Namespace, Template, names_of
from relframe.model.values import Reported, Values
from relframe.syntax import nodes
from relframe.syntax.printing import name_text
from relframe.syntax.source import Fault
from relframe.walk import Walk, run

MOST_TERMS = 5_000_000  # names, numbers and calls in all the uses of a model's templates

_NO_RECURSION = "a template is written out in full at each use, so this would never end"


@frozen(eq=False)
class Signature:
    """A sound template. Calls go by the `original` declaration, which `under` may have replaced.
    `suffixes` are the units in its body that are spelt like one of its parameters."""

    name: str
    declaration: Template
    original: Template
    suffixes: dict[str, nodes.Name]

    def arguments(self, call: nodes.Call, values: Values) -> list[nodes.Expr]:
        """One for each parameter, in their order."""
        names = [parameter.text for parameter in self.original.parameters]
        usage = f"write {usage_of(self.original)}"
        given: dict[int, nodes.Expr] = {}
        for position, argument in enumerate(call.arguments):
            if isinstance(argument, nodes.Pair):
                raise Fault("a template takes items and values, not a pair with ':'", argument.at)
            given[position] = argument
        for key, argument in call.named.items():
            matches = [position for position, name in enumerate(names) if name.casefold() == key]
            if not matches:
                hint = choices(key, names, "arguments")
                raise Fault(f"'{self.name}' has no argument '{key}'", call.key_at(key), hint)
            if len(matches) > 1:
                message = f"'{key}' could be either of two arguments, since case is ignored here"
                raise Fault(message, call.key_at(key), f"{usage}, without the names")
            if matches[0] in given:
                raise Fault(f"'{key}' is given twice", call.key_at(key), usage)
            given[matches[0]] = argument
        if len(given) != len(names):
            count = "1 argument" if len(names) == 1 else f"{len(names)} arguments"
            hint = values.comma_hint(call.at, usage) if len(given) > len(names) else usage
            raise Fault(f"'{self.name}' takes {count}, not {len(given)}", call.at, hint)
        return [given[position] for position in range(len(names))]


def usage_of(template: Template) -> str:
    parameters = ", ".join(name_text(parameter.text) for parameter in template.parameters)
    return f"{name_text(names_of(template)[0].text)}({parameters})"


class Templates:
    """A model's templates as one theory sees them. Faults are recorded with those of the values."""

    def __init__(self, declarations: Declarations, values: Values) -> None:
        self._declarations, self._values = declarations, values
        self._namespace: Namespace = values.namespace
        self.words = declarations.templates.keys()
        self._signatures: dict[str, Signature] = {}
        self._terms: dict[str, int | None] = {}  # in one use, or None if the template is faulty
        self._open: dict[str, None] = {}
        for name in declarations.templates.values():
            if name not in self._terms:
                run(self._survey(name))
        if self._signatures:
            self._hold_to_limit()

    def is_called(self, call: nodes.Call) -> bool:
        return self._declarations.template_called(call) is not None

    def is_unread(self, call: nodes.Call) -> bool:
        """Whether it may be of a template on a line that could not be read."""
        return any(name.casefold() == call.word for name in self._declarations.unread)

    def called(self, call: nodes.Call) -> Signature:
        name = self._declarations.template_called(call)
        if name not in self._signatures:
            raise Reported
        return self._signatures[name]

    def _survey(self, name: str) -> Walk[None]:
        declaration, original = self._namespace[name], self._declarations.base[name]
        assert isinstance(declaration, Template)
        assert isinstance(original, Template)
        body = list(nodes.nodes_in(declaration.value))
        parameters = {parameter.text for parameter in declaration.parameters}
        faults = list(self._unknown_names(body, parameters))
        if isinstance(declaration, nodes.Component):
            faults += unknown_attributes(declaration.attributes, self._values.resources)
        terms, reaches_faulty = len(body) + 1, False
        self._open[name] = None
        for call, other in self._uses_in(declaration):
            if other in parameters:
                message = f"the argument '{other}' hides the template of that name here"
                faults.append(Fault(message, call.at, "rename the argument"))
            elif other in self._open:
                faults.append(_reaches_itself(other, list(self._open), call))
            else:
                if other not in self._terms:
                    yield self._survey(other)
                terms += self._terms[other] or 0
                reaches_faulty |= self._terms[other] is None
        del self._open[name]
        self._values.faults += faults
        if faults or reaches_faulty:
            self._terms[name] = None
            return
        self._terms[name] = min(terms, MOST_TERMS + 1)
        units = (node.unit for node in body if isinstance(node, nodes.Measured))
        suffixes = {unit.text: unit for unit in units if unit.text in parameters}
        self._signatures[name] = Signature(name, declaration, original, suffixes)

    def _uses_in(self, declaration: Template) -> Iterator[tuple[nodes.Call, str]]:
        if isinstance(declaration, nodes.Block):
            for node in reversed(list(nodes.nodes_in(declaration.value))):
                if type(node) is nodes.Call and (name := self._declarations.template_called(node)):
                    yield node, name

    def _unknown_names(
        self, body: list[nodes.Expr | nodes.Pair], parameters: set[str]
    ) -> Iterator[Fault]:
        for node in body:
            if type(node) is not nodes.Name or node.text in parameters:
                continue
            if node.text in self._namespace or node.text in self._declarations.unread:
                continue
            if not is_unit(node.text):  # `2 / h` is for the values to judge
                known = chain(sorted(parameters), self._namespace)
                few_faults = len(self._values.faults) < 100
                hint = hints.name_hint(node.text, known, True) if few_faults else ""
                yield Fault(f"unknown name '{node.text}'", node.at, hint)

    def _hold_to_limit(self) -> None:
        """Refuses a billion uses before making any."""
        total = 0
        for declaration in self._namespace.values():
            if type(declaration) is nodes.Block and not declaration.parameters:
                for call, name in self._uses_in(declaration):
                    total += self._terms[name] or 0
                    if total > MOST_TERMS:
                        message = (
                            f"with this use of '{name}' written out, the templates are over "
                            f"the limit of {MOST_TERMS:,} names, numbers and calls"
                        )
                        self._values.faults.append(Fault(message, call.at))
                        self._signatures.clear()
                        return


def _reaches_itself(name: str, path: list[str], call: nodes.Call) -> Fault:
    message = f"the template '{name}' reaches itself: {loop_text(path[path.index(name) :])}"
    return Fault(message, call.at, _NO_RECURSION)
