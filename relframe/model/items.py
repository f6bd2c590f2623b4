"""Checks expressions that stand for items, giving blueprints: structures before copies are made.

Each structure checks its own arguments. This is the `Reader` that it does so with.
"""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from relframe import limits
from relframe.laws.base import Parameter
from relframe.laws.imprecise import Quantity
from relframe.model import hints
from relframe.model.arguments import ArgumentName, UseTracker, with_arguments, written_out
from relframe.model.components import Components
from relframe.model.declarations import Template, parameters_of
from relframe.model.templates import Signature, Templates, usage_of
from relframe.model.values import Reported, Values, cycle
from relframe.structures.base import Structure
from relframe.structures.blueprints import (
    Argument,
    Blueprint,
    Copies,
    Part,
    count_of,
    is_multistate,
    is_shared,
    label,
    target_of,
)
from relframe.structures.choice import Choice, is_choice, is_weighted_choice
from relframe.structures.component import Component, States
from relframe.structures.demand import require_demand
from relframe.structures.reading import Word
from relframe.structures.series_parallel import Series
from relframe.structures.weighted import Weighted
from relframe.syntax import nodes
from relframe.syntax.mends import LOGIC_HINT
from relframe.syntax.source import Fault
from relframe.syntax.spans import Span
from relframe.walk import Walk

_MOST_COPIES = 10 * limits.STRUCTURES  # over every limit, so a product of counts can stop here


