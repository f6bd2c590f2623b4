"""What a file declares: one namespace, the `under` variants of it, and the `theory` line."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import chain

from relframe.errors import choices, misspelt, suggest
from relframe.model.attributes import ATTRIBUTES, RESOURCES, is_text
from relframe.structures.expressions import GRAMMAR_WORDS
from relframe.syntax import nodes
from relframe.syntax.decoding import ENCODING_HINT
from relframe.syntax.parser import Parsed
from relframe.syntax.source import Doubt, Fault, Source

Declaration = nodes.Let | nodes.Component | nodes.Block
Template = nodes.Component | nodes.Block  # if it has parameters
Setting = nodes.Mission | nodes.Common | nodes.Limit  # uses names, but declares no item or value
Namespace = dict[str, Declaration]


def names_of(declaration: Declaration) -> tuple[nodes.Name, ...]:
    return declaration.names if isinstance(declaration, nodes.Component) else (declaration.name,)


def parameters_of(declaration: Declaration | None) -> tuple[nodes.Name, ...]:
    return declaration.parameters if isinstance(declaration, Template) else ()


def noun(declaration: Declaration) -> str:
    if parameters_of(declaration):
        return "template"
    if isinstance(declaration, nodes.Block):
        return "system" if declaration.is_system else "block"
    return "value" if isinstance(declaration, nodes.Let) else "component"


class Declarations:
    def __init__(self, parsed: Parsed, source: Source) -> None:
        self.statements, self.source, self.unread = parsed.statements, source, parsed.unread
        self.faults = list(parsed.faults)
        self.theory: nodes.Theory | None = None
        self.unit: nodes.Unit | None = None
        self.mission: nodes.Mission | None = None
        self.commons: dict[str, nodes.Common] = {}
        self.limits: dict[str, nodes.Limit] = {}
        self.base: Namespace = {}
        self.under: dict[str, Namespace] = {}
        self.templates: dict[str, str] = {}  # their names, by the word that a call of one has
        self._unders: list[nodes.Under] = []
        for statement in parsed.statements:
            if isinstance(statement, Declaration):
                self._declare(self.base, statement)
                if parameters_of(statement):
                    self._declare_template(statement)
            elif isinstance(statement, nodes.Under):
                self._unders.append(statement)
            elif isinstance(statement, nodes.Theory):
                self._declare_theory(statement)
            elif isinstance(statement, nodes.Unit):
                self._refuse_second("unit", self.unit, statement)
                self.unit = self.unit or statement
            elif isinstance(statement, nodes.Mission):
                self._refuse_second("mission", self.mission, statement)
                self.mission = self.mission or statement
            elif isinstance(statement, nodes.Common):
                name = statement.name.text
                self._refuse_second(f"group '{name}'", self.commons.get(name), statement)
                self.commons.setdefault(name, statement)
            elif isinstance(statement, nodes.Limit):
                self._declare_limit(statement)
            else:
                self.faults.append(Fault("this file was not read", statement.path.at))
        self.resources = tuple(dict.fromkeys([*RESOURCES, *self.limits]))
        for under in self._unders:
            self._redefine(under)
        self.systems = tuple(
            name for name, d in self.base.items() if type(d) is nodes.Block and d.is_system
        )
        if not self.systems and not self.faults:
            hint = "add a line such as: system plant = series(pump, valve)"
            self.faults.append(Fault("the model declares no system", source.last_line(), hint))

    def _declare(self, namespace: Namespace, statement: Declaration) -> None:
        for name in names_of(statement):
            if name.text not in namespace:
                namespace[name.text] = statement
                continue
            first = namespace[name.text]
            at = next(n.at for n in names_of(first) if n.text == name.text)
            where = f" on {at.line_seen_from(name.at)}" if at != nodes.NOWHERE else ""
            message = f"'{name.text}' is already declared as a {noun(first)}{where}"
            self.faults.append(
                Fault(
                    message,
                    name.at,
                    "if they are two things, rename one of them, here and where it is used",
                )
            )

    def _declare_template(self, template: Declaration) -> None:
        name = names_of(template)[0]
        self.faults += _template_faults(template)
        if self.base[name.text] is not template:  # its name is taken, which is said already
            return
        first = self.templates.setdefault(name.text.casefold(), name.text)
        if first != name.text:
            message = f"the templates '{first}' and '{name.text}' differ only in case"
            self.faults.append(Fault(message, name.at, "a call ignores case, so rename one"))

    def template_called(self, call: nodes.Call) -> str | None:
        """The name of the template that a call in the place of an item is of."""
        return self.templates.get(call.word) if type(call) is nodes.Call else None

    def names_used(self, declaration: Declaration | Setting) -> Iterator[str]:
        """The model's names that a declaration uses, templates included."""
        calls_templates = bool(self.templates) and type(declaration) is nodes.Block
        hidden = () if isinstance(declaration, Setting) else parameters_of(declaration)
        own = {parameter.text for parameter in hidden}
        for node in _nodes_of(declaration):
            if type(node) is nodes.Name:
                if node.text not in own:
                    yield node.text
            elif calls_templates and type(node) is nodes.Call and node.word in self.templates:
                yield self.templates[node.word]

    def _used_by(self, declarations: Iterable[Declaration | Setting]) -> Iterator[str]:
        return chain.from_iterable(map(self.names_used, declarations))

    def _refuse_second(
        self, what: str, first: nodes.Statement | None, second: nodes.Statement
    ) -> None:
        if first:
            where = first.at.line_seen_from(second.at)
            self.faults.append(Fault(f"the {what} is already given on {where}", second.at))

    def _declare_limit(self, limit: nodes.Limit) -> None:
        name = limit.name.text
        if name in ATTRIBUTES:
            hint = "a limit is on cost, weight, or a resource with a name of your own"
            self.faults.append(Fault(f"'{name}' is not a resource", limit.name.at, hint))
        else:
            self._refuse_second(f"limit on {name}", self.limits.get(name), limit)
            self.limits.setdefault(name, limit)

    def _declare_theory(self, statement: nodes.Theory) -> None:
        if self.theory:
            self.faults.append(Fault("the theory is already chosen", statement.name.at))
        self.theory = self.theory or statement
        seen: set[str] = set()
        for key, _ in statement.options:
            if key.text in seen:
                self.faults.append(Fault(f"the option '{key.text}' is given twice", key.at))
            seen.add(key.text)

    def _redefine(self, under: nodes.Under) -> None:
        data = [s for s in under.body if isinstance(s, nodes.Let | nodes.Component)]
        helpers = set(self._used_by(data))
        theories = {
            theory.text: self.under.setdefault(theory.text, {}) for theory in under.theories
        }
        for statement in under.body:
            if not isinstance(statement, nodes.Let | nodes.Component):
                self.faults.append(_not_for_under(statement))
            elif all(self._may_redefine(n, statement, helpers) for n in names_of(statement)):
                for namespace in theories.values():
                    self._declare(namespace, statement)

    def _may_redefine(self, name: nodes.Name, new: Declaration, helpers: set[str]) -> bool:
        old = self.base.get(name.text)
        if type(old) is nodes.Component and type(new) is nodes.Component:
            faults = [*_template_faults(new), *_redefinition_faults(name, old, new)]
            self.faults += faults
            return not faults
        if type(old) is type(new) or (
            old is None and noun(new) == "value" and name.text in helpers
        ):
            return True
        if old:
            message = f"'{name.text}' is a {noun(old)}, and cannot be redefined as a {noun(new)}"
            self.faults.append(Fault(message, name.at))
        elif name.text not in self.unread:
            message = f"'{name.text}' is not declared outside 'under', so this redefines nothing"
            self.faults.append(Fault(message, name.at, suggest(name.text, self.base)))
        return False

    def namespace(self, theory: str) -> Namespace:
        """The declarations that a theory sees."""
        return self.base | self.under[theory] if theory in self.under else self.base

    def doubts(self, theories: Collection[str]) -> Iterator[Doubt]:
        """Signs that the file was read otherwise than it was meant."""
        if self.source.garbled_at is not None:
            message = "the file is not UTF-8, and as Windows-1252 this looks garbled"
            yield Doubt(message, self.source.garbled_at, ENCODING_HINT)
        for theory in self._missing(theories):
            if near := misspelt(theory.text, theories):
                message = f"the theory '{theory.text}' is not installed, so its data are not used"
                yield Doubt(message, theory.at, f"did you mean '{near}'?")

    def _missing(self, theories: Collection[str]) -> Iterator[nodes.Name]:
        named = chain.from_iterable(under.theories for under in self._unders)
        return (theory for theory in named if theory.text not in theories)

    def remarks(self, theories: Collection[str]) -> Iterator[Fault]:
        """What is untidy, but common in sound models, and changes no result."""
        if self.source.legacy_encoding and self.source.garbled_at is None:
            yield Fault("the file is not UTF-8, so it was read as Windows-1252", hint=ENCODING_HINT)
        for theory in self._missing(theories):
            hint = choices(theory.text, theories, "installed theories")
            yield Fault(f"the theory '{theory.text}' is not installed", theory.at, hint)
        declarations = [s for s in self.statements if isinstance(s, Declaration)]
        variants = (d for namespace in self.under.values() for d in namespace.values())
        users = chain(
            declarations, variants, (s for s in self.statements if isinstance(s, Setting))
        )
        used = {*self._used_by(users), *self.systems, *self.unread}
        for declaration in declarations:
            for name in names_of(declaration):
                if name.text not in used:
                    yield Fault(f"the {noun(declaration)} '{name.text}' is unused", name.at)
            if parameters_of(declaration):
                yield from self._unused_parameters(declaration)

    def _unused_parameters(self, template: Declaration) -> Iterator[Fault]:
        name, parameters = names_of(template)[0].text, parameters_of(template)
        variants = [space[name] for space in self.under.values() if name in space]
        used: set[int] = set()
        for version in (template, *variants):
            named = {node.text for node in _nodes_of(version) if type(node) is nodes.Name}
            used.update(i for i, own in enumerate(parameters_of(version)) if own.text in named)
        for position, parameter in enumerate(parameters):
            if position not in used:
                yield Fault(f"the argument '{parameter.text}' of '{name}' is unused", parameter.at)


