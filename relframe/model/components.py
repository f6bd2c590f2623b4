"""Checks the declarations of components, giving their nodes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from relframe.model.attributes import Attributes, misplaced_attribute, read_attributes
from relframe.model.declarations import Declarations, Namespace
from relframe.model.doubts import life_doubt
from relframe.model.values import Reported, Values
from relframe.model.written import Written
from relframe.structures.component import Component, Data, Lifetime, NoData
from relframe.syntax import nodes
from relframe.syntax.source import Doubt, Fault


class Components:
    """Faults are recorded with those of the values. `doubts` has those about lifetimes."""

    def __init__(
        self, declarations: Declarations, values: Values, overrides: Mapping[str, nodes.Expr]
    ) -> None:
        self._base, self._values = declarations.base, values
        self._meaning = _Meanings(values.namespace, overrides)
        self.doubts: list[Doubt] = []

    def declared(self, namespace: Namespace) -> dict[str, Component | None]:
        """Each component by name, or None if it is faulty."""
        components: dict[str, Component | None] = {}
        for declaration in dict.fromkeys(namespace.values()):
            if type(declaration) is not nodes.Component:
                continue
            data, fields = self._data(declaration), self._fields(declaration.attributes)
            for name in declaration.names:
                if namespace.get(name.text) is declaration:
                    components[name.text] = self._node(name, declaration, data, fields)
        return components

    def _node(
        self,
        name: nodes.Name,
        declaration: nodes.Component,
        data: Data | None,
        fields: dict[str, Any],
    ) -> Component | None:
        if data is None:
            return None
        original = self._base[name.text]
        if original is not declaration and type(original) is nodes.Component:
            kept = [pair for pair in original.attributes if pair[0].text not in fields]
            fields = self._fields(kept) | fields
        written = Written(declaration, data, self._meaning)
        return Component(name.text, name.text, data, name.at, written=written, **fields)

    def _data(self, declaration: nodes.Component) -> Data | None:
        if declaration.value is None:
            return NoData()
        try:
            data = self._values.data(declaration)
        except Fault as fault:
            misplaced = misplaced_attribute(declaration.value, self._values)
            self._values.faults.append(misplaced or fault)
            return None
        except Reported:
            return None
        if type(data) is Lifetime and (doubt := life_doubt(declaration, data)):
            self.doubts.append(doubt)
        return data

    def _fields(self, attributes: Attributes) -> dict[str, Any]:
        try:
            return read_attributes(attributes, self._values)
        except Fault as fault:
            self._values.faults.append(fault)
        except Reported:
            pass
        return {}


class _Meanings:
    """The expression that a let stands for."""

    def __init__(self, namespace: Namespace, overrides: Mapping[str, nodes.Expr]) -> None:
        self._namespace, self._overrides = namespace, overrides

    def __call__(self, name: nodes.Name) -> nodes.Expr | None:
        declaration = self._namespace.get(name.text)
        if type(declaration) is not nodes.Let:
            return None
        return self._overrides.get(name.text, declaration.value)
