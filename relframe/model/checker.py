"""Checks a model's declarations, as one theory sees them and with some values overridden."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property

from relframe.errors import EvaluationError, ModelError
from relframe.model.attributes import amount
from relframe.model.common.doubts import group_doubts
from relframe.model.common.members import members_in, require_alike
from relframe.model.common.reading import read_groups
from relframe.model.components import Components
from relframe.model.declarations import Declarations
from relframe.model.doubts import copy_doubts
from relframe.model.expansion import expand
from relframe.model.items import Items
from relframe.model.open_system import OpenSystem, possible_nodes
from relframe.model.system import System
from relframe.model.templates import Templates
from relframe.model.values import Reported, Values
from relframe.model.vocabulary import Vocabulary
from relframe.numerics.exact import Scalar
from relframe.structures.base import Node
from relframe.structures.blueprints import Blueprint
from relframe.structures.choice import has_choices
from relframe.structures.component import Component
from relframe.structures.demand import require_demand
from relframe.structures.template_use import in_use
from relframe.syntax import nodes
from relframe.syntax.printing import expression_text
from relframe.syntax.source import Doubt, Fault
from relframe.walk import building, run


class Checked:
    """`faults` is empty if the model is sound, and `system` then gives any block as a System."""

    def __init__(
        self,
        declarations: Declarations,
        vocabulary: Vocabulary,
        theory: str = "",
        overrides: Mapping[str, nodes.Expr] | None = None,
    ) -> None:
        self._declarations, self._overrides = declarations, overrides or {}
        namespace = declarations.namespace(theory)
        # The arguments of templates are put in it for a while.
        working = dict(namespace) if declarations.templates else namespace
        self.values = Values(declarations, working, self._overrides, vocabulary)
        self.faults = self.values.faults
        self._systems: dict[str, System] = {}
        with building():
            self._components = Components(declarations, self.values, self._overrides)
            self._check_values()
            self.mission = self.values.mission()
            self._limits = self._read_limits()
            self._groups = read_groups(declarations, self.values)
            self._declared = frozenset(
                n for n, d in namespace.items() if type(d) is nodes.Component
            )
            templates = Templates(declarations, self.values)
            self._items = Items(self.values, self._components, templates)
            for name, declaration in namespace.items():
                if type(declaration) is not nodes.Block or declaration.parameters:
                    continue
                if name not in self._items.named:
                    run(self._items.block(declaration))
            for name in declarations.systems:
                try:
                    self._expand(name)
                    if self._groups and name in self._systems:
                        membership = members_in(self._systems[name].nodes, self._groups)
                        if not theory:  # another may leave the groups out, and have unlike data
                            require_alike(membership)
                except Fault as fault:
                    self.faults.append(fault)

    def system(self, name: str) -> System:
        item = self._item(name)
        if isinstance(item, Blueprint) and item.first_choice:
            message = f"'{name}' has choices, so it stands for many systems"
            hint = "'relframe optimize' finds the best of them, and its -o writes that as a model"
            raise self._error([Fault(message, item.first_choice.at, hint)])
        if name not in self._systems:
            try:
                self._expand(name)
            except Fault as fault:
                raise self._error([fault]) from None
        return self._systems[name]

    def has_choices(self, name: str) -> bool:
        return has_choices(self._item(name))

    def open_system(self, name: str) -> OpenSystem:
        """A block as it is written, with any choices still to be made."""
        root = self._item(name)
        catalogue = self._system_of(name, possible_nodes(root))
        return OpenSystem(root, catalogue, self._limits, self._items.calls)

    def _item(self, name: str) -> Component | Blueprint:
        if self.faults:
            raise self._error(self.faults)
        item = self._items.named.get(name)
        if item is None:
            raise EvaluationError(
                f"'{name}' is a template; declare a block that uses it, and choose that"
            )
        try:
            require_demand(item)
        except Fault as fault:
            raise self._error([fault]) from None
        return item

    @cached_property
    def doubts(self) -> list[Doubt]:
        """What is valid, but probably not meant."""
        with building():
            found = list(self._components.doubts)
            for blueprint in self._items.blueprints:
                doubts = blueprint.node.doubts(blueprint, self._items)
                found += [in_use(doubt, blueprint.use) for doubt in doubts]
            if self._items.has_copies and not self.faults:
                for name in self._declarations.systems:
                    if isinstance(root := self._items.named[name], Blueprint):
                        found += copy_doubts(root)
            if self._groups and not (self.faults or self._declarations.faults):
                systems = [possible_nodes(self._item(name)) for name in self._declarations.systems]
                found += group_doubts(self._groups, systems)
        return found

    def in_context(self, fault: Fault) -> Fault:
        """With the overridden values named in its message."""
        given = ", ".join(f"{n} = {expression_text(v)}" for n, v in self._overrides.items())
        return Fault(f"{fault.message} (with {given})", fault.at, fault.hint) if given else fault

    def _check_values(self) -> None:
        for name, declaration in self.values.namespace.items():
            if type(declaration) is nodes.Let:
                known = len(self.faults)
                with suppress(Reported):
                    run(self.values.let(name))
                if len(self.faults) == known + 1 and name not in self._overrides:
                    self.faults[-1] = self._components.explained(declaration.value, self.faults[-1])

    def _expand(self, name: str) -> None:
        if (item := self._items.named.get(name)) and not has_choices(item):
            with building():
                self._systems[name] = self._system_of(name, expand(item, self._items.has_copies))

    def _system_of(self, name: str, made: Sequence[Node]) -> System:
        return System(
            name,
            made,
            self._declarations.source,
            self._declared,
            unit=self.values.time_unit,
            mission=self.mission,
            common=self._groups,
        )

    def _read_limits(self) -> dict[str, Scalar]:
        found = {}
        for name, limit in self._declarations.limits.items():
            try:
                with suppress(Reported):
                    found[name] = amount(name, limit.value, self.values)
            except Fault as fault:
                self.faults.append(fault)
        return found

    def _error(self, faults: list[Fault]) -> ModelError:
        return self._declarations.source.error(map(self.in_context, faults))
