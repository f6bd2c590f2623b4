"""Checks a model's declarations, as one theory sees them and with some values overridden."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress

from relframe.errors import ModelError
from relframe.laws.base import Law
from relframe.model.declarations import Declarations
from relframe.model.expansion import expand
from relframe.model.shapes import Shapes, is_multistate, needs_demand
from relframe.model.system import Component, Demand, System
from relframe.model.values import Reported, Values
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Fault
from relframe.walk import building, run


class Checked:
    """`faults` is empty if the model is sound, and `system` then gives any block as a System."""

    def __init__(
        self,
        declarations: Declarations,
        laws: Mapping[str, Law],
        theory: str = "",
        overrides: Mapping[str, nodes.Expr] | None = None,
    ) -> None:
        self._declarations, self._overrides = declarations, overrides or {}
        namespace = declarations.base | declarations.under.get(theory, {})
        self._values = Values(declarations, namespace, self._overrides, laws)
        self.faults = self._values.faults
        self._systems: dict[str, System] = {}
        with building():
            self._check_values()
            components = self._components()
            self._declared = frozenset(components)
            self._shapes = Shapes(self._values, components)
            for name, declaration in namespace.items():
                if type(declaration) is nodes.Block and name not in self._shapes.items:
                    run(self._shapes.block(declaration))
            for name in declarations.systems:
                try:
                    self._expand(name)
                except Fault as fault:
                    self.faults.append(fault)

    def system(self, name: str) -> System:
        if self.faults:
            raise self._error(self.faults)
        if name not in self._systems:
            item = self._shapes.items[name]
            assert item
            try:
                if is_multistate(item) and not isinstance(getattr(item, "node", None), Demand):
                    raise needs_demand(item)
                self._expand(name)
            except Fault as fault:
                raise self._error([fault]) from None
        return self._systems[name]

    def _check_values(self) -> None:
        for name, declaration in self._values.namespace.items():
            if type(declaration) is nodes.Let:
                with suppress(Reported):
                    run(self._values.let(name))

    def _components(self) -> dict[str, Component | None]:
        components: dict[str, Component | None] = {}
        namespace = self._values.namespace
        for declaration in dict.fromkeys(namespace.values()):
            if type(declaration) is nodes.Component:
                data = None
                try:
                    data = self._values.data(declaration)
                except Fault as fault:
                    self.faults.append(fault)
                except Reported:
                    pass
                for name in declaration.names:
                    if namespace.get(text := name.text) is declaration:
                        components[text] = Component(text, text, data, name.at) if data else None
        return components

    def _expand(self, name: str) -> None:
        if item := self._shapes.items[name]:
            with building():
                made = expand(item, self._shapes.has_copies)
            self._systems[name] = System(name, made, self._declarations.source, self._declared)

    def _error(self, faults: list[Fault]) -> ModelError:
        given = ", ".join(f"{n} = {expression_text(v)}" for n, v in self._overrides.items())
        context = f" (with {given})" if given else ""
        return self._declarations.source.error(
            Fault(fault.message + context, fault.at, fault.hint) for fault in faults
        )