class Items:
    """`named` maps each name to its component or blueprint, or to None if it is faulty.
    `blueprints` has every one, named or not, and `calls` the use that made each component of a
    template."""

    def __init__(self, values: Values, components: Components, templates: Templates) -> None:
        self._values, self._words = values, values.vocabulary.structures
        self.named: dict[str, Component | Blueprint | None] = {}
        self.named.update(components.declared(values.namespace))
        self._components, self._templates = components, templates
        self._uses = UseTracker(values.faults)
        self._arguments: dict[str, Part] = {}  # those that are items, of the uses under way
        self.has_copies = False
        self.blueprints: list[Blueprint] = []
        self.calls: dict[Component, nodes.Call] = {}
        self._open: dict[str, None] = {}

    def block(self, declaration: nodes.Block) -> Walk[None]:
        name, written = declaration.name.text, declaration.value
        self._open[name] = None
        blueprint = None
        try:
            part = yield self._one(written, "a block")
            if isinstance(part, Blueprint) and (not part.node.name or part.node.top_only):
                blueprint = evolve(part)
            else:  # another name for an item, which can be forced apart from it
                node = Series(at=nodes.place(written))
                blueprint = self.blueprint(node, [part], [written], is_multistate(part))
            blueprint.node = evolve(blueprint.node, name=name, declared=name)
            blueprint.shared = declaration.shared
            if declaration.is_system:
                require_demand(blueprint)
        except Fault as fault:
            self._values.faults.append(fault)
        except Reported:
            pass
        del self._open[name]
        self.named[name] = blueprint

    def _part(self, node: Argument) -> Walk[Part]:
        at = nodes.place(node)
        part: Part
        if isinstance(node, nodes.Name):
            part = yield self._named(node)
        elif isinstance(node, nodes.Call) and self._templates.is_called(node):
            part = yield self._use(node, self._templates.called(node))
        elif isinstance(node, nodes.Call) and (word := self._values.structure_called(node)):
            _refuse_unknown_keys(node, word)
            part = _made_by(node, (yield word.read(node, self)))
        elif isinstance(node, nodes.Network):
            part = _made_by(node, (yield self._words["network"].read(node, self)))
        elif isinstance(node, nodes.Binary) and self.is_item(node.left):
            hint = LOGIC_HINT
            if node.operator == "*" and not self.is_item(node.right):
                hint = "copies, which are separate physical items, have the count first: 2 * pump"
            raise Fault(f"'{node.operator}' cannot follow an item", at, hint)
        elif isinstance(node, nodes.Binary) and node.operator == "*":
            count = self._values.count(node.left, "the number of copies")
            inner = yield self._part(node.right)
            self.has_copies = True
            _refuse_top_only(inner, node.right)
            _refuse_shared(inner, node.right)
            _refuse_list_of_choice(inner, node.right, "a count")
            part = Copies(min(count * count_of(inner), _MOST_COPIES), target_of(inner))
        elif isinstance(node, nodes.Call):
            raise self._not_a_structure(node)
        elif isinstance(node, nodes.Pair):
            raise Fault("only wkn gives its items weights", at)
        else:
            hint = ""
            if isinstance(node, nodes.Binary) and self.is_item(node.right):
                hint = "a count that is worked out goes in brackets: (1 + n) * pump"
            elif isinstance(node, nodes.Binary) and at.text in self._values.namespace:
                hint = f'a name with such a sign goes in double quotes: "{at.text}"'
            elif isinstance(node, nodes.Number) and at.text.isdigit() and not hints.comma_hint(at):
                hint = "n like items are written n * pump, as in kofn(2, 3 * pump)"
            message = "expected a component, a block or a structure here, not a number"
            raise Fault(message, at, self._values.comma_hint(at, hint))
        return part

    def _not_a_structure(self, call: nodes.Call) -> Exception:
        if self._templates.is_unread(call):
            return Reported()
        declared = self._values.namespace.get(call.word)
        if isinstance(declared, Template) and not declared.parameters:
            hint = f"name it without brackets, or declare it with arguments: {call.word}(x, ...)"
            return Fault(f"'{call.word}' takes no arguments", call.at, hint)
        words = [*self._words, *self._templates.words]
        hint = hints.structure_hint(call.word, words, self._values.vocabulary)
        return Fault(f"'{call.word}' is not a structure", call.at, hint)

    def _use(self, call: nodes.Call, template: Signature) -> Walk[Part]:
        """Works out each argument once, and then the body with their names in it."""
        hidden: list[ArgumentName] = []
        try:
            arguments = []
            given = template.arguments(call, self._values)
            for parameter, written in zip(template.declaration.parameters, given, strict=True):
                argument = yield self._argument(parameter, written, hidden)
                if parameter.text in template.suffixes and not self.is_item(argument):
                    message = f"'{parameter.text}' is both a unit and an argument here"
                    hint = "rename the argument; to multiply by it, write *"
                    raise Fault(message, template.suffixes[parameter.text].at, hint)
                arguments.append(argument)
            return (yield from self._body(call, template, arguments))
        finally:
            for name in hidden:
                del self._values.namespace[name]
                self._arguments.pop(name, None)

    def _argument(
        self, parameter: nodes.Name, written: nodes.Expr, hidden: list[ArgumentName]
    ) -> Walk[nodes.Expr]:
        """Checks an argument, and gives a name or a number for it. New names join `hidden`."""
        if isinstance(written, nodes.Number | int | float):
            return written
        if isinstance(written, nodes.Name):
            self.require_known(written)
            if self.is_item(written):
                yield self._named(written)
            return written
        text = ArgumentName(parameter.text, written)
        name, namespace = nodes.Name(text, nodes.place(written)), self._values.namespace
        if self.is_item(written) or self._holds_items(written):
            self._arguments[text] = yield self._part(written)
            namespace[text] = nodes.Block(name, written, is_system=False)
            hidden.append(text)
        else:
            namespace[text] = nodes.Let(name, written)
            hidden.append(text)
            yield self._values.let(text)
        return name

    def _holds_items(self, written: nodes.Expr) -> bool:
        """Whether it is most likely a misspelt structure, and not a misspelt law."""
        if not isinstance(written, nodes.Call) or written.word in self._values.vocabulary:
            return False
        arguments = (a for a in written.arguments if not isinstance(a, nodes.Pair))
        return self._templates.is_unread(written) or any(map(self.is_item, arguments))

    def _body(
        self, call: nodes.Call, template: Signature, arguments: Sequence[nodes.Expr]
    ) -> Walk[Part]:
        if template.name in self._open:  # by way of a named block
            raise cycle(nodes.Name(template.name, call.at), list(self._open))
        declaration, use = template.declaration, self._uses.use_of(call)
        self._open[template.name] = None
        with self._uses.within(use):
            try:
                if isinstance(declaration, nodes.Component):
                    self.has_copies = True
                    component = self._components.for_use(template, arguments, use)
                    self.calls[component] = call
                    return Copies(1, component)
                body = with_arguments(declaration.value, declaration.parameters, arguments)
                part: Part = yield self._part(body)
                return part
            except Fault as fault:
                self._values.faults.append(fault)
                raise Reported from None
            finally:
                del self._open[template.name]

    def _named(self, name: nodes.Name) -> Walk[Part]:
        if name.text in self._arguments:
            return self._arguments[name.text]
        if name.text not in self.named:
            declaration = self._values.namespace.get(name.text)
            if declaration is None:
                raise self._values.unknown(name, (nodes.Component, nodes.Block))
            if isinstance(declaration, Template) and declaration.parameters:
                message = f"'{name.text}' is a template, so it needs its arguments"
                raise Fault(message, name.at, f"write {usage_of(declaration)}")
            if not isinstance(declaration, nodes.Block):
                raise Fault(f"'{name.text}' is a value, but an item is needed here", name.at)
            if name.text in self._open:
                raise cycle(name, list(self._open))
            with self._uses.within(None):
                yield self.block(declaration)
        item = self.named[name.text]
        if item is None:
            raise Reported
        return item

    def _one(self, node: Argument, place: str) -> Walk[Part]:
        part: Part = yield self._part(node)
        _refuse_list_of_choice(part, node, place)
        if count_of(part) != 1:
            hint = "put the copies in series(...) if all are needed, or in parallel(...) if one is"
            raise Fault(f"{place} takes one item, not {count_of(part)}", nodes.place(node), hint)
        return part

    def parts(self, written: Sequence[Argument], single_for: str = "") -> Walk[list[Part]]:
        """Each item is checked, so that one faulty item does not hide the next."""
        parts: list[Part] = []
        for node in written:
            try:
                part = self.named.get(node.text) if type(node) is nodes.Name else None
                if part is None:
                    part = yield self._one(node, single_for) if single_for else self._part(node)
                if type(part) is Blueprint:
                    _refuse_top_only(part, node)
                parts.append(part)
            except Fault as fault:
                self._values.faults.append(fault)
            except Reported:
                pass
        if len(parts) < len(written):
            raise Reported
        return parts

    def blueprint(
        self,
        node: Structure,
        parts: Sequence[Part],
        written: Sequence[Argument],
        multistate: bool = False,
    ) -> Blueprint:
        depth = 0
        first_choice: Structure | None = node if isinstance(node, Choice) else None
        for part, how in zip(parts, written, strict=True):
            target = part.target if type(part) is Copies else part
            if type(target) is Component:
                mixed = (type(target.data) is States) != multistate
            else:
                assert isinstance(target, Blueprint)
                mixed, depth = target.multistate != multistate, max(depth, target.depth)
                if target.first_choice and count_of(part):
                    first_choice = first_choice or target.first_choice
                    if not isinstance(node, Weighted):
                        _refuse_weights(part, how)
            if mixed:
                raise _mixed(part, how)
        if depth >= limits.NESTING:
            raise Fault(limits.NESTING_MESSAGE, node.at)
        made = Blueprint(node, parts, written, depth + 1, multistate, self._uses.current)
        made.first_choice = first_choice
        self.has_copies |= first_choice is not None
        self.blueprints.append(made)
        return made

    def quantity(self, written: Argument, domain: Parameter | None) -> Quantity:
        return self._values.quantity(written, domain)

    def count(self, written: Argument, what: str) -> int:
        return self._values.count(written, what)

    def is_item(self, written: Argument) -> bool:
        while isinstance(written, nodes.Binary) and written.operator == "*":
            written = written.right
        if isinstance(written, nodes.Name):
            declaration = self._values.namespace.get(written.text)
            return isinstance(declaration, nodes.Component | nodes.Block)
        if isinstance(written, nodes.Call):
            is_structure = self._values.structure_called(written) is not None
            return is_structure or self._templates.is_called(written)
        return isinstance(written, nodes.Network | nodes.Pair)

    def require_known(self, written: Argument) -> None:
        if isinstance(written, nodes.Name) and written.text not in self._values.namespace:
            raise self._values.unknown(written, object)

    def definition(self, name: str) -> nodes.Expr | None:
        declaration = self._values.namespace[name]
        return None if parameters_of(declaration) else declaration.value

    def written_out(self, written: nodes.Expr) -> nodes.Expr:
        return written_out(written) if self._uses.current else written

    def comma_hint(self, at: Span, otherwise: str = "") -> str:
        return self._values.comma_hint(at, otherwise)


