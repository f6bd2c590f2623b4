"""Checks the declarations of components, giving their nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from attrs import evolve

from relframe.laws.imprecise import any_imprecise
from relframe.model.arguments import argument_of, with_arguments
from relframe.model.attributes import (
    Attributes,
    is_text,
    misplaced_attribute,
    read_attributes,
    restated,
)
from relframe.model.declarations import Declarations, Namespace
from relframe.model.doubts import decay_doubts, life_doubt
from relframe.model.templates import Signature
from relframe.model.upkeep import REPAIR_KEYS
from relframe.model.upkeep_doubts import upkeep_doubts
from relframe.model.values import Reported, Values
from relframe.model.written import Written
from relframe.structures.component import Component, Data, Lifetime, NoData
from relframe.structures.template_use import TemplateUse, in_use
from relframe.syntax import nodes
from relframe.syntax.source import Doubt, Fault

_MOST_KNOWN = 10_000


class Components:
    """Faults are recorded with those of the values. `doubts` has those about lifetimes."""

    def __init__(
        self, declarations: Declarations, values: Values, overrides: Mapping[str, nodes.Expr]
    ) -> None:
        self._declarations, self._values = declarations, values
        self._meaning = _Meanings(values.namespace, overrides)
        self._last_read: tuple[nodes.Component | None, dict[str, Any]] = (None, {})
        self._known: dict[tuple[str, str], Data] = {}
        self.doubts: list[Doubt] = []

    def declared(self, namespace: Namespace) -> dict[str, Component | None]:
        """Each component by name, or None if it is faulty."""
        components: dict[str, Component | None] = {}
        for declaration in dict.fromkeys(namespace.values()):
            if type(declaration) is not nodes.Component or declaration.parameters:
                continue
            data = self._data(declaration, None)
            for name in declaration.names:
                if namespace.get(name.text) is declaration:
                    original = self._declarations.base[name.text]
                    assert isinstance(original, nodes.Component)
                    components[name.text] = self._node(name, declaration, original, data)
        return components

    def for_use(
        self, template: Signature, arguments: Sequence[nodes.Expr], use: TemplateUse
    ) -> Component:
        """What one use of a template makes a copy of."""
        assert isinstance(template.declaration, nodes.Component)
        assert isinstance(template.original, nodes.Component)
        declaration = original = _filled(template.declaration, arguments)
        if template.original is not template.declaration:
            original = _filled(template.original, arguments)
        data = self._data(declaration, use)
        component = self._node(declaration.names[0], declaration, original, data)
        if component is None:
            raise Reported
        return component

    def _node(
        self,
        name: nodes.Name,
        declaration: nodes.Component,
        original: nodes.Component,
        data: Data | None,
    ) -> Component | None:
        """`original` is the declaration outside `under`, which gives what is not restated."""
        if original is not declaration:
            fields = self._fields(restated(original.attributes, declaration.attributes))
            self._keep_repair_text(fields, declaration, original)
        elif not declaration.attributes:
            fields = {}
        elif declaration is self._last_read[0]:  # a list of names shares its values
            fields = self._last_read[1]
        else:
            fields = self._fields(declaration.attributes)
            self._keep_repair_text(fields, declaration)
            self._last_read = declaration, fields
        if data is None:
            return None
        written = Written(declaration, data, self._meaning)
        component = Component(
            name.text, name.text, data, name.at, shared=original.shared, written=written, **fields
        )
        if not fields:
            return component
        if name is declaration.names[0]:
            self.doubts += decay_doubts(component, declaration.attributes)
        if component.upkeep is None:
            return component
        if declaration.form == "~" and not isinstance(data, Lifetime):
            # With a rate of 0, there is something to repair only if it may be down at the start.
            return component if component.upkeep.down != 0 else evolve(component, upkeep=None)
        if name is declaration.names[0]:  # once for a list of names
            self.doubts += upkeep_doubts(component, declaration.attributes, self._values.time_unit)
        # Without a lifetime it keeps its state for ever.
        return component if isinstance(data, Lifetime | NoData) else evolve(component, upkeep=None)

    def _data(self, declaration: nodes.Component, use: TemplateUse | None) -> Data | None:
        if declaration.held is None:
            return NoData()
        try:
            is_shelved = type(declaration.held) is nodes.Shelved
            data = self._shelved(declaration) if is_shelved else self._values.data(declaration)
        except Fault as fault:
            assert declaration.value is not None
            self._values.faults.append(self.explained(declaration.value, fault))
            return None
        except Reported:
            return None
        if type(data) is Lifetime and (doubt := life_doubt(declaration, data)):
            self.doubts.append(in_use(doubt, use))
        return data

    def _shelved(self, declaration: nodes.Component) -> Data:
        """A huge model has few different laws, and the precise ones can be shared."""
        assert isinstance(declaration.held, nodes.Shelved)
        key = declaration.form, declaration.held.within(declaration.at).text
        data = self._known.get(key) or self._values.data(declaration)
        is_precise = type(data) is Lifetime and not any_imprecise(data.parameters)
        if is_precise and len(self._known) < _MOST_KNOWN:
            self._known[key] = data
        return data

    def explained(self, value: nodes.Expr, fault: Fault) -> Fault:
        """A fault in a value, or a plainer one if an attribute or a template has strayed there."""
        for node in nodes.nodes_in(value):
            if type(node) is nodes.Call and node.at == fault.at:
                name = self._declarations.template_called(node)
                if name and node.word not in self._values.vocabulary:
                    message = f"'{name}' is a template for an item, but a value is needed here"
                    return Fault(message, node.at, f"to name one, write block NAME = {name}(...)")
        return misplaced_attribute(value, self._values) or fault

    def _fields(self, attributes: Attributes) -> dict[str, Any]:
        if not attributes:
            return {}
        try:
            return read_attributes(attributes, self._values)
        except Fault as fault:
            self._values.faults.append(fault)
        except Reported:
            pass
        return {}

    def _keep_repair_text(self, fields: dict[str, Any], *declarations: nodes.Component) -> None:
        """From the first of them that states a repair."""
        if not (upkeep := fields.get("upkeep")):
            return
        for declaration in declarations:
            for key, value in declaration.attributes:
                if key.text == "repair":
                    as_data = evolve(declaration, form="~", value=value)
                    written = Written(as_data, upkeep.repair, self._meaning)
                    fields["upkeep"] = evolve(upkeep, written=written)
                if key.text in REPAIR_KEYS:
                    return


def _filled(template: nodes.Component, arguments: Sequence[nodes.Expr]) -> nodes.Component:
    def fill(body: nodes.Expr) -> nodes.Expr:
        return with_arguments(body, template.parameters, arguments)

    return evolve(
        template,
        value=None if template.value is None else fill(template.value),
        attributes=tuple((key, v if is_text(key) else fill(v)) for key, v in template.attributes),
    )


class _Meanings:
    """The expression that a let or an argument stands for."""

    def __init__(self, namespace: Namespace, overrides: Mapping[str, nodes.Expr]) -> None:
        self._namespace, self._overrides = namespace, overrides

    def __call__(self, name: nodes.Name) -> nodes.Expr | None:
        declaration = self._namespace.get(name.text)
        if type(declaration) is not nodes.Let:
            return argument_of(name)
        return self._overrides.get(name.text, declaration.value)