def _not_for_under(statement: nodes.Statement) -> Fault:
    message = "'under' can redefine only values and components"
    if isinstance(statement, nodes.Under):
        at = statement.theories[0].at
    elif isinstance(statement, nodes.Block | nodes.Theory):
        at = statement.name.at
    else:
        return Fault(message, statement.at, "put this line outside; it holds for every theory")
    return Fault(message, at, "the structure is the same in every theory")


def _nodes_of(declaration: Declaration | Setting) -> Iterator[nodes.Expr | nodes.Pair]:
    """Those in which a name may stand."""
    if not isinstance(declaration, nodes.Component):
        yield from nodes.nodes_in(declaration.value)
        return
    if not isinstance(declaration.held, nodes.Shelved):
        yield from nodes.nodes_in(declaration.held)
    for key, value in declaration.attributes:
        if not is_text(key):
            yield from nodes.nodes_in(value)


def _template_faults(template: Declaration) -> Iterator[Fault]:
    if not isinstance(template, Template) or not template.parameters:
        return
    name = names_of(template)[0]
    if name.text.casefold() in GRAMMAR_WORDS:
        message = f"a template cannot be called '{name.text}', since that is a structure"
        yield Fault(message, name.at, "give it another name, here and where it is used")
    if isinstance(template, nodes.Block) and template.is_system:
        hint = f"make this a block, and use it in a system: system plant = {name.text}(...)"
        yield Fault("a system takes no arguments", template.parameters[0].at, hint)
    if template.shared:
        hint = f"for one shared item, give one use a name: shared block NAME = {name.text}(...)"
        yield Fault("a template cannot be shared, since each use of it is new", name.at, hint)
    seen: set[str] = set()
    for parameter in template.parameters:
        if parameter.text in seen:
            yield Fault(f"'{name.text}' has two arguments called '{parameter.text}'", parameter.at)
        seen.add(parameter.text)


def _redefinition_faults(
    name: nodes.Name, old: nodes.Component, new: nodes.Component
) -> Iterator[Fault]:
    if new.shared and not old.shared:
        message = f"'{name.text}' is not shared outside 'under', so it cannot be here"
        yield Fault(message, name.at, "the structure is the same in every theory")
    if len(new.parameters) != len(old.parameters):
        listed = ", ".join(parameter.text for parameter in old.parameters)
        takes = f"takes ({listed})" if listed else "takes no arguments"
        yield Fault(f"'{name.text}' {takes} outside 'under', and must do so here", name.at)