def _made_by(call: nodes.Call | nodes.Network, blueprint: Blueprint) -> Blueprint:
    blueprint.call = call
    return blueprint


def _refuse_weights(part: Part, written: Argument) -> None:
    if is_weighted_choice(part):
        raise Fault("only in wkn do the options of a choice have weights", nodes.place(written))


def _refuse_list_of_choice(part: Part, written: Argument, place: str) -> None:
    if is_choice(part):
        _refuse_weights(part, written)
        message = f"{place} takes one item, but this choice stands for a list of copies"
        hint = (
            "put it in series(...) if all are needed, or in parallel(...) if one is; "
            "choose(1, 1, ...) is one item"
        )
        raise Fault(message, nodes.place(written), hint)


def _refuse_top_only(part: Part, written: Argument) -> None:
    if type(part) is Blueprint and part.node.top_only:
        raise Fault(part.node.top_only, nodes.place(written))


def _refuse_shared(part: Part, written: Argument) -> None:
    if is_shared(part):
        message = f"{label(part)} is shared, so there is only one of it and it cannot be copied"
        hint = "name it without a count; if there are several, declare them without 'shared'"
        raise Fault(message, nodes.place(written), hint)


def _mixed(part: Part, written: Argument) -> Fault:
    if is_multistate(part):
        message = f"{label(part)} is multi-state, but stands in a binary structure"
        hint = "multi-state items go in series and parallel, under flow or task"
    else:
        message = f"{label(part)} is binary, but stands in a multi-state structure"
        hint = "declare it with states(performance: probability, ...)"
    return Fault(message, nodes.place(written), hint)


def _refuse_unknown_keys(call: nodes.Call, word: Word) -> None:
    for key in call.named:
        if key not in word.keys:
            hint = word.key_hint(call, key) or hints.key_hint(
                call, key, word.keys, "named arguments"
            )
            raise Fault(f"{call.word} has no argument '{key}'", call.key_at(key), hint)
